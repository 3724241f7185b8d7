"""Files that are dated only by the month. `tests/book/test_advice.py` holds the cures against a known truth."""

import warnings

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import expertkm as ekm

BY_MONTH = "dated only by the month"
DAY, MONTH = np.timedelta64(1, "D"), np.timedelta64(1, "M")
VALUATION = np.datetime64("2023-12-31")


def on_day(day):
    """Dates month numbers on that day of the month, where -1 is the last."""
    months_on, days_on = (1, -1) if day == -1 else (0, day - 1)
    return lambda months: np.datetime64("2020-01") + MONTH * (months + months_on) + DAY * days_on


def months(n):
    rng = np.random.default_rng(0)
    start = rng.integers(0, 48, n)
    return start, start + rng.geometric(1 / 3, n)


def from_dates(start, end, valuation=VALUATION):
    return ekm.durations_from_dates(start, end, valuation)


def from_history(start, end, valuation=VALUATION):
    return ekm.history(range(len(start)), start, end, valuation)


def warns(read, *columns):
    with warnings.catch_warnings(record=True, action="always") as caught:
        read(*columns)
    return any(BY_MONTH in str(warning.message) and warning.category is ekm.DataWarning for warning in caught)


each_reader = pytest.mark.parametrize("read", [from_dates, from_history])


@each_reader
@pytest.mark.parametrize("days", [(1, 1), (-1, -1), (1, -1), (15, 15)])
@pytest.mark.parametrize("n", [12, 1000])
def test_dates_by_the_month_draw_the_warning(read, days, n):
    start, end = (on_day(day)(column) for day, column in zip(days, months(n), strict=True))
    assert warns(read, start, end)
    as_text = pd.DatetimeIndex(start).strftime("%d %b %Y"), pd.DatetimeIndex(end).strftime("%d %b %Y")
    assert warns(read, *as_text)


@each_reader
@pytest.mark.parametrize("written", ["NaT", "9999-12-31", "2023-12-19"])
def test_the_end_of_an_open_spell_does_not_hide_it(read, written):
    start, end = map(on_day(1), months(100))
    exported = np.datetime64("2023-12-19")
    assert warns(read, start, np.where(end > exported, np.datetime64(written, "D"), end), exported)


@each_reader
def test_daily_dates_and_a_few_that_fall_so_by_chance_do_not(read):
    start, end = map(on_day(1), months(1000))
    days = DAY * np.random.default_rng(1).integers(0, 28, 1000)
    assert not warns(read, start + days, end + days[::-1])
    assert not warns(read, start, end + days)  # cover often begins on the first
    assert not warns(read, start[:11], end[:11])
    assert not warns(read, ["2020-01-01"] * 100, ["2020-01-31", "2020-06-01"] * 50)


def test_the_durations_stay_whole_days():
    with pytest.warns(ekm.DataWarning, match=BY_MONTH):
        duration, _ = from_dates(on_day(1)(np.arange(12)), on_day(1)(np.arange(1, 13)))
    assert list(duration) == [31, 29, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31]


def test_month_numbers_give_kaplan_meier_its_truth():
    start, end = months(50_000)
    curve = ekm.kaplan_meier(np.minimum(end, 47) - start, end <= 47)
    assert_allclose(curve.sf([1, 2, 3]), [2 / 3, 4 / 9, 8 / 27], atol=0.007)


@pytest.mark.parametrize("mean", [1.5, 4])
def test_claims_that_end_on_any_day_are_read_halfway_between_months(mean):
    rng, halfway = np.random.default_rng(0), np.array([0.5, 1.5, 2.5])
    began = rng.uniform(0, 48, 100_000)
    start, end = np.floor(began), np.floor(began + rng.exponential(mean, began.size))
    curve = ekm.kaplan_meier(np.minimum(end, 47.5) - start, end <= 47.5)
    assert_allclose(curve.sf(halfway), np.exp(-halfway / mean), rtol=0.04)
