"""The public calls on a case of the user's. The heavy imports wait for the first call."""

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
    """A row per run, a row per claim, what the errors were measured against, and what no claim
    covers. Without an independent truth, a claim fails that says "not verified"."""

    table: "pd.DataFrame"
    verdicts: "pd.DataFrame"
    reference: str
    unchecked: tuple[str, ...] = ()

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

    A case that the finite elements solve to a tolerance is judged at three tolerances instead.

    solver:      solver(case, resolution, tau) returns an object with density(time, points), such as
                 a `GridSolution`. None is the case's own [solver].
    resolutions: three or more values of K, or of whatever counts cells or nodes for the solver.
    taus:        three or more time steps.
    time_order, space_order: the orders to expect. For an outside solver they default to 1 and 2.
    out:         a folder for the report.
    store:       a folder that keeps finished runs. Those of an outside solver are never kept.
    executor:    runs the sweep; by default, a process per core.
    """
    from . import procedures

    case = as_case(case)
    with procedures.session(out, "verify", store, executor) as (kept, pool):
        study, results, truth = procedures.verify(
            case, solver, resolutions, taus, (time_order, space_order), kept, pool
        )
    outcome = procedures.conclude(study, results, out, f"Verification of {case.name}")
    return Verification(outcome.table, outcome.verdicts, truth.name, tuple(study.unchecked))


def sweep(
    case: Case | str | Path,
    modes: Sequence[int],
    taus: Sequence[float],
    *,
    solver: Solver | None = None,
    out: str | Path | None = None,
    store: str | Path | None = None,
    executor: Executor | None = None,
) -> "pd.DataFrame":
    """Run the whole K × τ grid, and return a row per run: errors, orders, structure and seconds.

    The scheme keeps the `basis`, `order` and `remap` of the case's [solver]. For `method = "fem"`,
    and for a case that the scheme cannot take, `modes` counts the nodes per axis. The other
    arguments are those of `verify`. The table's `attrs` name the `reference`.
    """
    from . import grid_study, procedures

    case = as_case(case)
    with procedures.session(out, "sweep", store, executor) as (kept, pool):
        study, results, truth = grid_study.conduct(case, solver, modes, taus, kept, pool)
    outcome = procedures.conclude(study, results, out, f"Sweep of {case.name}")
    outcome.table.attrs.update(reference=truth.name, verdicts=outcome.verdicts.to_dict("records"))
    return outcome.table


def compare(
    case: Case | str | Path,
    files: Sequence[str | Path],
    *,
    order: float | None = None,
    out: str | Path | None = None,
    store: str | Path | None = None,
    executor: Executor | None = None,
    **options: object,
) -> Verification:
    """Judge density files from a solver in any language: a file per resolution.

    Each holds the density at the case's last time or, in NetCDF, at its own times. `order` is the
    one to expect in the spacing (default: 1). `options` are those of a data file in a case, such as
    `column` or `grid`.
    """
    from . import file_study, procedures

    case = as_case(case)
    with procedures.session(out, "compare", store, executor) as (kept, pool):
        study, results, truth = file_study.conduct(case, files, order, options, kept, pool)
    outcome = procedures.conclude(study, results, out, f"Comparison on {case.name}")
    return Verification(outcome.table, outcome.verdicts, truth.name, tuple(study.unchecked))
