"""The book's one seed, and a progress bar for its long loops."""

import os
from collections.abc import Iterable

from IPython.display import ProgressBar

SEED = 0


def progress(count: int) -> Iterable[int]:
    """Like `range`, with a bar in a live notebook and none in the built book."""
    return range(count) if os.environ.get("EXPERTKM_BUILDING") else ProgressBar(count)
