"""In a downloaded notebook, a paragraph that has computed numbers is a call to `prose`."""

import re

from IPython.display import Markdown
from IPython.display import display as show_value

GLUED: dict[str, object] = {}


def prose(*pieces: object) -> Markdown:
    """A paragraph from its words and its computed values, which take turns."""
    text = [str(piece) for piece in pieces]
    for position in range(1, len(text), 2):
        with_minus = re.sub(r"(?<!\S)-(?=\d)", "−", text[position])
        text[position] = re.sub(r"([$*_|])", r"\\\1", with_minus)  # or Markdown would take these for markup
    return Markdown("".join(text))


def glue(name: str, variable: object, display: bool = True) -> None:
    """Stands in for MyST-NB's `glue`, which a reader need not have."""
    GLUED[name] = variable
    if display:
        show_value(variable)


def glued(reference: str, on_the_page: str) -> str:
    """The value for `name` or `name:format`. It is the page's if another chapter glues it, or a later cell."""
    name, _, spec = reference.partition(":")
    return format(GLUED[name], spec) if name in GLUED else on_the_page
