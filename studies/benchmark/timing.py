"""Time work in a fresh process, one piece at a time, with its peak memory."""

import resource
import sys
from collections.abc import Callable, Iterator, Sequence
from functools import cache
from pathlib import Path
from statistics import median
from time import perf_counter
from typing import Any

from ..inputs.casefile import built_in_case
from ..running import runs
from ..running.store import Result, Task
from ..running.workers import LocalWorkers, perform
from .entrants import enter

TIME_LIMIT = 300  # seconds for one piece of work, with its repeats


def peak_megabytes() -> float:
    """On Linux, `getrusage` would report the parent's peak until this process exceeds it."""
    if sys.platform == "linux":
        return int(Path("/proc/self/status").read_text().split("VmHWM:")[1].split()[0]) / 1e3
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6


def timed(work: Callable[[], Any]) -> tuple[float, Any]:
    start = perf_counter()
    result = work()
    return perf_counter() - start, result


def first_and_warm(work: Callable[[], Any]) -> tuple[Result, Any]:
    """The warm time is the median of seven repeats; of three above 0.3 s; or one above 4 s."""
    first, result = timed(work)
    repeats = [timed(work)[0]]
    repeats += [
        timed(work)[0] for _ in range(6 if repeats[0] < 0.3 else 2 if repeats[0] < 4 else 0)
    ]
    times = {"first_seconds": first, "warm_seconds": median(repeats), "repeats": len(repeats)}
    return times | {"peak_mb": peak_megabytes()}, result


_problem = cache(built_in_case)  # one case for all rungs, so that what it has compiled stays


def rung(name: str, entrant: str, setting: Any, points: int) -> Result:
    case = _problem(name)
    times, solution = first_and_warm(lambda: enter(entrant, case, setting))
    return runs.sample(solution, case, points) | times


def in_fresh_process(tasks: Sequence[Task]) -> Iterator[tuple[str, Result]]:
    """Each task's key and result. One that crashes, or runs out of time, ends the rest."""
    left = list(tasks)
    try:
        with LocalWorkers(1) as worker:
            while left:
                yield left[0].key, worker.submit(perform, left[0]).result(TIME_LIMIT)
                left.pop(0)
    except Exception as error:
        cause = f"out of time ({TIME_LIMIT} s)" if isinstance(error, TimeoutError) else repr(error)
        yield from ((task.key, {"error": cause}) for task in left)
