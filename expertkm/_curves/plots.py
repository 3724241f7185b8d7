"""Several curves on one axis, with the numbers at risk beneath."""

import re
from collections.abc import Iterable, Mapping
from itertools import cycle
from typing import TYPE_CHECKING, Any

from .._inputs.columns import number
from .curve import Curve, estimate_of
from .spliced import SplicedCurve

if TYPE_CHECKING:
    from matplotlib.axes import Axes

FEW_CURVES = 4  # as many as a figure of the usual size has room for
# A dollar sign that is already escaped, a formula, or else a plain dollar sign. One before a digit ends no formula.
DOLLARS = re.compile(r"(\\\$|\$[^$]+\$(?!\d))|\$")


def plot_curves(
    curves: Mapping[str, Curve | SplicedCurve] | Iterable[Curve | SplicedCurve] | Curve | SplicedCurve,
    ax: "Axes | None" = None,
    *,
    horizon: float | None = None,
    level: float | None = 0.95,
    at_risk: bool = True,
    styles: Mapping[str, Mapping[str, Any]] | None = None,
    heads: bool = False,
) -> "Axes":
    """Draw curves together.

    Parameters
    ----------
    curves
        A dict or Series from labels to curves, a list of curves, or one curve. A spliced curve has no intervals.
        Labels are shown as typed, apart from TeX such as ``$p_0$``. A ``$`` before a digit ends no formula.
    ax
        Where to draw. By default, a new figure, which grows to fit more than four curves.
    horizon
        Where the time axis ends. By default, the last observation.
    level
        The level of the shaded pointwise intervals, or None for no shading.
    at_risk
        Whether to print each curve's number at risk under the ticks of the time axis, even if those change later.
    styles
        Line properties for matplotlib, by label.
    heads
        Whether the numbers at risk count claims, as in `Curve.at_risk`, and not their `sampling_weights`.

    Returns
    -------
    Axes
        The axes drawn on.

    Examples
    --------
    >>> north = ekm.kaplan_meier([1, 2, 3, 4], closed=True)
    >>> south = ekm.kaplan_meier([2, 3, 5, 8], closed=True)
    >>> ax = ekm.plot_curves({"North": north, "South": south})
    """
    import matplotlib.pyplot as plt

    from .at_risk import LINE_HEIGHT, write_at_risk
    from .draw import with_defaults

    if hasattr(curves, "items"):  # a dict, or a Series such as `groupby` gives
        labelled = list(curves.items())
    else:
        labelled = [(getattr(c, "name", ""), c) for c in (curves if isinstance(curves, Iterable) else [curves])]
    if not labelled:
        raise ValueError("curves is empty: pass at least one curve.")
    bodies = [curve.body if isinstance(curve, SplicedCurve) else curve for _, curve in labelled]
    estimates = [estimate_of(body, f"curves at position {position}") for position, body in enumerate(bodies)]
    last = max(estimate.table.last for estimate in estimates) or 1.0
    stop = last if horizon is None else number("horizon", horizon, low=0)
    figure = None
    if ax is None:
        figure, ax = plt.subplots(layout="constrained")
    colors = []
    # Dashes as well as colours, so that the curves can be told apart in grey.
    for (label, curve), dashes in zip(labelled, cycle(["-", "--", "-.", ":"])):
        style = with_defaults((styles or {}).get(label, {}), label=_text(label), linestyle=dashes)
        if isinstance(curve, SplicedCurve):
            curve.plot(ax, horizon=stop, **style)
        else:
            curve.plot(ax, horizon=horizon, level=level, **style)
        colors.append(ax.lines[-1].get_color())
    ax.set(xlim=(0, stop), ylim=(0, 1.02))
    if at_risk:
        names = [_text(label) for label, _ in labelled]
        write_at_risk(ax, names, [estimate.table for estimate in estimates], colors, heads)
    if figure is not None and len(labelled) > FEW_CURVES:
        # So long a legend would hide the curves. The names take its width again where they head the numbers at risk.
        legend = ax.legend(loc="upper left", bbox_to_anchor=(1, 1))
        wider = legend.get_window_extent().width / figure.dpi * (2 if at_risk else 1)
        taller = (len(labelled) - FEW_CURVES) * LINE_HEIGHT / 72  # 72 points to the inch
        figure.set_size_inches(figure.get_figwidth() + wider, figure.get_figheight() + taller)
    return ax


def _text(label: Any) -> str:
    """The label, written so that matplotlib shows it as typed."""
    text = ", ".join(map(str, label)) if isinstance(label, tuple) else str(label)
    text = DOLLARS.sub(lambda found: found[1] or r"\$", text)
    return f" {text}" if text.startswith("_") else text  # a legend leaves out a label that begins with "_"
