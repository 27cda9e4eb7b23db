"""Threads: one for BLAS, whose matrices are small here, and one per core for the transforms."""

import os
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, contextmanager
from functools import cache
from threading import Lock
from typing import Any

from threadpoolctl import ThreadpoolController

_MOST_THREADS = 4  # for the transforms, unless OMP_NUM_THREADS says otherwise

_controller = cache(ThreadpoolController)  # finding the libraries is slow, so it is done once
_lock = Lock()  # guards the next two
_limit = ExitStack()  # holds the limit on BLAS while any solve runs
_running_solves = 0


@contextmanager
def one_thread() -> Iterator[None]:
    """Limit BLAS to one thread inside the block.

    The limit is global. So the first of overlapping solves sets it, and the last lifts it.
    """
    global _running_solves
    with _lock:
        if _running_solves == 0:
            _limit.enter_context(_controller().limit(limits=1))
        _running_solves += 1
    try:
        yield
    finally:
        with _lock:
            _running_solves -= 1
            if _running_solves == 0:
                _limit.close()


def cores() -> int:
    """The cores that this process may use. OMP_NUM_THREADS limits them, as in a sweep's workers."""
    usable = os.cpu_count() or 1
    if hasattr(os, "sched_getaffinity"):
        usable = len(os.sched_getaffinity(0))
    limit = os.environ.get("OMP_NUM_THREADS", "")
    if limit.isdigit():
        return min(usable, int(limit))
    return min(usable, _MOST_THREADS)


def side_by_side(function: Callable[..., Any], arguments: Sequence[tuple[Any, ...]]) -> list[Any]:
    """The results of `function` for each tuple of arguments. The first call runs in this thread."""
    first, *others = arguments
    if not others:
        return [function(*first)]
    with ThreadPoolExecutor(len(others)) as pool:
        futures = [pool.submit(function, *each) for each in others]
        return [function(*first), *(future.result() for future in futures)]
