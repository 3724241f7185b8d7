"""The loss runs, their stand-in, and the book's test of them in months and in dollars."""

import runpy
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from pandas.testing import assert_frame_equal

import expertkm as ekm
from expertkm.studies import losses

BOOK = Path(__file__).parents[3] / "book"
DATES = pd.date_range("2013-12-31", "2016-12-31", freq=pd.offsets.MonthEnd(4))
LATER = pd.date_range("2017-04-30", "2019-08-31", freq=pd.offsets.MonthEnd(4))
RUNS = ["2020-04-30", "2020-08-31", "2020-12-31", "2021-04-30"]


def spells_of(reported, statuses, types=("WCIN",) * 4):
    """One claim's start, end and observed_until. Its statuses have a letter for each run, or a dot if it is absent."""
    rows = [("x", run, reported, *codes) for run, *codes in zip(RUNS, types, statuses, strict=True) if codes[1] != "."]
    rows += [("motor", run, "2020-01-01", "ALPD", "O") for run in RUNS]  # so that every run is in the table
    table = pd.DataFrame(rows[::-1], columns=["occurrence_number", "eval_date", "rept_date", "claim_type", "status"])
    spells = losses.spells(table.astype({"eval_date": "datetime64[s]", "rept_date": "datetime64[s]"}))
    return [tuple("" if pd.isna(day) else f"{day:%F}" for day in row[2:]) for row in spells.itertuples()]


@pytest.mark.parametrize(
    ("reported", "statuses", "expected"),
    [
        pytest.param("2020-02-10", "OIOO", [("2020-02-10", "", "")], id="open throughout"),
        pytest.param("2020-02-10", "OOCC", [("2020-02-10", "2020-10-31", "")], id="closes"),
        pytest.param("2020-02-10", "OCRC", [("2020-02-10", "2020-07-01", ""), ("2020-10-31", "2021-03-01", "")]),
        pytest.param("2020-04-10", "CCCC", [("2020-04-10", "2020-04-20", "")], id="closed when first seen"),
        pytest.param("2020-04-30", "CCCC", [("2020-04-30", "2020-04-30", "")], id="closed on the day of its report"),
        pytest.param("2020-04-20", ".OOO", [("2020-06-30", "", "")], id="shown late"),
        pytest.param("2020-04-30", ".OOO", [("2020-06-30", "", "")], id="reported on the day of a run that lacks it"),
        pytest.param("2020-05-01", ".OOO", [("2020-05-01", "", "")], id="reported just after a run"),
        pytest.param("2020-02-10", "O.OO", [("2020-02-10", "", "")], id="missing from one run"),
        pytest.param("2020-02-10", "OO..", [("2020-02-10", "", "2020-08-31")], id="vanishes while open"),
        pytest.param("2020-02-10", "OCC.", [("2020-02-10", "2020-07-01", "2020-12-31")], id="vanishes while closed"),
    ],
)
def test_spells_by_hand(reported, statuses, expected):
    assert spells_of(reported, statuses) == expected


def test_a_claim_is_chosen_by_its_type_when_first_seen():
    assert spells_of("2020-02-10", "OOOO", ["WCMO", "WCIN", "WCIN", "WCIN"]) == []
    assert spells_of("2020-02-10", "OOCC", ["WCIN", "WCMO", "WCMO", "WCMO"]) == [("2020-02-10", "2020-10-31", "")]


def test_the_real_file_is_as_described(losses_table):
    assert (losses_table.occurrence_number.nunique(), losses_table.eval_date.nunique()) == (6105, 27)
    reported = losses_table.drop_duplicates("occurrence_number").rept_date.dt
    assert (reported.day_of_week >= 5).mean() < 0.05
    assert not ((reported.month == 12) & (reported.day == 25)).any()

    spells = losses.spells(losses_table)
    stays = spells[spells.observed_until.isna()]
    assert (spells.claim.nunique(), stays.claim.nunique(), len(stays)) == (1474, 1473, 1567)


@pytest.mark.parametrize("year", range(2013, 2019))
def test_the_spells_up_to_a_year_end_use_no_later_run(losses_table, year):
    date, columns = pd.Timestamp(year, 12, 31), ["claim", "start", "end"]
    then = losses.spells(losses_table[losses_table.eval_date <= date])
    now = losses.spells(losses_table).query("start <= @date").reset_index(drop=True)
    assert_frame_equal(then[columns], now.assign(end=now.end.where(now.end <= date))[columns])


