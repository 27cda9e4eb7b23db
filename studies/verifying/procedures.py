"""What `verify`, `sweep` and `compare` share, and the course of a verification."""

import warnings
from collections.abc import Iterator, Mapping, Sequence
from concurrent.futures import Executor
from contextlib import contextmanager
from pathlib import Path

import numpy as np

from ..inputs.case import Case
from ..inputs.checks import check_solver
from ..judging.study import Outcome, Study, judge
from ..measuring.figures import names_in
from ..reporting.folders import save
from ..reporting.report import check_folder, write_report
from ..running import runs, truths
from ..running.outside import Solver
from ..running.store import Result, Store
from ..running.workers import run_tasks, workers
from . import ladder_study, tolerance_study
from .ladders import run_ladders
from .truth import Truth, find_truth, sampling


@contextmanager
def session(
    out: str | Path | None, name: str, store: str | Path | None, executor: Executor | None
) -> Iterator[tuple[Store | None, Executor]]:
    """The store and one pool of workers, once it is clear that the report can be written."""
    if out is not None:
        check_folder(Path(out), [name])
    with workers(executor) as pool:
        yield None if store is None else Store(Path(store)), pool


def conclude(
    study: Study, results: Mapping[str, Result], out: str | Path | None, title: str
) -> Outcome:
    failures = dict.fromkeys(result["error"] for result in results.values() if "error" in result)
    for failure in failures:
        if failure.startswith("HistoryError: "):
            raise ValueError(failure.partition(": ")[2])
        warnings.warn(f"a run failed: {failure}", stacklevel=3)
    outcome = judge(study, results)
    if out is not None:
        save([outcome], Path(out))
        write_report(Path(out), [study.name], title)
    return outcome


def verify(
    case: Case,
    solver: Solver | None,
    resolutions: Sequence[int] | None,
    taus: Sequence[float] | None,
    orders: tuple[float | None, float | None],
    store: Store | None,
    pool: Executor,
) -> tuple[Study, dict[str, Result], Truth]:
    own, tolerance = None, case.solver.get("tolerance", np.inf) if solver is None else np.inf
    if solver is None and case.solver.keys() & {"tolerance", "step_tolerance"}:
        check_solver(case.reference_problem, case.times, case.solver)
        task = runs.run(case, sampling(case), **case.solver)
        own = task, run_tasks([task], store, pool)[task.key]
    engine = truths.engine_of(own[1]) if own else ""
    if (
        own
        and (engine in ("high-order", "fitted") or "error" in own[1])
        and tolerance < 1
        and not (resolutions or taus)
    ):
        tasks = (tolerance_study.coarser_runs(case, own[1]) if engine else {}) | {tolerance: own[0]}
        results = run_tasks(tasks.values(), store, pool, {own[0].key: own[1]})
        truth = find_truth(case, tolerance / 3, engine, store, pool, figures=names_in(own[1]))
        study = tolerance_study.declare(case, tasks, list(results.values()), truth)
    else:
        ladders = run_ladders(case, solver, resolutions, taus, orders, store, pool, own)
        results = ladders.results
        changes = [ladder.refinement.change[-1] for ladder in (ladders.time, ladders.space)]
        engine = truths.engine_of(results[ladders.time.tasks[-1].key]) if not solver else ""
        needed = min(np.sum(changes) / 100, tolerance / 10)
        truth = find_truth(case, needed, engine, store, pool, figures=names_in(ladders.printed))
        study = ladder_study.declare(ladders, truth)
    return study, results | {truth.task.key: truth.result}, truth
