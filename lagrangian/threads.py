"""Threads: one for BLAS, whose matrices are small here, and one per core for the transforms."""

import os
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, contextmanager
from functools import cache
from threading import Lock
from typing import Any

from threadpoolctl import ThreadpoolController

_MOST_THREADS = 4
_controller = cache(ThreadpoolController)
_lock, _limit, _users = Lock(), ExitStack(), list[None]()


@contextmanager
def one_thread() -> Iterator[None]:
    """The limit is global. So the first of overlapping solves sets it, and the last lifts it."""
    with _lock:
        if not _users:
            _limit.enter_context(_controller().limit(limits=1))
        _users.append(None)
    try:
        yield
    finally:
        with _lock:
            _users.pop()
            if not _users:
                _limit.close()


def cores() -> int:
    """Those that this process may use. OMP_NUM_THREADS limits them, as in a sweep's workers."""
    usable = (
        len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    )
    limit = os.environ.get("OMP_NUM_THREADS", "")
    return min(usable, int(limit) if limit.isdigit() else _MOST_THREADS)


def side_by_side(function: Callable[..., Any], arguments: Sequence[tuple[Any, ...]]) -> list[Any]:
    if len(arguments) == 1:
        return [function(*arguments[0])]
    with ThreadPoolExecutor(len(arguments) - 1) as pool:
        others = [pool.submit(function, *each) for each in arguments[1:]]
        return [function(*arguments[0]), *(other.result() for other in others)]
