"""The three files from outside insurance. The loop here shares no code with `ekm.backtest`, which it checks."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import expertkm as ekm
from expertkm.studies import affective, conflicts, hospital

pytestmark = pytest.mark.filterwarnings("ignore:(The gaps have not|A few closures|horizon .* is past):UserWarning")
MONTHS = dict(zip(["Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct"], [90, 120, 151, 181, 212, 243, 273], strict=True))
YEARS = {year: year + 0.5 for year in range(1970, 2011, 5)}
STARTS = {year: 12 * (year - 1959) for year in range(1963, 1978, 2)}
RECORDED = Path(__file__).parents[3] / "book" / "recorded"
CURVES = ["Kaplan–Meier", "Learned", "Truth"]
BASELINES = {"Spells alone": "spells_alone", "Kaplan–Meier": "kaplan_meier", "Learned curve": "learned_expert"}


def backtest(spells, dates, last, times, shown, horizon):
    by_claim = spells.groupby("claim")
    ended = spells.drop_duplicates("claim", keep="last").set_index("claim").end
    final, rows = ended.fillna(last) - by_claim.start.min(), {}
    for date, valuation in dates.items():
        past = ekm.history(spells.claim, spells.start, spells.end, valuation, reason=spells.get("reason"))
        then = past.claims
        plain, learned = ekm.kaplan_meier(then.duration, then.closed), ekm.learned_expert(past)
        truth = ekm.kaplan_meier(final[then.index], ended[then.index].notna())
        rows[date] = {
            **{name: curve.sf(shown) for name, curve in zip(CURVES, [plain, learned, truth], strict=True)},
            "Expected": then.closed.sum() - then.judgment.sum(),
            "Found": ((spells.end <= valuation) & (by_claim.start.shift(-1) > valuation)).sum(),
            "K–M reserve": ekm.reserve(plain, then.follow_up[~then.closed], horizon).sum(),
            "Learned reserve": ekm.reserve(learned, then.follow_up, horizon) @ (1 - then.judgment),
            "Run-off": np.maximum(np.minimum(final[then.index], horizon) - then.follow_up, 0).sum(),
            "plain_error": np.abs(plain.sf(times) - truth.sf(times)).mean(),
            "learned_error": np.abs(learned.sf(times) - truth.sf(times)).mean(),
        }
    return pd.DataFrame(rows).T


def hospital_backtest(spells):
    return backtest(spells, MONTHS, hospital.day("2015-12-14"), [30, 60, 90], 90, 180)


def conflict_backtest(spells):
    return backtest(spells, YEARS, 2024.5, [1, 5, 10, 20], 10, 10)


@pytest.fixture(scope="module")
def cases(hospital_table):
    return hospital.spells(hospital_table)


@pytest.fixture(scope="module")
def runs(conflicts_table):
    return conflicts.spells(conflicts_table)


def test_hospital_spells_by_hand():
    events = [
        ("b", "NEW", 0.5, None),
        ("b", "REOPEN", 1, None),  # already open
        ("b", "DELETE", 2, None),
        ("a", "NEW", 0, None),
        ("a", "FIN", 1, "A"),
        ("a", "FIN", 2, "B"),  # already closed
        ("a", "REOPEN", 3, None),
        ("a", "FIN", 3, None),
        ("a", "BILLED", 5, "C"),  # too late to be the reason
        ("a", "REOPEN", 6.25, None),
    ]
    log = pd.DataFrame(events, columns=["case_id", "activity", "timestamp", "closecode"])
    spells = hospital.spells(log.assign(timestamp=pd.Timestamp("2013-01-01") + pd.to_timedelta(log.timestamp, "D")))
    assert_array_equal(spells[["start", "end"]], [[0, 1], [3, 3], [6.25, np.nan], [0.5, 2]])
    assert (list(spells.claim), list(spells.reason.fillna(""))) == (list("aaab"), ["A", "B", "", "none"])


def test_conflict_spells_by_hand():
    table = pd.DataFrame({"conflict_id": [2, 1, 1, 1, 1, 2], "year": [1994, 1993, 1990, 1991, 1990, 1995]})
    assert_array_equal(conflicts.spells(table), [[1, 1990, 1992], [1, 1993, 1994], [2, 1994, np.nan]])


def test_hospital_reference_values(cases):
    assert (cases.claim.nunique(), cases.end.count(), cases.claim.duplicated().sum()) == (10_000, 8852, 701)
    assert (cases.end - cases.start < 1)[cases.claim.duplicated()].mean() == pytest.approx(0.74, abs=0.005)
    result = hospital_backtest(cases)
    shown = result.loc[["Apr", "May", "Jun", "Jul", "Oct"]]
    assert_array_equal(shown[["Found", "Expected"]].T.round(), [[143, 209, 219, 148, 43], [59, 88, 211, 178, 41]])
    expected = [[648, 647, 652, 657, 666], [664, 657, 669, 667, 667], [666, 668, 668, 668, 668]]
    assert_allclose(1000 * shown[CURVES].T, expected, atol=0.5)
    assert_allclose(result[["plain_error", "learned_error"]].mean(), [0.0076, 0.0031], atol=5e-5)
    reserves = result.loc["Jul", ["Run-off", "K–M reserve", "Learned reserve"]]
    assert_allclose(reserves, [201_535, 190_379, 201_459], atol=0.5)
    assert hospital_backtest(cases.drop(columns="reason")).learned_error.mean() == pytest.approx(0.0051, abs=5e-5)


def test_conflict_reference_values(runs):
    assert (runs.claim.nunique(), runs.end.count(), runs.claim.duplicated().sum()) == (303, 559, 317)
    result = conflict_backtest(runs)
    expected = [[332, 367, 373, 394], [399, 456, 460, 448], [490, 481, 457, 448]]
    assert_allclose(1000 * result.loc[[1980, 1990, 2000, 2010], CURVES].T, expected, atol=0.5)
    assert_allclose(result[["plain_error", "learned_error"]].mean(), [0.106, 0.037], atol=5e-4)


def illness_backtest(spells):
    known = spells[spells.start <= 288]
    return backtest(known.assign(end=known.end.where(known.end <= 288)), STARTS, 288, [12, 24, 36], 24, 60)


STUDIES = {"hospital": hospital, "conflicts": conflicts, "illness": affective}
BY_HAND = {"hospital": hospital_backtest, "conflicts": conflict_backtest, "illness": illness_backtest}
# The valuation, the dates, the durations and the terms of the book's backtests.
PLANS = {
    "hospital": (hospital.day("2015-12-14"), MONTHS, {"times": [30, 60, 90], "horizon": 180, "draws": 100}),
    "conflicts": (2024.5, YEARS, {"times": [1, 5, 10, 20], "horizon": 10, "draws": 200}),
    "illness": (288, STARTS, {"times": [12, 24, 36], "window": 60, "draws": 200}),
}


def real_table(request, name):
    return request.getfixturevalue(f"{STUDIES[name].__name__.rpartition('.')[2]}_table")


@pytest.fixture(scope="module", params=STUDIES)
def tested(request):
    """A file's name, its spells, and the package's backtest of them on the book's dates and terms."""
    name = request.param
    spells = STUDIES[name].spells(real_table(request, name))
    valuation, dates, terms = PLANS[name]
    past = ekm.history(spells.claim, spells.start, spells.end, valuation, reason=spells.get("reason"))
    return name, spells, ekm.backtest(past, dates.values(), **terms)


