"""Run many tasks on any executor, and keep each result as soon as it is there."""

from collections.abc import Iterable, Iterator, Mapping
from concurrent.futures import BrokenExecutor, Executor, Future, as_completed
from contextlib import AbstractContextManager, contextmanager, nullcontext
from typing import Any

import loky
from tqdm import tqdm

from lagrangian.interface import one_thread

from .notices import collected_warnings
from .store import Result, Store, Task

_ONE_THREAD = {
    **dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1"),
    "XLA_FLAGS": "--xla_cpu_multi_thread_eigen=false",
}


def perform(task: Task) -> Result:
    """One thread per task: the workers share the cores, and sums come out the same everywhere."""
    try:
        with one_thread(), collected_warnings() as said:
            result = task.function(**task.arguments)
    except Exception as error:
        return _failure(error)
    return {**result, "warning": "; ".join(said)}


def _failure(error: BaseException) -> Result:
    return {"error": f"{type(error).__name__}: {error}"}


class LocalWorkers(Executor):
    """Fresh processes, one per core, started at the first task. JAX does not survive a fork."""

    def __init__(self, count: int | None = None) -> None:
        self._count, self._pool = count or loky.cpu_count(), None

    def submit(self, function: Any, /, *arguments: Any, **named: Any) -> Future[Any]:
        self._pool = self._pool or loky.ProcessPoolExecutor(self._count, env=_ONE_THREAD)
        return self._pool.submit(function, *arguments, **named)  # type: ignore[attr-defined]

    def shutdown(self, wait: bool = True, *, cancel_futures: bool = False) -> None:
        """The next task starts new processes."""
        pool, self._pool = self._pool, None
        if pool is not None:
            pool.shutdown(kill_workers=cancel_futures)

    def __exit__(self, kind: Any, *_: object) -> None:
        self.shutdown(cancel_futures=kind is not None)


def workers(executor: Executor | None) -> AbstractContextManager[Executor]:
    """The caller's executor, or else one pool for all that the block runs."""
    return nullcontext(executor) if executor else LocalWorkers()


@contextmanager
def dask_workers(address: str) -> Iterator[Executor]:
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
    results, missing = {}, []
    for key, task in {task.key: task for task in tasks}.items():
        if known and key in known:
            results[key] = known[key]
        elif store and (stored := store.get(task)) is not None:
            results[key] = stored
        else:
            missing.append(task)
    if not missing:
        return results
    with (
        tqdm(total=len(missing), unit="run", delay=2, mininterval=1, leave=False) as bar,
        workers(executor) as pool,
    ):
        for task, result in _retrying(pool, missing):
            results[task.key] = result
            if store:
                store.put(task, result)
            bar.update()
    return results


def _on(executor: Executor, tasks: list[Task]) -> Iterator[tuple[Task, Result]]:
    futures = {executor.submit(perform, task): task for task in tasks}
    try:
        for future in as_completed(futures):
            error = future.exception()
            broken = {"broken": True} if isinstance(error, BrokenExecutor) else {}
            yield futures[future], _failure(error) | broken if error else future.result()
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
