"""Verify any solver on any case: the public call."""

import warnings
from collections.abc import Sequence
from concurrent.futures import Executor
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

from ..inputs.case import Case
from ..inputs.casefile import as_case
from ..running.outside import Solver

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True, eq=False)
class Verification:
    """A row per run, a row per claim, and what the errors were measured against."""

    table: "pd.DataFrame"
    verdicts: "pd.DataFrame"
    reference: str

    @property
    def passed(self) -> bool:
        return bool(self.verdicts["passed"].all())


def verify(
    case: Case | str | Path,
    solver: Solver | None = None,
    *,
    resolutions: Sequence[int] | None = None,
    taus: Sequence[float] | None = None,
    time_order: float | None = None,
    space_order: float | None = None,
    out: str | Path | None = None,
    store: str | Path | None = None,
    executor: Executor | None = None,
) -> Verification:
    """Refine the time step and the resolution in turn, and judge errors, orders and structure.

    solver:      solver(case, resolution, tau) returns an object with density(time, points), such as
                 a `GridSolution`. None is the case's own [solver].
    resolutions: three or more values of K, or of whatever counts cells or nodes for the solver.
    taus:        three or more time steps.
    time_order, space_order: the orders to expect. For an outside solver they default to 1 and 2.
    out:         a folder for the report.
    store:       a folder that keeps finished runs. Those of an outside solver are never kept.
    executor:    runs the sweep; by default, a process per core.
    """
    from ..judging.study import judge
    from ..reporting.folders import save
    from ..reporting.report import write_report
    from ..running.store import Store
    from .declaration import declare, find_truth
    from .ladders import climb

    case = as_case(case)
    kept = None if store is None else Store(Path(store))
    if out is not None:
        Path(out).mkdir(parents=True, exist_ok=True)
    ladders = climb(case, solver, resolutions, taus, (time_order, space_order), kept, executor)
    truth, reference, independent = find_truth(ladders, kept, executor)
    study = declare(ladders, truth, reference, independent)
    outcome = judge(study, ladders.results)
    for status in outcome.table["status"].drop_duplicates():
        if status != "ok":
            warnings.warn(f"a run {status}", stacklevel=2)
    if out is not None:
        save([outcome], Path(out))
        write_report(Path(out), [Path(out) / study.name], f"Verification of {case.name}")
    return Verification(outcome.table, outcome.verdicts, reference)
