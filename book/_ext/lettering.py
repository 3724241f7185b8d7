"""Note in every PNG of a build the size of its smallest lettering, for the browser check.

`matplotlibrc`, beside this file, names `attach` in Matplotlib's `figure.hooks`, so that it sees each new figure.
"""

from typing import Any

from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.text import Text


class Canvas(FigureCanvasAgg):
    def draw_idle(self, *arguments: Any, **options: Any) -> None:
        """Draw only to save. Matplotlib would also redraw a panel whenever an axis that it shares changes."""

    def print_png(self, filename_or_obj: Any, *, metadata: Any = None, pil_kwargs: Any = None, **unused: Any) -> None:
        if self.figure.get_layout_engine() is None:  # it has not been drawn yet, so its ticks have no text
            for ax in self.figure.axes:
                ax.get_xticklabels()
                ax.get_yticklabels()
        texts = [text for text in self.figure.findobj(Text) if text.get_visible() and text.get_text()]
        points = min((text.get_fontproperties().get_size_in_points() for text in texts), default=float("inf"))
        note = {"Lettering": f"{points * self.figure.dpi / 72:.2f}"}
        super().print_png(filename_or_obj, metadata=(metadata or {}) | note, pil_kwargs=pil_kwargs)


def attach(figure: Figure) -> None:
    manager = figure.canvas.manager
    Canvas(figure).manager = manager
