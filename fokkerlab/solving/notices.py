"""Collect what the solvers warn of."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager


@contextmanager
def collected_warnings() -> Iterator[list[str]]:
    """After the block, the list holds each different warning that was meant for the user."""
    said: list[str] = []
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", UserWarning)
        yield said
    said += dict.fromkeys(str(w.message) for w in caught if issubclass(w.category, UserWarning))
