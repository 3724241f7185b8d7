"""Natural slips in the terms of a run-off: each draws its warning, and sound terms do not."""

import warnings

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import expertkm as ekm
from expertkm.studies import histories

pytestmark = pytest.mark.filterwarnings("ignore::expertkm.EstimateWarning")
ROW_LABELS, PAST_EXIT, FAST_TAIL = "a numbered row for each", "past a future `observed_until`", "far faster"


def read(spells, valuation, **options):
    return ekm.history(spells.claim, spells.start, spells.end, valuation, **options)


def warns(text, call, *arguments, **terms):
    with warnings.catch_warnings(record=True, action="always") as caught:
        call(*arguments, **terms, draws=1)
    return any(text in str(warning.message) for warning in caught)


@pytest.fixture(scope="module")
def spells():
    """With the ends of cover, from 1 to 10 years after onset."""
    rng = np.random.default_rng(0)
    spells = histories.simulate(500, rng)
    onset = spells.groupby("claim").start.transform("min")
    return spells.assign(onset=onset, until=onset + rng.uniform(1, 10, 500)[spells.claim], benefit=spells.claim + 1.0)


@pytest.mark.parametrize("order", ["claim", "start", "end"])
@pytest.mark.parametrize("options", [{}, {"min_gap": 0.1}, {"max_gap": 1}])
def test_row_labels_are_not_taken_for_ids_in_silence(spells, order, options):
    table = spells.sort_values(order)
    assert warns(ROW_LABELS, ekm.run_off, read(table, 5, **options), horizon=3, benefit=table.benefit)


def test_real_ids_draw_no_warning(spells):
    by_claim, wider = spells.groupby("claim").benefit.last(), pd.Series(1.0, range(5000))
    by_spell = pd.Series(spells.benefit.to_numpy(), spells.claim.to_numpy())
    for benefit in by_claim, by_claim.rename_axis(None)[::-1], by_spell, wider.to_dict(), wider.rename_axis("claim"):
        assert not warns(ROW_LABELS, ekm.run_off, read(spells, 5), horizon=3, benefit=benefit)


def test_payments_past_a_future_exit(spells):
    past = read(spells, 6, observed_until=spells.until)
    cover = (spells.until - spells.onset).groupby(spells.claim).last()
    for terms in {"horizon": 10}, {"window": 10}:
        assert warns(PAST_EXIT, ekm.run_off, past, **terms)
        assert not warns(PAST_EXIT, ekm.backtest, past, 4, **terms)  # it stops at the history's valuation
    assert not warns(PAST_EXIT, ekm.run_off, past, horizon=cover)
    assert not warns(PAST_EXIT, ekm.run_off, past, horizon=cover + 2 / 365)


def test_the_date_of_the_export_is_no_exit(spells):
    past = read(spells, 6, observed_until=6)
    assert not warns(PAST_EXIT, ekm.run_off, past, horizon=10)
    assert not ekm.backtest(past, 4, horizon=10, draws=1).warnings.message.str.contains(PAST_EXIT).any()


def test_the_first_cure_suits_an_export_made_after_the_valuation():
    # Every spell lasts 30 days, and the last has run for 10.
    start = ["2024-01-05", "2024-03-05", "2024-12-21"]
    columns = [1, 2, 3], start, ["2024-02-04", "2024-04-04", "2025-01-01"], "2024-12-31"
    terms = {"horizon": 90, "benefit": 10, "calendar_risk": False, "draws": 1}
    with pytest.warns(ekm.EstimateWarning, match=r"such as 3\. If that is only the date of the export.*missing\. If"):
        warned = ekm.run_off(ekm.history(*columns, observed_until="2025-01-01", max_gap=0), **terms)
    cured = ekm.run_off(ekm.history(*columns, max_gap=0), **terms)
    assert warned.by_claim.sum() == cured.by_claim.sum() == 200


@pytest.mark.parametrize(("until", "is_early"), [(15, False), (14, True)])
def test_a_system_may_close_a_claim_one_step_before_its_cover_ends(until, is_early):
    past = ekm.history([1, 2], [0, 4], [1, None], 10, observed_until=[None, until])
    assert warns(PAST_EXIT, ekm.run_off, past, horizon=12) == is_early


