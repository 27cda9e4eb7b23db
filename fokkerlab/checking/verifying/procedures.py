"""The one driver of `verify`, `sweep` and `compare`, and the runs of a verification."""

import warnings
from collections.abc import Callable
from concurrent.futures import Executor
from pathlib import Path

import numpy as np

from ...case.case import Case
from ...output.owned import all_at_once
from .. import references
from ..judging.study import Outcome, judge
from ..measuring.observables import names_in
from ..report.folders import save
from ..report.pages import check_folder, write_report
from ..running import runs
from ..running.store import Result, Store
from ..running.workers import run_tasks, workers
from ..witness import testimony
from . import ladder_study, tolerance_study
from .ladders import OwnRun, Request, run_ladders
from .reference import SHARE_OF_CHANGE, Measured, find_reference, sampling


def conduct(
    name: str,
    title: str,
    measure: Callable[[Store | None, Executor], Measured],
    out: str | Path | None,
    store: str | Path | None,
    executor: Executor | None,
) -> tuple[Outcome, str]:
    """Measure, judge, and write the report if there is a folder for it.

    It also returns the name of the reference. No run begins unless the report can be written.
    """
    if out is not None:
        check_folder(Path(out), [name])
    with workers(executor) as pool:
        study, results, reference = measure(None if store is None else Store(Path(store)), pool)
    results = results | {reference.task.key: reference.result}
    for result in results.values():
        if "bad_input" in result:
            raise ValueError(result["bad_input"])
    outcome = judge(study, results)
    _warn_of_failures(outcome)
    if out is not None:
        with all_at_once():
            save([outcome], Path(out))
            write_report(Path(out), [study.name], title)
    return outcome, reference.name


def _warn_of_failures(outcome: Outcome) -> None:
    """Warn once of each failure, with its traceback or with what its program has printed."""
    for message, details in outcome.failures:
        warnings.warn(f"a run failed: {message}\n{details}".rstrip(), stacklevel=4)
    table = outcome.table
    if "blew_up" in table:  # which may have shown only beside the reference
        told = {f"failed: {failure.message}" for failure in outcome.failures}
        for status in sorted(set(table["status"][table["blew_up"].notna()]) - told)[:1]:
            warnings.warn(f"a run {status}", stacklevel=4)


def verify(case: Case, request: Request, store: Store | None, pool: Executor) -> Measured:
    """An engine that fits its mesh is judged at three tolerances, and any other on ladders."""
    own = None if request.solver else _own_run(case, store, pool)
    has_own_ladders = request.resolutions or request.taus
    if own and "tolerance" in case.solver and not has_own_ladders:
        fits_its_mesh = references.engine_of(own.result) in ("high-order", "fitted", "linear")
        if fits_its_mesh or "error" in own.result:
            return _at_tolerances(case, own, store, pool)
    return _on_ladders(case, request, own, store, pool)


def _own_run(case: Case, store: Store | None, pool: Executor) -> OwnRun | None:
    """The run that the case asks for, if that chooses its steps itself."""
    if not case.solver.keys() & {"tolerance", "step_tolerance"}:
        return None
    case.check(case.solver)
    task = runs.run(case, sampling(case), **case.solver)
    return OwnRun(task, run_tasks([task], store, pool)[task.key])


def _at_tolerances(case: Case, own: OwnRun, store: Store | None, pool: Executor) -> Measured:
    tolerance = case.solver["tolerance"]
    tasks = {} if "error" in own.result else tolerance_study.coarser_runs(case, own.result)
    tasks[tolerance] = own.task
    results = run_tasks(tasks.values(), store, pool, known={own.task.key: own.result})
    engine = references.engine_of(own.result)
    reference = find_reference(
        case, tolerance / 3, engine, store, pool, observables=names_in(own.result)
    )
    in_order = [results[task.key] for task in tasks.values()]
    study = tolerance_study.declare(case, tasks, in_order, reference, _witness(case, store, pool))
    return Measured(study, results, reference)


def _on_ladders(
    case: Case, request: Request, own: OwnRun | None, store: Store | None, pool: Executor
) -> Measured:
    ladders = run_ladders(case, request, store, pool, own)
    change = ladders.time.refinement.change[-1] + ladders.space.refinement.change[-1]
    needed = SHARE_OF_CHANGE * change
    engine = ""
    if not request.solver:
        engine = references.engine_of(ladders.finest)
        needed = min(needed, case.solver.get("tolerance", np.inf) / 10)
    observables = names_in(ladders.printed)
    reference = find_reference(ladders.case, needed, engine, store, pool, observables=observables)
    witness = None if request.solver else _witness(case, store, pool)
    return Measured(ladder_study.declare(ladders, reference, witness), ladders.results, reference)


def _witness(case: Case, store: Store | None, pool: Executor) -> Result:
    task = testimony.task(case, sampling(case))
    return run_tasks([task], store, pool)[task.key]
