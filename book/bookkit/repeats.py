"""One warning in place of the hundreds that a loop over simulated portfolios can give."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager


@contextmanager
def warnings_in_brief() -> Iterator[None]:
    """Give the block's first warning of each class, and count the others."""
    with warnings.catch_warnings(record=True, action="always") as caught:
        yield
    for category in dict.fromkeys(warning.category for warning in caught):
        first, *others = (warning for warning in caught if warning.category is category)
        more = f" (Other warnings of this class, not shown: {len(others):,}.)" if others else ""
        warnings.warn(f"{first.message}{more}", category, stacklevel=3)
