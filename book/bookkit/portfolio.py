"""The real files or, where one cannot be had, a synthetic stand-in that is marked as one."""

from dataclasses import dataclass
from types import ModuleType

import matplotlib.pyplot as plt
import pandas as pd
from IPython.display import display
from matplotlib.axes import Axes

from bookkit.sharing import shared
from bookkit.style import RED
from expertkm.studies import french

FRENCH_FILE = "French file", "freptftempdis.rda", "the R package CASdatasets"
NOTICE = """The {title} could not be had, so this page ran on an invented stand-in with the same columns.
None of the numbers computed from it is a real result, and remarks on the real file do not describe it.
To use that file, run again with a network connection, the data extra and EXPERTKM_OFFLINE unset, or set
EXPERTKM_DATA to the folder with your copy of {file} from {origin}."""
BANNER = """<div class="admonition warning synthetic-banner"><p class="admonition-title">Synthetic data</p>
<p>{}</p></div>"""


@dataclass(frozen=True)
class Portfolio:
    rows: pd.DataFrame
    real: bool
    title: str

    @property
    def name(self) -> str:
        return f"the {self.title}" if self.real else "the synthetic portfolio"

    def mark(self, *axes: Axes) -> None:
        """If the data are synthetic, stamp the figures of `axes` or else every open one, so that a copy says so."""
        if not self.real:
            for figure in [ax.figure for ax in axes] or [plt.figure(number) for number in plt.get_fignums()]:
                figure.suptitle(f"SYNTHETIC, not the {self.title}", color=RED, weight="bold", size="medium")


def announced(rows: pd.DataFrame, real: bool, title: str, file: str, origin: str) -> Portfolio:
    """The rows as a portfolio, under a banner if they are a stand-in."""
    if not real:
        words = NOTICE.format(title=title, file=file, origin=origin)
        # A page or a notebook shows the HTML, and the PDF the Markdown.
        display({"text/html": BANNER.format(words), "text/markdown": f"> **Synthetic data.** {words}"}, raw=True)
    return Portfolio(rows, real, title)


def load_or_invent(study: ModuleType, title: str, file: str, origin: str) -> Portfolio:
    try:
        rows, real = study.load(), True
    except study.DataUnavailable:
        rows, real = study.synthetic(), False
    return announced(rows, real, title, file, origin)


@shared
def load_portfolio() -> Portfolio:
    return load_or_invent(french, *FRENCH_FILE)
