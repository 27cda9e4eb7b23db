"""Time a run: its first call, and its warm repeats."""

from collections.abc import Callable
from statistics import median
from time import perf_counter
from typing import Any

from ..running.store import Result

# The repeats of a run that takes less than so many seconds. A longer one is repeated once.
_REPEATS = {0.3: 5, 4: 3}


def first_and_warm(work: Callable[[], Any]) -> tuple[Result, Any]:
    """The columns of the times, and what the work returns."""
    first, returned = _timed(work)
    warm = [_timed(work)[0]]
    count = max((count for limit, count in _REPEATS.items() if warm[0] < limit), default=1)
    while len(warm) < count:
        warm.append(_timed(work)[0])
    # A single repeat has no spread of its own, so the first call stands in.
    compared = warm if count > 1 else [first, *warm]
    columns = {
        "seconds": median(warm),
        "seconds_spread": max(compared) - min(compared),
        "first_seconds": first,
        "repeats": count,
    }
    return columns, returned


def _timed(work: Callable[[], Any]) -> tuple[float, Any]:
    began = perf_counter()
    returned = work()
    return perf_counter() - began, returned
