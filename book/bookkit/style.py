"""One look for every figure, and one line style for each estimator."""

from collections.abc import Iterable, Mapping
from typing import Any

import matplotlib.pyplot as plt
import numpy as np
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.ticker import NullLocator

# Colours from the Okabe–Ito palette. The dashes alone are enough to tell the estimators apart.
RED, BLUE, SKY, GREEN, PINK, AMBER, GREY = "#D55E00", "#0072B2", "#56B4E9", "#009E73", "#CC79A7", "#E69F00", "#777777"
INDIGO, WINE = "#6633CC", "#882255"  # darker than the above, but not so dark that the dark theme turns them white
TEAL = "#44AA99"  # far from Kaplan–Meier's red, which the lagged curve always stands beside
LINES: dict[str, dict[str, Any]] = {
    "Truth": {"color": "black", "linestyle": "-", "linewidth": 1.0},
    "Kaplan–Meier": {"color": RED, "linestyle": "-"},
    "Crude 2": {"color": SKY, "linestyle": (0, (7, 1.5))},
    "Crude": {"color": BLUE, "linestyle": (0, (3, 1.5))},
    "Sophisticated 2": {"color": PINK, "linestyle": (0, (4, 1, 1, 1, 1, 1))},
    "Sophisticated": {"color": GREEN, "linestyle": (0, (6, 1.5, 1, 1.5))},
    "Oracle": {"color": AMBER, "linestyle": (0, (1, 1))},
    "Learned": {"color": INDIGO, "linestyle": (0, (5, 1, 2, 1))},
    "Reviewed": {"color": WINE, "linestyle": (0, (1, 1, 1, 3))},
    "Lagged": {"color": TEAL, "linestyle": (0, (2, 2))},
}
SPARE_COLOURS = "#999933", INDIGO, WINE, TEAL, GREY  # for a reader's own experts
YEARS = "Years since onset"
# Inches. A phone shrinks a figure to its own width, so a wider one would have lettering too small to read.
FIGURE_WIDTH, PANEL_WIDTH = 4.8, 3.7

np.set_printoptions(precision=4)
plt.rcParams.update(
    {
        "figure.figsize": (FIGURE_WIDTH, 3.3),
        "figure.dpi": 150,
        "figure.constrained_layout.use": True,
        "font.size": 10.5,
        "axes.titlesize": 10.5,
        "axes.spines.top": False,
        "axes.spines.right": False,
        "axes.prop_cycle": plt.cycler(color=[BLUE, RED, GREEN, PINK, AMBER, SKY]),
        "legend.frameon": False,
        "legend.fontsize": 10.5,
        "legend.labelspacing": 0.3,
        "legend.handlelength": 3,
        "lines.linewidth": 1.8,
    }
)


def lines(names: Iterable[str]) -> dict[str, dict[str, Any]]:
    """Matplotlib keywords for each name, with no two alike.

    A name gets the style of the estimator that it begins with. If there is none, or another name has taken it, it
    gets a spare colour, and dashes that are longer for each such name.
    """
    styles, taken, spares = {}, set(), 0
    for name in sorted(names):  # so that Crude 1 keeps her style, wherever a Crude 3 is listed
        estimator = next((known for known in LINES if name.startswith(known)), None)
        if estimator is None or estimator in taken:
            style = {"color": SPARE_COLOURS[spares % len(SPARE_COLOURS)], "linestyle": (0, (1.5 + spares, 2.5))}
            spares += 1
        else:
            style = LINES[estimator]
            taken.add(estimator)
        styles[name] = {"label": name, **style}
    return styles


def line(estimator: str, **changes: Any) -> dict[str, Any]:
    """Matplotlib keywords for one estimator, found by how its name begins."""
    return lines([estimator])[estimator] | changes


def panels(
    rows: int = 1,
    columns: int = 2,
    height: float = 3.1,
    sharex: bool | str = False,
    sharey: bool | str = False,
    **options: Any,
) -> Any:
    """Axes as from `plt.subplots`, but each in a small figure of its own, so that a phone can stack them."""
    size = PANEL_WIDTH if columns > 1 else FIGURE_WIDTH, height
    axes = np.empty((rows, columns), dtype=object)
    for row, column in np.ndindex(rows, columns):
        ax = axes[row, column] = plt.subplots(figsize=size, **options)[1]
        first = {True: axes[0, 0], "all": axes[0, 0], "row": axes[row, 0], "col": axes[0, column]}
        for share, how in (ax.sharex, sharex), (ax.sharey, sharey):
            if how not in (False, "none") and first[how] is not ax:
                share(first[how])
    return axes.item() if axes.size == 1 else axes.squeeze()


def plain_log_ticks(*axes: Axis) -> None:
    """Mark only the powers of ten on logarithmic axes, in plain text. That is much quicker to draw than the default."""

    def label(value: float, _position: float) -> str:
        power = round(np.log10(value))
        superscript = str(power).translate(str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹"))
        return f"{value:g}" if abs(power) <= 3 else f"10{superscript}"

    for axis in axes:
        axis.set_major_formatter(label)
        axis.set_minor_locator(NullLocator())


def survival_plot(
    curves: Mapping[str, Any],
    horizon: float,
    truth: Any = None,
    ax: Axes | None = None,
    styles: Mapping[str, dict[str, Any]] | None = None,
) -> Axes:
    """Draw curves by name, and the true survival function if there is one. `styles` is what `lines` returns."""
    ax = ax or plt.subplots()[1]
    styles = styles or lines(curves)
    if truth is not None:
        t = np.linspace(0, horizon, 400)
        ax.plot(t, truth(t), **line("Truth"), zorder=3)
    for name, curve in curves.items():
        curve.plot(ax, horizon=horizon, level=None, **styles[name])
    ax.set(xlim=(0, horizon), xlabel=YEARS, ylabel="Share still running")
    return ax


def tail_plot(
    curves: Mapping[str, Any], start: float, stop: float, ax: Axes, styles: Mapping[str, dict[str, Any]] | None = None
) -> None:
    """Draw the curves from `start` to `stop`, on a vertical scale that they fill, so that close ones come apart."""
    low = min(curve.sf(stop) for curve in curves.values())
    high = max(curve.sf(start) for curve in curves.values())
    margin = 0.05 * (high - low)
    survival_plot(curves, stop, ax=ax, styles=styles)
    ax.set(title="The tail, enlarged", xlim=(start, stop), ylim=(low - margin, high + margin))
    ax.legend(loc="upper right", handlelength=2.4, borderaxespad=0)
