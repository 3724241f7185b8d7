"""Winding a history back, and its table of actual and expected events."""

import numpy as np
import pandas as pd
import pytest

import expertkm as ekm
from expertkm._histories import record
from expertkm._histories.history import record_of
from expertkm.studies import histories

pytestmark = pytest.mark.filterwarnings("ignore:The gaps have not", "ignore:A few closures")


@pytest.fixture(scope="module")
def spells():
    rng = np.random.default_rng(0)
    table = histories.simulate(500, rng)
    return table.assign(reason=rng.choice(["a", "b"], len(table)))


def wind_back(history, date):
    return ekm.History(record.wind_back(record_of(history), date))


def on_dates(spells, valuation, **options):
    start, end = (pd.Timestamp("2020-01-01") + pd.to_timedelta(365 * spells[c] // 1, "D") for c in ("start", "end"))
    return ekm.history(spells.claim, start, end, valuation, reason=spells.reason, unit="months", **options)


@pytest.mark.parametrize("max_gap", [None, 0.4])
def test_numbers(spells, max_gap):
    now, then = (
        ekm.history(spells.claim, spells.start, spells.end, date, reason=spells.reason, max_gap=max_gap)
        for date in (6, 3.5)
    )
    pd.testing.assert_frame_equal(wind_back(now, 3.5).claims, then.claims)


@pytest.mark.parametrize("date", ["2023-04-01", "01/04/2023", pd.Timestamp("2023-04-01"), np.datetime64("2023-04-01")])
def test_dates(spells, date):
    now, then = (on_dates(spells, day, max_gap=5, dayfirst=True) for day in ("2025-12-31", "2023-04-01"))
    pd.testing.assert_frame_equal(wind_back(wind_back(now, "2024-06-30"), date).claims, then.claims)


@pytest.mark.parametrize(
    ("date", "message"),
    [("2026-01-01", "after the history's"), ("2019-01-01", "before the start"), (3, "pass a date"), (None, "missing")],
)
def test_bad_dates(spells, date, message):
    with pytest.raises((TypeError, ValueError), match=message):
        wind_back(on_dates(spells, "2025-12-31"), date)


def test_a_date_for_a_history_of_numbers(spells):
    with pytest.raises(TypeError, match="pass a number"):
        wind_back(ekm.history(spells.claim, spells.start, spells.end, 6), "2023-04-01")


def test_experience_of_the_six_claims_by_hand():
    past = ekm.history(list("AABCCDEF"), [0, 3, 1, 2, 9, 4, 7, 6], [2, 5, 4, 6, None, 8, None, 10], 10)
    # Gaps have the hazards 1/5 at 1 and 1/3 at 3. After first spells they reached 1, 6, 3, 2 and 0.
    by_spell = past.experience("spell")
    assert by_spell[["closures", "reopenings"]].to_numpy().tolist() == [[5, 2], [1, 0]]
    assert by_spell.expected_reopenings.tolist() == pytest.approx([4 / 5 + 2 / 3, 1 / 5 + 1 / 3])
    # First spells have the hazards 1/6 at 2, 1/5 at 3 and 1 at 4. A reaches 2 at time 2, and B and C do by time 4.
    by_period = past.experience("period")
    assert by_period.closures.to_dict() == dict.fromkeys([2, 4, 5, 6, 8, 10], 1)
    assert by_period.expected_closures.tolist()[:2] == pytest.approx([1 / 6, 2 / 6 + 1 / 5])
    assert by_period.reopenings.tolist() == [0, 1, 0, 0, 0, 1]
    by_age = past.experience("age")
    assert by_age.closures.to_dict() == {2: 1, 3: 1, 4: 3, np.inf: 1}
    assert by_age.expected_closures.tolist() == pytest.approx([1, 1, 3, 1])
    assert by_age.expected_reopenings.tolist() == pytest.approx([1 / 5, 8 / 15, 8 / 15 + 1 / 5, 8 / 15])


@pytest.mark.parametrize("by", ["age", "spell", "period"])
@pytest.mark.parametrize("max_gap", [None, 0, 4])
def test_experience_expects_what_happened_in_total(spells, by, max_gap):
    past = on_dates(spells, "2025-12-31", max_gap=max_gap)
    total = past.experience(by).sum()
    assert total.closures - total.reopenings == past.claims.closed.sum()
    assert [total.expected_closures, total.expected_reopenings] == pytest.approx([total.closures, total.reopenings])


def test_periods_are_labelled_by_date(spells):
    assert on_dates(spells, "2025-12-31").experience("period").index[-1] == pd.Timestamp("2025-12-31")


@pytest.mark.parametrize("by", ["age", "spell", "period"])
def test_experience_without_a_closure(by):
    table = ekm.history([1], [0], [None], 5).experience(by)
    assert table.closures.tolist() == [0]
    assert table.closure_ratio.isna().all()


def test_experience_by_something_else(spells):
    with pytest.raises(ValueError, match="choose 'age', 'spell' or 'period'"):
        on_dates(spells, "2025-12-31").experience("year")


def test_experience_reveals_reopening_by_age_and_an_age_group_mends_the_curve():
    rng = np.random.default_rng(0)
    table = histories.simulate(60_000, rng, reopen=0.55)
    table["age"] = table.end - table.groupby("claim").start.transform("min")
    holds = (table.age > 0.5) & (rng.random(len(table)) > 0.15 / 0.55)
    table = table[holds.groupby(table.claim).cumsum() == holds]
    truth = (table.groupby("claim").age.max() > 0.5).mean()
    pooled, grouped = (ekm.history(table.claim, table.start, table.end, 6, reason=r) for r in (None, table.age > 0.5))

    ratio = pooled.experience("age").reopening_ratio
    assert ratio.iloc[0] > 1.5 > 0.5 > ratio.iloc[-1]
    assert ekm.learned_expert(pooled).sf(0.5) - truth < -0.01
    assert grouped.experience("age").reopening_ratio.to_numpy() == pytest.approx(1, abs=0.1)
    assert ekm.learned_expert(grouped).sf(0.5) == pytest.approx(truth, abs=0.002)


@pytest.mark.parametrize("name", ["min_gap", "max_gap"])
@pytest.mark.parametrize("kind", [list, np.array, pd.Series])
def test_a_limit_on_gaps_is_one_number(name, kind):
    with pytest.raises(ValueError, match=rf"(?s){name} is .*pass one number"):
        ekm.history([1, 2], [0, 0], [1, 2], 3, **{name: kind([1.0, 2.0])})
