"""The kinds of SciPy distribution that serve as a tail."""

import pickle

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import expertkm as ekm

pytestmark = pytest.mark.filterwarnings("ignore::expertkm.EstimateWarning")
newer_scipy = pytest.mark.skipif(not hasattr(stats, "make_distribution"), reason="needs SciPy 1.15")
BANDS = [0.25, 0.75], [0, 4, 12]

# Each pair is made only when its test runs, since an older SciPy cannot make it.
TWINS = {
    "normal": lambda: (stats.Normal(mu=6, sigma=2), stats.norm(6, 2)),
    "standard": lambda: (stats.Normal(), stats.norm()),
    "made": lambda: (stats.make_distribution(stats.lomax)(c=1.5), stats.lomax(1.5)),
    "arrays only": lambda: (stats.make_distribution(stats.wald)(), stats.wald()),  # it fails on a scalar
    "scaled": lambda: (2 * stats.make_distribution(stats.gamma)(a=3), stats.gamma(3, scale=2)),
    "transformed": lambda: (stats.exp(stats.Normal(mu=1, sigma=0.5)), stats.lognorm(0.5, scale=np.e)),
    "truncated": lambda: (stats.truncate(stats.Normal(mu=6, sigma=2), lb=0), stats.truncnorm(-3, np.inf, 6, 2)),
    "mixture": lambda: (
        stats.Mixture([stats.Uniform(a=0, b=4), stats.Uniform(a=4, b=12)], weights=BANDS[0]),
        stats.rv_histogram(BANDS, density=False),
    ),
}


def past():
    """Two open claims have outlasted every spell that ended."""
    return ekm.history([1, 1, 2, 3, 4, 4], [0, 3, 5, 6, 1, 4], [2, 4, None, None, 3, 5], 10)


@newer_scipy
@pytest.mark.parametrize("name", TWINS)
def test_a_newer_distribution_gives_the_futures_of_its_frozen_twin(name):
    newer, frozen = (ekm.run_off(past(), window=50, tail=tail, draws=5).draws for tail in TWINS[name]())
    assert frozen["all"].nunique() == 5
    assert_allclose(newer, frozen, rtol=1e-6)


@pytest.mark.skipif(not hasattr(stats, "Binomial"), reason="needs SciPy 1.16")
@pytest.mark.parametrize("make", [lambda: stats.Binomial(n=40, p=0.2), lambda: stats.binom(40, 0.2)])
def test_a_discrete_tail_is_level_between_whole_numbers(make):
    open_spells = ekm.history(range(1000), [0] * 1000, [None] * 1000, 8.9)
    lengths = np.arange(9, 41)
    to_come = np.average(lengths, weights=stats.binom.pmf(lengths, 40, 0.2)) - 8.9
    future = ekm.run_off(open_spells, window=50, tail=make(), draws=10)
    assert future.by_claim.mean() == pytest.approx(to_come, rel=0.03)


@newer_scipy
def test_a_newer_distribution_in_a_backtest_and_after_a_pickle():
    tails = TWINS["normal"]()
    newer, frozen = (ekm.backtest(past(), 9, window=1, tail=tail, draws=40).reserves.reserve for tail in tails)
    assert_allclose(newer, frozen)
    newer, frozen = (ekm.run_off(past(), window=50, tail=tail, draws=5) for tail in tails)
    assert_allclose(pickle.loads(pickle.dumps(newer)).cash_flows(1), frozen.cash_flows(1), atol=1e-9)


@newer_scipy
def test_bad_newer_distributions():
    for tail, message in [
        (stats.Normal, "pass one frozen"),
        (stats.make_distribution(stats.gamma), "pass one frozen"),
        (stats.Normal(mu=[5, 6], sigma=2), "several values"),
        (stats.Normal(mu=5, sigma=-2), "does not allow"),
        (stats.Uniform(a=0, b=3), "no chance of outlasting 5"),
    ]:
        with pytest.raises((TypeError, ValueError), match=message):
            ekm.run_off(past(), window=50, tail=tail)


@pytest.mark.filterwarnings("ignore:invalid value:RuntimeWarning")  # SciPy's own, on making the histogram
@pytest.mark.parametrize("density", [False, True])
def test_a_histogram_with_an_open_last_band_is_told_so(density):
    table = stats.rv_histogram((BANDS[0], [0, 4, np.inf]), density=density)
    for tail in table, table.freeze():
        with pytest.raises(ValueError, match=r"histogram with an open band.*a finite end"):
            ekm.run_off(past(), window=50, tail=tail)


def test_a_histogram_with_a_finite_last_band():
    # The spell has lasted 6, and ends evenly between then and 12.
    open_spell = ekm.history([1], [0], [None], 6)
    future = ekm.run_off(open_spell, window=50, tail=stats.rv_histogram(BANDS, density=False), draws=300)
    assert future.by_claim[1] == pytest.approx(3, abs=0.3)
