from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats

import expertkm as ekm
from expertkm.studies import french

TIMES = [0.05, 0.25, 0.5, 1, 2, 3, 5]
# Kaplan–Meier is from R's survival 3.5-3, and the sophisticated rows from direct sums of scipy.stats.truncnorm.
EXPECTED = {
    "Kaplan–Meier": [0.605340, 0.345800, 0.257461, 0.199407, 0.139306, 0.099646, 0.087303],
    "Crude 1": [0.611547, 0.353299, 0.264605, 0.205990, 0.144942, 0.104377, 0.091691],
    "Crude 2": [0.605340, 0.345800, 0.257461, 0.199407, 0.139683, 0.106861, 0.096143],
    "Sophisticated 1": [0.922273, 0.469772, 0.323578, 0.235031, 0.169991, 0.135367, 0.099986],
    "Sophisticated 2": [0.605340, 0.345800, 0.257461, 0.199407, 0.141189, 0.134552, 0.103168],
}


@pytest.fixture(scope="module")
def cohort(french_table):
    return french.cohort(french_table)


@pytest.fixture(scope="module")
def curves(cohort):
    return french.curves(cohort)


@pytest.fixture(scope="module")
def invented():
    """A cohort of five from eight invented rows, so that the study is guarded without the real file."""
    rows = [
        ("1950-01-01", "2006-01-01", "2006-01-01", "2006-04-11", "recovered"),  # after 100 days
        ("1950-01-01", "2006-01-01", "2006-01-31", "2006-07-20", "recovered"),  # after 200, entering on day 30
        ("1950-01-01", "2008-03-06", "2008-03-06", "2008-04-01", "disabled"),  # open until day 300, the file's last
        ("1950-01-01", "2006-01-01", "2006-01-01", "2007-02-05", "recovered"),  # after 400
        ("1950-01-01", "2008-08-03", "2008-08-03", "2008-12-31", "on-going"),  # for 150
        ("1948-01-01", "2004-12-31", "2004-12-31", "2005-02-01", "recovered"),  # entered too early
        ("1952-01-01", "2006-01-01", "2006-01-01", "2006-02-01", "recovered"),  # aged 54
        ("1950-01-01", "2006-01-01", "2006-01-01", "2006-01-01", "recovered"),  # left on the day of onset
    ]
    dates = ["BirthDate", "OccurDate", "EntryDate", "ExitDate"]
    table = pd.DataFrame(rows, columns=[*dates, "JobComebackType"]).astype(dict.fromkeys(dates, "datetime64[s]"))
    return french.cohort(table.assign(JobStopType="illness"))


def test_an_invented_cohort_by_hand(invented):
    assert_allclose(365.25 * invented.duration, [100, 200, 300, 400, 150])
    assert_allclose(365.25 * invented.entry, [0, 29.5, 0, 0, 0])
    assert list(invented.closed) == [True, True, False, True, False]


def test_the_invented_curves_by_hand(invented):
    # The closures on days 100, 200 and 400 have 5, 3 and 1 at risk. Only the last is among the longest tenth.
    closures, masses = np.array([100, 200, 400]) / 365.25, np.array([1 / 5, 4 / 15, 8 / 15])
    times = np.array([120, 250, 600]) / 365.25

    def still_running(w, mean, sd):
        return np.minimum(stats.norm.sf(times, mean, sd) / stats.norm.sf(w, mean, sd), 1)

    longest = closures[-1]
    by_hand = {
        "Kaplan–Meier": [4 / 5, 8 / 15, 0],
        "Crude 1": np.cumprod([1 - 0.98 / 5, 1 - 0.98 / 3, 1 - 0.98]),
        "Crude 2": [4 / 5, 8 / 15, 8 / 15 * 0.2],
        "Sophisticated 1": masses @ [still_running(w, 1.05 * w, 0.1 + w / 2) for w in closures],
        "Sophisticated 2": [4 / 15, 0, 0] + 8 / 15 * still_running(longest, 1.5 * longest, 0.1 + longest / 3),
    }
    for name, curve in french.curves(invented).items():
        assert_allclose(curve.sf(times), by_hand[name], atol=1e-12, err_msg=name)


def test_cohort(french_table, cohort):
    assert (len(french_table), len(cohort), cohort.closed.sum()) == (560_725, 62_385, 53_733)
    assert (cohort.duration.nunique(), french.scenarios(cohort.duration).longest.sum()) == (2229, 6238)
    assert french_table.BirthDate.min().year == 1654


@pytest.mark.parametrize("name", EXPECTED)
def test_reference_values(curves, name):
    assert_allclose(curves[name].sf(TIMES), EXPECTED[name], atol=5e-7)


def test_summaries_from_r(cohort, curves):
    plain = curves["Kaplan–Meier"]
    errors = [0.001959, 0.001917, 0.001776, 0.001644, 0.001478, 0.001370, 0.001442]
    assert_allclose(plain.std_error(TIMES), errors, atol=5e-7)
    summaries = plain.quantile(0.5), plain.restricted_mean(3), plain.restricted_mean_std_error(3)
    assert_allclose(summaries, [0.084873, 0.598866, 0.004084], atol=5e-7)
    late = ekm.kaplan_meier(cohort.duration, cohort.closed, entry=cohort.entry)
    assert_allclose(late.sf(TIMES), [0.307468, 0.038761, 0.012721, 0.005029, 0.001920, 0.001158, 0.001006], atol=5e-7)


def test_exponential_rate(curves):
    with pytest.warns(UserWarning, match="censored=True"):
        assert ekm.exponential_rate(curves["Kaplan–Meier"]) == pytest.approx(1.3023, abs=5e-5)


def test_the_recorded_table_is_current(curves):
    recorded = pd.read_csv(Path(__file__).parents[3] / "book/recorded/french-survival.csv", index_col=0)
    assert list(recorded.columns) == list(curves)
    for name, curve in curves.items():
        assert_allclose(recorded[name], curve.sf(recorded.index), atol=5e-5, err_msg="run `make recorded`")


def test_the_synthetic_portfolio_is_seeded_and_goes_through_the_same_code():
    table = french.synthetic(20_000)
    pd.testing.assert_frame_equal(table, french.synthetic(20_000))
    cohort = french.cohort(table)
    assert 0 < cohort.closed.mean() < 1
    assert (cohort.entry < cohort.duration).all()
    plain, *experts = french.curves(cohort).values()
    assert all(curve.sf(2.5) > plain.sf(2.5) for curve in experts)


def test_the_synthetic_portfolio_has_the_real_columns(french_table):
    assert_array_equal(french.synthetic(100).columns, french_table.columns)
    assert_array_equal(
        french.synthetic(100).select_dtypes("datetime").columns,
        french_table.select_dtypes("datetime").columns,
    )
