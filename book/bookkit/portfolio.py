"""The French claims or, where they cannot be had, a synthetic stand-in that is marked as one."""

from collections.abc import Mapping
from dataclasses import dataclass

import matplotlib.pyplot as plt
import pandas as pd

from bookkit.style import RED, panels, survival_plot
from expertkm import Curve
from expertkm.studies import french

BANNER = """<div class="admonition warning synthetic-banner"><p class="admonition-title">Synthetic data</p>
<p>The French file could not be had, so this page ran on an invented portfolio with the same columns.
<b>None of the numbers computed from it is a French result.</b> For those, run again with a network connection,
the <code>data</code> extra and <code>EXPERTKM_OFFLINE</code> unset, or set <code>EXPERTKM_DATA</code> to your copy
of <code>freptftempdis.rda</code> from the R package CASdatasets.</p></div>"""


@dataclass(frozen=True)
class Portfolio:
    rows: pd.DataFrame
    real: bool

    @property
    def name(self) -> str:
        return "the French file" if self.real else "the synthetic portfolio"

    def mark(self) -> None:
        """Stamp the current figure if its data are synthetic, so that a copy of it still says so."""
        if not self.real:
            plt.gcf().suptitle("SYNTHETIC DATA, not the French claims", color=RED, weight="bold")


def load_portfolio() -> Portfolio:
    try:
        return Portfolio(french.load(), real=True)
    except french.DataUnavailable:
        from IPython.display import HTML, display

        display(HTML(BANNER))
        return Portfolio(french.synthetic(), real=False)


def survival_figure(curves: Mapping[str, Curve]) -> None:
    """Kaplan–Meier and the four experts: the whole range, and the tail enlarged."""
    whole, tail = panels(height=3.6)
    survival_plot(curves, 6, ax=whole).set(title="The first six years", ylim=(0, 1))
    low, high = curves["Kaplan–Meier"].sf(6), max(curve.sf(1.5) for curve in curves.values())
    survival_plot(curves, 6, ax=tail).set(title="The tail, enlarged", xlim=(1.5, 6), ylim=(0.9 * low, high), ylabel="")
    tail.legend().remove()