def test_the_spells_give_back_the_status_in_every_run():
    table = losses.synthetic(300)
    pairs = table.merge(losses.spells(table), left_on="occurrence_number", right_on="claim")
    pairs["running"] = (pairs.start <= pairs.eval_date) & ~(pairs.end <= pairs.eval_date)
    running = pairs.groupby(["occurrence_number", "eval_date", "status"]).running.sum().reset_index()
    assert len(running) == len(table)
    assert list(running.running) == list(running.status == "O")


def test_the_stand_in_is_seeded_and_has_the_real_columns_and_dates(losses_table):
    invented = losses.synthetic()
    assert invented.equals(losses.synthetic())
    assert not invented.equals(losses.synthetic(seed=1))
    assert list(invented) == list(losses_table)
    assert [kind.kind for kind in invented.dtypes] == [kind.kind for kind in losses_table.dtypes]
    assert set(invented.eval_date) == set(losses_table.eval_date)


def backtest(spells, draws, dates=DATES):
    columns = spells.claim, spells.start, spells.end
    past = ekm.history(*columns, "2019-12-31", observed_until=spells.observed_until, unit="months")
    return ekm.backtest(past, dates, times=[12, 24, 36], horizon=36, draws=draws)


@pytest.fixture(scope="module")
def tested(losses_table):
    return backtest(losses.spells(losses_table), draws=400)


@pytest.fixture(scope="module")
def helpers():
    """The book's functions for dollars and the chain ladder. They are not part of the package."""
    path = BOOK / "bookkit" / "dollars.py"
    if not path.exists():
        pytest.skip("these tests were copied out of the checkout")
    return runpy.run_path(str(path))


@pytest.fixture(scope="module")
def months(losses_table, tested, helpers):
    """On each date, the months that followed and the four reserves that the book compares."""
    table = tested.reserves[["paid", "reserve", "spells_alone", "kaplan_meier"]]
    ladder = helpers["chain_ladder_in_months"](losses_table, losses.spells(losses_table), DATES, horizon=36)
    return table.assign(chain_ladder=ladder)


def absolute_errors(months):
    return (months.drop(columns="paid").div(months.paid, axis=0) - 1).abs()


def test_the_year_ends_match_a_separate_implementation(tested):
    # That one counted in exact months where this has whole days, and had other random numbers.
    table = tested.reserves[DATES.is_year_end]
    assert_allclose(table.paid, [1522, 1675, 1824, 1920], rtol=0.005)
    assert_allclose(table.spells_alone, [1277, 1521, 1615, 1743], rtol=0.005)
    assert_allclose(table.reserve, [1609, 1806, 1763, 1891], rtol=0.04)
    curve_errors = tested.curve_errors[DATES.is_year_end]
    assert_allclose(curve_errors[["kaplan_meier", "learned_expert"]].mean(), [0.014, 0.010], atol=5e-4)


def test_the_year_ends_alone_flatter_the_run_off(months):
    errors = absolute_errors(months)
    every_date, year_ends = errors.mean(), errors[DATES.is_year_end].mean()
    assert year_ends.reserve < 0.5 * year_ends.spells_alone
    assert every_date.reserve > 0.9 * every_date.spells_alone
    assert list(every_date.index[every_date < every_date.reserve]) == ["kaplan_meier", "chain_ladder"]


def test_the_learned_curve_loses_by_more_than_the_provisional_truths_may_rise(tested):
    errors = tested.curve_errors
    assert list(errors.provisional) == list(DATES >= "2015-08-31")
    assert (errors.learned_expert < errors.kaplan_meier).sum() == len(DATES) / 2
    assert tested.curves.expected_rise.max() < 0.004
    # A truth that rises can add that much to one curve's error, and take as much from the other's.
    assert errors.learned_expert.mean() - errors.kaplan_meier.mean() > 2 * errors.expected_rise.mean()