def test_the_package_agrees_with_the_loop_written_here(tested):
    name, spells, test = tested
    by_hand = BY_HAND[name](spells)
    assert_allclose(test.curve_errors[["kaplan_meier", "learned_expert"]], by_hand[["plain_error", "learned_error"]])
    assert_array_equal(test.false_closures.found, by_hand.Found)
    assert_allclose(test.false_closures.expected + test.false_closures.expected_later, by_hand.Expected)
    if "horizon" in PLANS[name][2]:
        assert_allclose(test.reserves[["kaplan_meier", "learned_expert"]], by_hand[["K–M reserve", "Learned reserve"]])


def test_reserves_with_gaps_unpaid_match_a_separate_implementation(tested):
    # Its mean absolute errors of the run-off, spells alone and `reserve`, and one date's payments. The tolerance
    # allows for its other random numbers.
    errors, tolerance, paid = {
        "hospital": ([0.008, 0.010, 0.024], 0.0015, {181: 197_000}),
        "conflicts": ([0.29, 0.31, 1.16], 0.015, {}),
        "illness": ([0.13, 0.66, 2.50], 0.015, {72: 793}),
    }[tested[0]]
    table = tested[2].reserves.drop(index=STARTS[1963], errors="ignore")  # it began the illness in 1965
    found = (table[["reserve", "spells_alone", "learned_expert"]].div(table.paid, axis=0) - 1).abs().mean()
    assert_allclose(found, errors, atol=tolerance)
    assert_allclose(table.paid[list(paid)], list(paid.values()), atol=0.5)
    assert not table.cut.any()


