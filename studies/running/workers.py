"""Run many tasks on any executor, and keep each result as soon as it is there."""

import warnings
from collections.abc import Iterable, Iterator, Mapping
from concurrent.futures import BrokenExecutor, Executor, as_completed
from contextlib import contextmanager

import loky
from threadpoolctl import threadpool_limits
from tqdm import tqdm

from .store import Result, Store, Task

_ONE_THREAD = {
    **dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1"),
    "XLA_FLAGS": "--xla_cpu_multi_thread_eigen=false",
}


def perform(task: Task) -> Result:
    """One thread per task: the workers share the cores, and sums come out the same everywhere."""
    try:
        with threadpool_limits(1), warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always", UserWarning)
            result = task.function(**task.arguments)
    except Exception as error:
        return _failure(error)
    said = dict.fromkeys(str(w.message) for w in caught if issubclass(w.category, UserWarning))
    return {**result, "warning": "; ".join(said)}


def _failure(error: BaseException) -> Result:
    return {"error": f"{type(error).__name__}: {error}"}


@contextmanager
def local_workers(count: int | None = None) -> Iterator[Executor]:
    """Fresh processes, one per core. JAX does not survive a fork."""
    pool = loky.ProcessPoolExecutor(count or loky.cpu_count(), env=_ONE_THREAD)
    try:
        yield pool
    except BaseException:
        pool.shutdown(kill_workers=True)
        raise
    pool.shutdown()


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
    with tqdm(total=len(missing), unit="run", delay=2, mininterval=1, leave=False) as bar:
        for task, result in _on(executor, missing) if executor else _on_local_workers(missing):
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
        if not isinstance(executor, loky.ProcessPoolExecutor):  # which is killed instead
            for future in futures:
                future.cancel()


def _on_local_workers(tasks: list[Task]) -> Iterator[tuple[Task, Result]]:
    """A worker that dies takes the pool with it, so what was left is then tried task by task."""
    lost = []
    with local_workers() as pool:
        for task, result in _on(pool, tasks):
            if "broken" in result:
                lost.append(task)
            else:
                yield task, result
    for task in lost:
        with local_workers(1) as pool:
            yield from _on(pool, [task])