def test_the_first_intervals_are_wide_because_closures_are_heaped(losses_table, tested):
    spells, runs = losses.spells(losses_table), np.unique(losses_table.eval_date)
    ended = spells.dropna(subset="end")
    # Each end lies midway between the run that shows it and the date before, so it may move that far either way.
    reach = runs[np.searchsorted(runs, ended.end)] - ended.end
    shift = np.floor(reach.dt.days * np.random.default_rng(0).uniform(-1, 1, len(ended)))
    moved = ended.end + pd.to_timedelta(shift, unit="D")
    spread = backtest(spells.assign(end=moved.where(moved > ended.start, ended.start)), draws=400, dates=DATES[:4])

    before, after = (test.to_frame(0.9).loc["all"].iloc[:4] for test in (tested, spread))
    assert 0.3 < ((after.upper - after.lower) / (before.upper - before.lower)).mean() < 0.6
    warned = [test.warnings.message.str.contains("pace of closing") for test in (tested, spread)]
    assert [list(dates.index[dates].year) for dates in warned] == [[2014, 2014], []]


def recorded(name):
    return pd.read_csv(BOOK / "recorded" / f"backtest-{name}.csv", index_col=0, thousands=",")


def test_the_recorded_results_are_current(losses_table, months, helpers):
    dollars = helpers["in_dollars"](losses_table, losses.spells(losses_table), months.reserve, horizon=36)
    assert_allclose(recorded("losses"), months.join(dollars / 1000), atol=0.5, err_msg="run `make recorded`")
    run_off, *baselines = absolute_errors(months).mean()
    summary = recorded("reserves").loc["Loss runs"]
    assert list(summary[["Spells alone", "Kaplan–Meier", "Chain ladder"]]) == [f"{error:.1%}" for error in baselines]
    lowest, highest = map(float, summary["Run-off, 5 seeds"].rstrip("%").split("–"))
    assert lowest <= round(100 * run_off, 1) <= highest, "run `make recorded`"


def test_the_intervals_record_includes_the_later_miss(losses_table, tested):
    later = backtest(losses.spells(losses_table), draws=400, dates=LATER).to_frame(0.9).loc["all"]
    assert later.cut.all()
    assert list(later.index[~later.held]) == [pd.Timestamp("2018-12-31")]
    held = [f"{rows.held.sum()} of {len(rows)}" for rows in (tested.to_frame(0.9).loc["all"], later)]
    written = [recorded("intervals").Held["Loss runs"], recorded("left-out").Held["Loss runs, Apr 2017 to Aug 2019"]]
    assert written == held, "run `make recorded`"


def test_a_flat_rate_is_right_for_a_fixed_benefit(helpers):
    table, per_month = losses.synthetic(), 100 * 365.25 / 12
    spells = losses.spells(table)
    months_open = backtest(spells, draws=40, dates=DATES[::3]).reserves.paid
    dollars = helpers["in_dollars"](table, spells, months_open, horizon=36)
    # The runs place each change only to within two months.
    assert_allclose(dollars["Paid"], per_month * months_open, rtol=0.04)
    assert_allclose(dollars["Run-off"], dollars["Paid"], rtol=0.04)
    assert_allclose(helpers["rate_by_year"](table, spells, years=3), per_month, rtol=0.04)


def test_the_chain_ladder_in_months_by_hand(helpers):
    def day(months):
        return pd.Timestamp("2020-01-01") + pd.Series(months, dtype=float) * helpers["MONTH"]

    # The runs are at months 4, 8 and 12. By the second, "a" has grown from 2 months to 5, where the horizon stops it.
    # So the 1 month of "b" should grow to 2.5. Neither the end of "b" nor the claim "c" is known by then.
    runs = pd.DataFrame({"eval_date": day([4, 8, 12])})
    spells = pd.DataFrame({"claim": list("abc"), "start": day([2, 7, 9]), "end": day([None, 11, 10])})
    spells["observed_until"] = day([None] * 3)
    assert helpers["chain_ladder_in_months"](runs, spells, day([8]), horizon=5) == pytest.approx([1.5])


def test_the_chain_ladder_by_hand(helpers):
    # The first two claims appear together. The factors are (200 + 100) / (100 + 100) and 220 / 200.
    paid = pd.DataFrame([[40, 50, 60], [60, 150, 160], [None, 100, 100], [None, None, 20]], dtype=float)
    assert helpers["chain_ladder"](paid) == pytest.approx(100 * 0.1 + 20 * (1.5 * 1.1 - 1))
