"""Tables, warnings and sliders as cell output."""

import base64
import html
import io
import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager

import matplotlib.pyplot as plt
import pandas as pd
from IPython.display import HTML
from matplotlib.axes import Axes


def table(columns: pd.DataFrame | dict, spec: str = ".3f", index: pd.Index | None = None) -> HTML:
    """Show a data frame, or a dict of columns, with one format for its decimal numbers."""
    frame = pd.DataFrame(columns, index)
    if frame.index.nlevels == frame.columns.nlevels == 1:
        frame = frame.rename_axis(index=None, columns=frame.index.name or frame.columns.name)  # one header row
    return HTML(frame.to_html(float_format=lambda x: format(x, spec), na_rep="", border=0))


@contextmanager
def cautions() -> Iterator[None]:
    """Print the warnings of a block whose point is to provoke them."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        yield
    for message in dict.fromkeys(str(warning.message) for warning in caught):
        print(f"The package cautions: {message}")


class Slider(HTML):
    """A slider, with a still for places that cannot show one, such as print."""

    def __init__(self, markup: str, still: bytes, caption: str) -> None:
        super().__init__(markup)
        self.still, self.about = still, {"caption": caption}

    def _repr_png_(self) -> tuple[bytes, dict]:
        return self.still, {"slider": self.about}


def slider(name: str, values: Sequence[float], draw: Callable[[float], Axes], caption: str, start: int = 0) -> HTML:
    """Draw one picture for each value, with a slider that chooses which to show. It needs no kernel.

    All take the layout of the first, so that the axes hold still as the slider moves. That is also quicker to draw.
    """
    pictures, frames, earlier = [], [], set(plt.get_fignums())
    for position, value in enumerate(values):
        with plt.rc_context({"figure.constrained_layout.use": position == 0}):
            draw(value)
        if len(set(plt.get_fignums()) - earlier) > 1:
            raise ValueError("draw must make one figure, so it cannot use several panels.")
        figure = plt.gcf()
        if position == 0:
            first = figure
        else:
            for ax, model in zip(figure.axes, first.axes, strict=True):
                ax.set_position(model.get_position())
        picture, width = io.BytesIO(), 100 * figure.get_figwidth()
        figure.savefig(picture, format="png")
        plt.close()
        pictures.append(picture.getvalue())
        frames.append(
            f'<img src="data:image/png;base64,{base64.b64encode(pictures[-1]).decode()}" data-value="{value:g}"'
            f' alt="{html.escape(caption)} {name}: {value:g}." style="width:{width:.0f}px;max-width:100%;'
            f'display:{"block" if position == start else "none"}">'
        )
    move = (
        "const frames = this.closest('.slider').querySelectorAll('img');"
        "frames.forEach((frame, i) => frame.style.display = i == this.value ? 'block' : 'none');"
        "this.nextElementSibling.textContent = frames[this.value].dataset.value;"
    )
    markup = (
        f'<figure class="slider"><div>{"".join(frames)}<label style="display:flex;gap:1em;margin:0.7em 0">{name}'
        f'<input type="range" style="flex:1;min-width:0" max="{len(values) - 1}" value="{start}" autocomplete="off"'
        f' oninput="{move}"><output style="width:3em">{values[start]:g}</output></label></div></figure>'
    )
    return Slider(markup, pictures[start], caption)