def test_the_recorded_errors_are_current(tested):
    name, _, test = tested
    recorded = pd.read_csv(RECORDED / "backtest-reserves.csv", index_col=0).loc[name.title()]
    table = test.reserves
    errors = (table[["reserve", *BASELINES.values()]].div(table.paid, axis=0) - 1).abs().mean()
    # The baselines have no random numbers. The recorded run-off drew more futures than this one.
    assert list(recorded[list(BASELINES)]) == [f"{error:.1%}" for error in errors[1:]], "run `make recorded`"
    for limit in recorded["Run-off, 5 seeds"].rstrip("%").split("–"):
        assert float(limit) / 100 == pytest.approx(errors.reserve, abs=0.015), "run `make recorded`"


def test_by_age_helps_on_only_some_of_the_dates_that_suggest_it(tested):
    name, spells, test = tested
    messages = test.warnings.message
    helped = {}
    for date in messages.index[messages.str.contains("by_age")]:
        valuation, _, terms = PLANS[name]
        past = ekm.history(spells.claim, spells.start, spells.end, valuation, reason=spells.get("reason"))
        pooled, by_age = test.reserves.loc[date], ekm.backtest(past, [date], **terms, by_age=True).reserves.loc[date]
        helped[date] = abs(by_age.reserve - by_age.paid) < abs(pooled.reserve - pooled.paid)
    assert set(helped.values()) == {"hospital": set(), "conflicts": {True, False}, "illness": {False}}[name]


def test_the_dates_that_the_book_says_are_flagged(tested):
    name, _, test = tested
    young, thin = {
        "hospital": ([90, 120, 151, 181], []),
        "conflicts": ([1970.5, 1975.5], [1970.5, 1975.5, 1990.5]),
        "illness": ([48], [48, 72, 96, 120, 144]),
    }[name]
    provisional = {"hospital": [False] * 7, "conflicts": [False] + [True] * 8, "illness": [True] * 8}[name]
    assert list(test.curve_errors.provisional) == provisional
    messages = test.warnings.message
    assert list(messages.index[messages.str.contains("levelled off")]) == young
    assert list(messages.index[messages.str.contains("few closures")]) == thin


@pytest.mark.parametrize("name", STUDIES)
def test_the_stand_in_has_the_real_columns(request, name):
    real, invented = real_table(request, name), STUDIES[name].synthetic(50)
    assert list(invented) == list(real)
    assert [kind.kind for kind in invented.dtypes] == [kind.kind for kind in real.dtypes]


@pytest.mark.parametrize("name", STUDIES)
def test_the_stand_in_is_seeded_and_goes_through_the_same_code(name):
    study = STUDIES[name]
    table = study.synthetic()
    assert table.equals(study.synthetic())
    assert not table.equals(study.synthetic(seed=1))
    result = BY_HAND[name](study.spells(table))
    assert (result.Found > 0).all()
    assert (result.Learned >= result["Kaplan–Meier"]).all()
    assert result.Learned.mean() > result["Kaplan–Meier"].mean()
