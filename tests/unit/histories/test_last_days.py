"""A spell is at risk only while its closure could have been recorded: by hand, and against a known truth."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import expertkm as ekm

pytestmark = pytest.mark.filterwarnings("ignore::expertkm.EstimateWarning")


def portfolio(spell, gap, reopen, last_onset, n=60_000, seed=0):
    """Claims with their whole future, and onsets on the whole numbers up to the last. `spell` and `gap` are laws."""
    rng = np.random.default_rng(seed)
    claim, start, parts = np.arange(n), rng.integers(0, last_onset + 1, n), []
    while claim.size:
        end = start + np.ceil(spell.rvs(claim.size, random_state=rng))
        parts.append(pd.DataFrame({"claim": claim, "start": start, "end": end}))
        again = rng.random(claim.size) < reopen
        claim, start = claim[again], end[again] + np.ceil(gap.rvs(again.sum(), random_state=rng))
    return pd.concat(parts, ignore_index=True)


def read(spells, valuation, **options):
    return ekm.history(spells.claim, spells.start, spells.end, valuation, **options)


def paid(spells, valuation, window):
    begun = spells[spells.groupby("claim").start.transform("min") <= valuation]
    return (begun.end.clip(valuation, valuation + window) - begun.start.clip(valuation, valuation + window)).sum()


def reserve(past, **terms):
    return ekm.run_off(past, **{"draws": 10, "calendar_risk": False, **terms}).by_claim.sum()


def test_a_spell_that_may_have_ended_in_the_last_days_is_drawn_from_before_them():
    # The second claim is known to have lasted 7, and spells last 10. So it ended at 98.
    past = ekm.history([1, 2], [0, 88], [10, 98], 100, min_gap=5)
    assert_allclose(past.claims.loc[2].astype(float), [7, False, 12, 0])
    assert reserve(past, horizon=365) == 0
    assert ekm.run_off(past, horizon=365, draws=40).cash_flows(30).payments.tolist() == [0]
    # One that began after 95 is drawn whole, and paid from the valuation.
    assert reserve(ekm.history([1, 2], [0, 97], [10, None], 100, min_gap=5), horizon=365) == pytest.approx(7)


def test_a_claim_that_ended_in_the_last_days_has_the_average_reserve():
    # Half of the spells that outlast 7 end at 10, and half at 20, which is 8 after the valuation.
    start, end = [0] * 200 + [88, 88], [10, 20] * 100 + [98, None]
    future = ekm.run_off(ekm.history(range(202), start, end, 100, min_gap=5), horizon=365, calendar_risk=False)
    assert_allclose(future.by_claim[[200, 201]], 4, atol=0.4)


def test_the_tail_takes_over_where_the_spell_was_last_at_risk():
    # The spell is known to have lasted 20. It ends evenly between then and 40, and is paid from 30: ½ · 5.
    past = ekm.history([1, 2], [0, 70], [10, None], 100, min_gap=10)
    assert reserve(past, horizon=365, tail=stats.uniform(0, 40), draws=1000) == pytest.approx(2.5, abs=0.3)
    assert reserve(past, horizon=365, tail=stats.uniform(0, 25)) == 0


@pytest.mark.parametrize("until", [4.9, 5, 5.1])
def test_a_spell_is_not_at_risk_on_observed_until(until):
    past = ekm.history([1, 2], [0, 0], [5, 5], 10, observed_until=[np.nan, until], max_gap=0)
    curve, plain = ekm.learned_expert(past), ekm.kaplan_meier(past.claims.duration, past.claims.closed)
    assert curve.sf(5) == plain.sf(5) == ekm.difference(curve, plain, 5).estimate == 0


@pytest.mark.parametrize("option", [{"min_gap": 2}, {"observed_until": 10}])
def test_a_spell_that_began_in_the_last_days_is_not_at_risk_at_length_zero(option):
    past = ekm.history([1, 2, 3], [0, 0, 10], [0, 4, None], 10, max_gap=0, **option)
    assert ekm.learned_expert(past).sf(0) == 0.5
    assert reserve(past, window=9, draws=1000) == pytest.approx(2, abs=0.2)


def test_a_history_with_nothing_yet_at_risk():
    past = ekm.history([1, 2], [8, 9], [9, None], 10, min_gap=5)
    assert ekm.learned_expert(past).sf(1) == 1
    assert reserve(past, window=3) == pytest.approx(6)
    row = ekm.backtest(past, 9, window=3, draws=40).reserves.iloc[0]
    assert (row.reserve, row.paid, row.cut) == (0, 0, True)


def test_a_backtest_counts_payments_only_while_a_closure_would_show():
    # On date 100, claim 2 is known to have lasted 3. Its row ends at 107, which is too late to show by 110.
    past = ekm.history([1, 2], [0, 92], [20, 107], 110, min_gap=5, max_gap=0)
    for gaps_paid in False, True:
        row = ekm.backtest(past, 100, window=8, gaps_paid=gaps_paid, draws=40).reserves.iloc[0]
        assert row[["reserve", "paid", "window", "spells_alone", "kaplan_meier"]].tolist() == pytest.approx([5] * 5)
        assert row.cut


@pytest.mark.parametrize("min_gap", [14, 30, 60])
@pytest.mark.parametrize("spell", [stats.expon(scale=90), stats.gamma(3, scale=30)], ids=["exponential", "gamma"])
def test_a_min_gap_that_joins_no_rows_leaves_the_reserve(spell, min_gap):
    spells = portfolio(spell, stats.uniform(61, 60), 0.3, 730)
    assert reserve(read(spells, 730, min_gap=min_gap), window=365) == pytest.approx(paid(spells, 730, 365), rel=0.03)


def test_the_curve_and_the_experience_with_a_long_min_gap():
    spells = portfolio(stats.expon(scale=90), stats.uniform(61, 60), 0.3, 730)
    past, times = read(spells, 730, min_gap=60), np.array([30, 90, 270])
    by_claim = spells.groupby("claim")
    truth = [(by_claim.end.max() - by_claim.start.min() > t).mean() for t in times]
    assert_allclose(ekm.learned_expert(past).sf(times), truth, atol=0.005)
    assert_allclose(past.experience("period").closure_ratio, 1, atol=0.04)


def test_a_backtest_and_its_baselines_with_a_long_min_gap():
    spells = portfolio(stats.expon(scale=90), stats.expon(), 0, 500)
    test = ekm.backtest(read(spells, 620, min_gap=60, max_gap=0), 500, times=90, window=365, draws=40)
    row = test.reserves.iloc[0]
    assert row.paid == pytest.approx(paid(spells, 500, 60))
    assert_allclose(row[["reserve", "spells_alone", "kaplan_meier", "learned_expert"]].tolist(), row.paid, rtol=0.03)
    curves = test.curves[["kaplan_meier", "lagged_kaplan_meier", "learned_expert", "truth"]]
    assert_allclose(curves, np.exp(-1), atol=0.007)


def month_end(months):
    next_month = np.datetime64("2020-02") + np.asarray(months, int).astype("timedelta64[M]")
    return next_month - np.timedelta64(1, "D")


@pytest.mark.filterwarnings("ignore:start and end seem dated only by the month")
@pytest.mark.parametrize(("clock", "unit"), [(np.asarray, "days"), (month_end, "months")], ids=["numbers", "dates"])
def test_whole_months_with_open_spells_that_end_on_the_valuation(clock, unit):
    """With dates this holds for a valuation in December. Unequal months bias other valuations, with or without the
    option, which is why `history` advises plain numbers for such a file.
    """
    valuation = 35
    spells = portfolio(stats.geom(1 / 3), stats.geom(1 / 2), 0.2, valuation, n=100_000)
    known, date = spells[spells.start <= valuation], clock(valuation)[()]
    times = clock(known.start), clock(known.end.clip(upper=valuation))
    past = ekm.history(known.claim, *times, date, observed_until=date, unit=unit)
    assert reserve(past, window=24) == pytest.approx(paid(spells, valuation, 24), rel=0.03)


def test_whole_months_with_exits_at_random():
    spells = portfolio(stats.geom(1 / 3), stats.geom(1), 0, 36)
    until = spells.start + np.random.default_rng(1).geometric(0.2, len(spells))
    assert ekm.learned_expert(read(spells, 36, observed_until=until, max_gap=0)).sf(3) == pytest.approx(
        8 / 27, abs=0.007
    )
