"""Run many tasks on any executor, and keep each result as soon as it is there."""

import traceback
from collections.abc import Callable, Iterable, Iterator, Mapping
from concurrent.futures import BrokenExecutor, Executor, Future, as_completed
from contextlib import AbstractContextManager, contextmanager, nullcontext
from functools import partial
from pathlib import Path
from typing import Any

import loky
from tqdm import tqdm

from lagrangian.interface import one_thread

from ...solving.notices import collected_warnings
from .outside import BlowUpError, HistoryError, RunError
from .store import Result, Store, Task

_HARNESS = Path(__file__).parents[2]
_PACKAGES = ("fokker_common", "lagrangian", "reference_fem", "fokkerlab", "studies")
# The environment of a worker.
_ONE_THREAD = {
    "OMP_NUM_THREADS": "1",
    "OPENBLAS_NUM_THREADS": "1",
    "MKL_NUM_THREADS": "1",
    "XLA_FLAGS": "--xla_cpu_multi_thread_eigen=false",
}


def perform(task: Task) -> Result:
    """One thread per task: the workers share the cores, and sums come out the same everywhere."""
    with one_thread():
        return attempt(partial(task.function, **task.arguments))


def attempt(work: Callable[[], Result]) -> Result:
    """The result with what was warned of on the way, or else the failure."""
    try:
        with collected_warnings() as said:
            result = work()
    except Exception as error:
        return _failure(error)
    return {**result, "warning": "; ".join(said)}


def _failure(error: BaseException) -> Result:
    """The result of a task that raised. Keys beside "error" mark the kinds that need more."""
    failure: Result = {"error": f"{type(error).__name__}: {error}"}
    if isinstance(error, RunError):
        failure = {"error": str(error), "details": error.details}
    elif any(_is_the_users(frame) for frame in traceback.extract_tb(error.__traceback__)):
        failure["details"] = _traceback(error)
    if isinstance(error, BlowUpError):
        failure["blew_up"] = True
    if isinstance(error, HistoryError):
        failure["bad_input"] = str(error)
    if isinstance(error, BrokenExecutor):
        failure["broken"] = True
    return failure


def _is_the_users(frame: traceback.FrameSummary) -> bool:
    """Whether a frame is in none of our packages. Our own errors say all in their message."""
    packages = map(_HARNESS.with_name, _PACKAGES)
    return not any(Path(frame.filename).is_relative_to(package) for package in packages)


def _traceback(error: BaseException) -> str:
    """The traceback, from where it leaves the harness."""
    entry = error.__traceback__
    while entry and Path(entry.tb_frame.f_code.co_filename).is_relative_to(_HARNESS):
        entry = entry.tb_next
    return "".join(traceback.format_exception(type(error), error, entry)).rstrip()


class LocalWorkers(Executor):
    """Fresh processes, one per core, started at the first task. JAX does not survive a fork."""

    def __init__(self, count: int | None = None) -> None:
        self._count = count or loky.cpu_count()
        self._pool: Any = None

    def submit(self, function: Any, /, *arguments: Any, **named: Any) -> Future[Any]:
        if self._pool is None:
            self._pool = loky.ProcessPoolExecutor(self._count, env=_ONE_THREAD)
        return self._pool.submit(function, *arguments, **named)

    def shutdown(self, wait: bool = True, *, cancel_futures: bool = False) -> None:
        """The next task starts new processes."""
        pool = self._pool
        self._pool = None
        if pool is not None:
            pool.shutdown(kill_workers=cancel_futures)

    def __exit__(self, kind: Any, *_: object) -> None:
        self.shutdown(cancel_futures=kind is not None)


def workers(executor: Executor | None) -> AbstractContextManager[Executor]:
    """The caller's executor, or else one pool for all that the block runs."""
    return nullcontext(executor) if executor else LocalWorkers()


@contextmanager
def dask_workers(address: str) -> Iterator[Executor]:
    """The workers of the Dask scheduler at this address."""
    try:
        from distributed import Client
    except ImportError:
        raise ValueError("--scheduler needs Dask: install fokkerlab's `cluster` extra") from None
    try:
        client = Client(address, timeout=10)
    except (OSError, ValueError) as error:
        raise ValueError(f"--scheduler: no Dask scheduler answers at {address} ({error})") from None
    with client:
        yield client.get_executor(pure=False)


def run_tasks(
    tasks: Iterable[Task],
    store: Store | None = None,
    executor: Executor | None = None,
    known: Mapping[str, Result] | None = None,
) -> dict[str, Result]:
    """The result of each task, by its key. A task that fails has an "error", and the rest go on."""
    results = {}
    missing = []
    each_once = {task.key: task for task in tasks}
    for key, task in each_once.items():
        result = known.get(key) if known else None
        if result is None and store:
            result = store.get(task)
        if result is None:
            missing.append(task)
        else:
            results[key] = result
    if not missing:
        return results
    with (
        tqdm(total=len(missing), unit="run", delay=2, leave=False, disable=None) as bar,
        workers(executor) as pool,
    ):
        for task, result in _retrying(pool, missing):
            results[task.key] = result
            if store:
                store.put(task, result)
            bar.update()
    return results


def _on(executor: Executor, tasks: list[Task]) -> Iterator[tuple[Task, Result]]:
    """Each task with its result, as they finish."""
    futures = {executor.submit(perform, task): task for task in tasks}
    try:
        for future in as_completed(futures):
            error = future.exception()
            result = future.result() if error is None else _failure(error)
            yield futures[future], result
    finally:
        if not isinstance(executor, LocalWorkers):  # which is killed instead
            for future in futures:
                future.cancel()


def _retrying(executor: Executor, tasks: list[Task]) -> Iterator[tuple[Task, Result]]:
    """A local worker that dies takes the pool with it, so the rest is then tried task by task."""
    lost = []
    for task, result in _on(executor, tasks):
        if "broken" in result and isinstance(executor, LocalWorkers):
            lost.append(task)
        else:
            yield task, result
    for task in lost:
        executor.shutdown()
        with LocalWorkers(1) as pool:
            yield from _on(pool, [task])
