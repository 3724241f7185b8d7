import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import integrate

import expertkm as ekm
from expertkm.studies import simulation

TIMES = [0.25, 0.5, 1, 2, 5]
LIMITS = {
    1: [0.8605, 0.7700, 0.6707, 0.6048, 0.5864],
    0: [0.7942, 0.6779, 0.5642, 0.4965, 0.4788],
    0.75: [0.8434, 0.7459, 0.6423, 0.5757, 0.5574],
    0.95: [0.8571, 0.7652, 0.6650, 0.5989, 0.5805],
}
# The sophisticated rows come from an independent Monte Carlo run of the same size.
EXPECTED = {
    "Oracle": LIMITS[1],
    "Kaplan–Meier": LIMITS[0],
    "Crude 1": LIMITS[0.75],
    "Crude 2": LIMITS[0.95],
    "Sophisticated 1, sum": [0.985, 0.951, 0.867, 0.734, 0.603],
    "Sophisticated 2, sum": [1.000, 0.995, 0.912, 0.702, 0.596],
    "Sophisticated 1, product": [0.875, 0.789, 0.696, 0.625, 0.590],
    "Sophisticated 2, product": [0.869, 0.780, 0.681, 0.610, 0.585],
}


@pytest.fixture(scope="module")
def study():
    return simulation.run(200_000)


@pytest.mark.parametrize("p0", LIMITS)
def test_closed_forms(p0):
    assert_allclose(simulation.survival(TIMES, p0), LIMITS[p0], atol=5e-5)
    integral = integrate.quad(lambda t: np.exp(0.1 - 1.5 * t) * simulation.p(t, p0), 0, 2)[0]
    assert simulation.survival(2, p0) == pytest.approx(np.exp(-integral))


def test_sampling_inverts_the_hazard_exactly():
    x = simulation.simulate(5000, np.random.default_rng(0)).truth
    exponentials = np.random.default_rng(0).exponential(size=5000)
    assert_allclose(-np.log(simulation.survival(x))[x < np.inf], exponentials[x < np.inf], atol=1e-14)


def test_censoring_is_uniform_on_twenty_years(study):
    assert_allclose(np.quantile(study[0].censoring, [0, 0.25, 0.5, 0.75, 1]), [0, 5, 10, 15, 20], atol=0.1)


@pytest.mark.parametrize("name", EXPECTED)
def test_reference_values(study, name):
    assert_allclose(study[1][name].sf(TIMES), EXPECTED[name], atol=0.005)


def test_contamination(study):
    sample, _ = study
    assert sample.falsely_closed.mean() == pytest.approx(0.1472, abs=0.003)
    assert sample.falsely_closed[sample.closed].mean() == pytest.approx(0.2903, abs=0.005)
    assert np.isinf(sample.truth[sample.falsely_closed]).mean() == pytest.approx(0.71, abs=0.015)


def test_fits_warn_of_the_unassigned_mass(study):
    sample, _ = study
    with pytest.warns(UserWarning, match=r"leaves 5[89]\.\d% of its mass unassigned"):
        ekm.exponential_rate(ekm.crude_expert(sample.duration, sample.closed, sample.truly_closed))


@pytest.mark.parametrize("reading", ["sum", "product"])
def test_sophisticated_curves_fall_away_only_if_durations_are_finite(reading):
    """The book says so of the cap, and of durations that end some years after the window."""
    rng = np.random.default_rng(0)
    sample = simulation.simulate(10_000, rng)
    observed, never_ends = (sample.duration, sample.closed), np.isinf(sample.truth)

    def fall(later_end):
        truth = np.where(never_ends, later_end, sample.truth)
        beliefs = ekm.kernels.Gaussian(*simulation.kernel_parameters(truth, 2, reading, rng))
        return ekm.oracle(*observed, truth).sf(19) - ekm.sophisticated_expert(*observed, beliefs).sf(19)

    assert fall(np.inf) < 0.001
    assert fall(20) > fall(20 + rng.exponential(10, 10_000)) > 0.015
