"""Write the pictures of the paper's two studies, and the simulation's errors over many seeds: `make recorded`."""

from itertools import product
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd

import expertkm as ekm
from bookkit.style import FIGURE_WIDTH, PANEL_WIDTH, survival_plot, tail_plot
from expertkm.studies import french, simulation

FOLDER = Path(__file__).parents[1] / "recorded"


def four_readings(seed: int) -> dict[str, ekm.Curve]:
    """The chapter's curves at the paper's values. Its draws come in this order, so a seed gives the same in both."""
    rng = np.random.default_rng(seed)
    sample = simulation.simulate(5000, rng)
    observed = sample.duration, sample.closed
    curves = {"Kaplan–Meier": ekm.kaplan_meier(*observed)}
    for expert, p0 in (1, 0.75), (2, 0.95):
        curves[f"Crude {expert}"] = ekm.crude_expert(*observed, simulation.judgments(sample, p0, rng))
    for suffix, shown in ("", sample.truth), (", capped", np.minimum(sample.truth, simulation.WINDOW)):
        for reading, expert in product(("sum", "product"), (1, 2)):
            beliefs = ekm.kernels.Gaussian(*simulation.kernel_parameters(shown, expert, reading, rng))
            curves[f"Sophisticated {expert}, {reading}{suffix}"] = ekm.sophisticated_expert(*observed, beliefs)
    return curves | {"Oracle": ekm.oracle(*observed, sample.truth)}


def errors(curves: dict[str, ekm.Curve]) -> pd.DataFrame:
    """Each curve's error at some years, and its mean absolute error over the window."""
    years = [1, 5, 10, 19]
    midpoints = simulation.WINDOW * (np.arange(200) + 0.5) / 200
    rows = {}
    for name, curve in curves.items():
        whole = np.abs(curve.sf(midpoints) - simulation.survival(midpoints)).mean()
        rows[name] = [*(curve.sf(years) - simulation.survival(years)), whole]
    return pd.DataFrame(rows, [*years, "window"]).T.rename_axis("Estimator")


def record_seeds() -> None:
    runs = pd.concat([errors(four_readings(seed)) for seed in range(200)]).groupby("Estimator", sort=False)
    summary = runs.agg(["mean", "std"])
    summary.columns = [f"{kind} {when}" for when in runs.mean() for kind in ("mean", "sd")]
    summary.to_csv(FOLDER / "simulation-seeds.csv", float_format="%.5f")

    headlines = {}
    for when, title in {1: "1 year", 10: "10 years", 19: "19 years", "window": "Whole window"}.items():
        sign = "" if when == "window" else "+"
        means = summary[f"mean {when}"].map(f"{{:{sign}z.3f}}".format).str.replace("+0.000", "0.000")
        headlines[title] = means.str.replace("-", "−") + summary[f"sd {when}"].map(" ± {:.3f}".format)
    pd.DataFrame(headlines).to_csv(FOLDER / "simulation-headlines.csv")


def record_simulation() -> None:
    curves = four_readings(seed=0)
    common = {name: curves[name] for name in ("Kaplan–Meier", "Crude 1", "Crude 2")}
    titles = {"sum": "Sum, as printed", "product, capped": "Product, capped: our guess"}
    figure, axes = plt.subplots(1, 2, figsize=(2 * PANEL_WIDTH, 3.4), sharey=True)
    for ax, (reading, title) in zip(axes, titles.items(), strict=True):
        sophisticated = {name: curves[f"{name}, {reading}"] for name in ("Sophisticated 1", "Sophisticated 2")}
        survival_plot(common | sophisticated, simulation.WINDOW, simulation.survival, ax).set(title=title)
    figure.savefig(FOLDER / "simulation.png")


def record_french() -> None:
    cohort = french.cohort(french.load())  # raises without the real file, so that a stand-in is never recorded
    curves = french.curves(cohort)
    years = pd.Index([0.25, 0.5, 1, 2, 3, 5], name="Years")
    estimates = pd.DataFrame({name: curve.sf(years) for name, curve in curves.items()}, years)
    estimates.rename(index="{:g}".format).to_csv(FOLDER / "french-survival.csv", float_format="%.4f")

    # One above the other, since a phone would shrink two abreast until the curves ran together.
    figure, (whole, tail) = plt.subplots(2, figsize=(FIGURE_WIDTH, 5.6), height_ratios=[2, 3])
    survival_plot(curves, cohort.duration.max(), ax=whole).set(title="French disability claims", ylim=(0, 1))
    start, stop = cohort.duration.quantile([0.9, 0.999])
    tail_plot(curves, start, stop, tail)
    figure.savefig(FOLDER / "french-survival.png")


if __name__ == "__main__":
    record_seeds()
    record_simulation()
    record_french()
