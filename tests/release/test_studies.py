"""The release that put the paper's studies first and corrected the time at risk. Never change these results."""

import re
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose

import expertkm as ekm
from expertkm.studies import french, histories, simulation

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")  # a later release may caution, but not change a number

ROOT = Path(__file__).parents[2]
PARAMETERS = {
    "simulation": {
        "n_claims": 5000,
        "seed": 0,
        "effectiveness": [0.75, 0.95],
        "mean_noise": [[1, 1], [10, 10]],
        "sd_noise": [[1, 10], [1, 100]],
    },
    "french": {"ages": [55, 60], "first_year": 2005, "seed": 0, "benefit": 12_000, "horizon": 3, "elapsed": 0.5},
}
SPELLS = histories.simulate(1000, np.random.default_rng(2))
ONSET = SPELLS.groupby("claim").start.transform("min")


@pytest.mark.parametrize("chapter", PARAMETERS)
def test_notebook_parameters(chapter):
    source = (ROOT / "book" / f"{chapter}.md").read_text(encoding="utf-8")
    values = {}
    exec(re.search(r":tags: \[parameters\]\n(.*?)```", source, re.S)[1], {}, values)
    assert {name: values.get(name) for name in PARAMETERS[chapter]} == PARAMETERS[chapter]


def test_the_simulation():
    released = {
        "Kaplan–Meier": 0.5797446089,
        "Crude 1": 0.6550561833,
        "Crude 2": 0.6746316053,
        "Sophisticated 1, sum": 0.8901260612,
        "Sophisticated 2, sum": 0.9214346336,
        "Sophisticated 1, product": 0.7285659658,
        "Sophisticated 2, product": 0.7028260591,
        "Oracle": 0.6984523704,
    }
    _, curves = simulation.run(500, seed=3)
    assert {name: curve.sf(1) for name, curve in curves.items()} == pytest.approx(released, abs=1e-9)


def test_the_french_scenarios_on_the_stand_in():
    released = {
        "Kaplan–Meier": 0.0705130064,
        "Crude 1": 0.0743708527,
        "Crude 2": 0.0791603864,
        "Sophisticated 1": 0.0977122506,
        "Sophisticated 2": 0.1024180177,
    }
    curves = french.curves(french.cohort(french.synthetic()))
    assert {name: curve.sf(2) for name, curve in curves.items()} == pytest.approx(released, abs=1e-9)


# The total's reserve, error and limits, and the closed claims' reserve.
RUN_OFFS = [
    ({"min_gap": 0.1}, [113.7350564, 9.3775938, 99.1900503, 130.4354407, 16.4858913]),
    ({"observed_until": ONSET + 3}, [107.0438015, 10.2200767, 89.4622642, 127.0093561, 19.2893585]),
]


@pytest.mark.parametrize(("options", "released"), RUN_OFFS)
def test_run_off(options, released):
    past = ekm.history(SPELLS.claim, SPELLS.start, SPELLS.end, 6, **options)
    table = ekm.run_off(past, horizon=3, draws=50).to_frame()
    assert_allclose([*table.loc["all"], table.reserve["closed"]], released, atol=1e-6, rtol=0)
