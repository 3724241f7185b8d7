"""Write the real-data figure and table that the README and offline builds show: `make recorded`."""

from pathlib import Path

import matplotlib.pyplot as plt
import pandas as pd

from bookkit.portfolio import survival_figure
from expertkm.studies import french

if __name__ == "__main__":
    folder = Path(__file__).parents[1] / "recorded"
    curves = french.curves(french.cohort(french.load()))
    years = pd.Index([0.25, 0.5, 1, 2, 3, 5], name="Years")
    estimates = pd.DataFrame({name: curve.sf(years) for name, curve in curves.items()}, years)
    estimates.rename(index="{:g}".format).to_csv(folder / "french-survival.csv", float_format="%.4f")
    survival_figure(curves)
    plt.savefig(folder / "french-survival.png")