def test_a_new_claim_after_max_gap_needs_a_horizon_of_its_own():
    # Cover ends at 60. The relapse at 30 is a new claim, and has outlasted all spells, so it runs until payment stops.
    past = ekm.history([1, 1, 2], [0, 30, 0], [1, None, 2], 40, observed_until=[60, 60, 20], max_gap=10)
    assert warns(PAST_EXIT, ekm.run_off, past, horizon={1: 60, 2: 20})
    to_come = (pd.Series({1: 60, 2: 20}) - 40).clip(lower=0)
    horizon = past.claims.follow_up + to_come[past.claims.index]
    assert not warns(PAST_EXIT, ekm.run_off, past, horizon=horizon)
    assert ekm.run_off(past, horizon=horizon, draws=1).by_claim.tolist() == [0, 20, 0]
    assert ekm.backtest(past, 35, horizon=horizon, draws=40).reserves.paid.item() == 5


def test_a_claim_that_has_left_needs_no_horizon():
    # On date 10 every spell has lasted 3. The second claim leaves at 11.
    past = ekm.history([1, 2, 3], [0, 9, 9], [3, None, 14], 20, observed_until=[None, 11, None])
    assert ekm.run_off(past, horizon=[8, np.inf, 8], draws=1).by_claim.sum() == 0
    row = ekm.backtest(past, 10, horizon=[8, np.inf, 8], draws=40).reserves.iloc[0]
    assert (row.reserve, row.paid, row.cut) == (1 + 2, 1 + 4, False)
    with pytest.raises(ValueError, match="horizon at row 2"):
        ekm.backtest(past, 10, horizon=[8, 8, np.inf])


def lasting(law, n, rng):
    start = rng.uniform(0, 15, n)
    return pd.DataFrame({"claim": range(n), "start": start, "end": start + law.rvs(n, random_state=rng)})


def test_a_tail_that_the_file_contradicts():
    years = lasting(stats.lomax(1, scale=0.4), 3000, np.random.default_rng(0))
    months = years.assign(start=12 * years.start, end=12 * years.end)
    assert warns(FAST_TAIL, ekm.run_off, read(years, 15), horizon=30, tail=stats.expon(0.08))
    assert warns(FAST_TAIL, ekm.run_off, read(months, 180), horizon=360, tail=stats.expon(scale=1 / 0.08))
    assert not warns(FAST_TAIL, ekm.run_off, read(years, 15), horizon=30, tail=stats.expon(scale=1 / 0.08))


def test_a_tail_is_held_only_against_observed_time():
    # Ten spells are open from 0 and observed from 8 to 10, so a hazard of 1 expects 20 closures.
    past = ekm.history(range(10), [0] * 10, [None] * 10, 10, observed_from=8)
    with pytest.warns(ekm.EstimateWarning, match="expects 20 closures after a length of 0, where there were 0"):
        ekm.run_off(past, window=1, tail=stats.expon(), draws=1)


@pytest.mark.parametrize("n", [10, 100, 1000])
@pytest.mark.parametrize("law", [stats.lomax(0.8, scale=0.5), stats.weibull_min(2, scale=8)], ids=["falls", "rises"])
def test_the_true_tail_seldom_draws_the_warning(law, n):
    rng = np.random.default_rng(0)
    files = (read(lasting(law, n, rng), 15, max_gap=0) for _ in range(20))
    with warnings.catch_warnings(action="ignore"):
        assert sum(warns(FAST_TAIL, ekm.run_off, past, horizon=30, tail=law) for past in files) <= 1


def test_each_kind_of_spell_meets_the_tail_after_its_own_longest():
    # First spells have lasted up to 10, and later ones only 1. The last claim's later spell has lasted 2, so under
    # this tail it ends evenly between 2 and 12. Taking it up from 10 would make it last 9 more, and not 5.
    # Every gap has lasted 100, so no further spell falls in the window.
    past = ekm.history([1, 1, 2, 2], [0, 110, 18, 128], [10, 111, 28, None], 130)
    future = ekm.run_off(past, window=50, tail=stats.uniform(0, 12), calendar_risk=False, draws=300)
    assert future.by_claim[2] == pytest.approx(5, abs=0.6)
