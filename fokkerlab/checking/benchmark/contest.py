"""Time the runs of several solvers on one case, and measure each against an independent
reference."""

from collections.abc import Callable, Mapping, Sequence
from concurrent.futures import Executor
from functools import cache, partial
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from ...arrays import centres
from ...case.case import Case
from ...solving.engines import solve
from .. import references
from ..judging.claims import Claim
from ..judging.study import Fields, Study
from ..measuring.refinement import relative_change
from ..measuring.rows import Row, errors, is_resolved
from ..measuring.whereabouts import blow_up
from ..running.runs import sample_outside
from ..running.store import Result, Store, Task
from ..running.workers import attempt
from ..verifying.reference import SHARE_OF_CHANGE, Measured, Reference, find_reference, sampling
from . import OURS
from .diagram import draw_contest
from .timing import first_and_warm

SHOWN = (
    "solver setting engine relative_error relative_uncertainty seconds seconds_spread "
    "first_seconds least_density"
)
METHOD = (
    "The runs are timed one after another. The seconds are the median of the warm repeats, and "
    "their spread is the range of those; both are without imports, compilation and sampling. "
    "fokkerlab is given only a tolerance, and its time includes its estimate of the error. The "
    "error is the relative L2 error at the worst output time, and no engine is its own reference."
)
_TOLERANCES = (1e-2, 1e-3, 1e-4, 1e-5, 1e-6)  # ours by default, as far as the others reach
_FEWEST_TOLERANCES = 3
_TIMES = ("seconds", "seconds_spread", "first_seconds", "repeats")


class Entry(NamedTuple):
    """One run: solver(case, *setting)."""

    name: str
    solver: Callable[..., Any]
    setting: tuple[Any, ...]


def entries_of(solvers: Any, runs: Any) -> list[Entry]:
    """The arguments of `benchmark`, checked."""
    if not isinstance(solvers, Mapping) or not solvers or not all(map(callable, solvers.values())):
        raise ValueError('give the solvers by their names, as in {"mine": solver}')
    if OURS in solvers:
        raise ValueError(f"`{OURS}` is the name of our own runs: call your solver otherwise")
    by_name = runs if isinstance(runs, Mapping) else dict.fromkeys(solvers, runs)
    if by_name.keys() != solvers.keys():
        raise ValueError(f"`runs` names {list(by_name)}, but the solvers are {list(solvers)}")
    entries = []
    for name, solver in solvers.items():
        settings = by_name[name]
        are_tuples = np.iterable(settings) and all(isinstance(s, tuple | list) for s in settings)
        if not (are_tuples and len(settings)):
            raise ValueError("`runs` must list one or more pairs, as in [(16, 1e-3), (32, 2.5e-4)]")
        entries += [Entry(str(name), solver, tuple(setting)) for setting in settings]
    return entries


def check_tolerances(tolerances: Any) -> None:
    if tolerances is None:
        return
    if np.ndim(tolerances) != 1 or not all(isinstance(t, float) and 0 < t < 1 for t in tolerances):
        raise ValueError("`tolerances` must list numbers between 0 and 1")


def measured(
    case: Case,
    entries: Sequence[Entry],
    tolerances: Sequence[float] | None,
    store: Store | None,
    pool: Executor,
) -> Measured:
    """The given runs come first, since their errors show how far our own should go."""
    timed = [(entry, _time(case, entry)) for entry in entries]
    needed = SHARE_OF_CHANGE * _least_change(case, timed)

    @cache
    def reference_for(engine: str, accuracy: float) -> Reference:
        return find_reference(case, accuracy, engine, store, pool)

    reference = reference_for("", needed)
    if tolerances is None:
        tolerances = _tolerances_to(case, [run for _, run in timed], reference)
    ours = [Entry(OURS, _to_tolerance, (float(tolerance),)) for tolerance in tolerances]
    timed += [(entry, _time(case, entry)) for entry in ours]
    needed_by_us = min([needed, *(SHARE_OF_CHANGE * tolerance for tolerance in tolerances)])

    rows = []
    results: dict[str, Result] = {}
    for entry, run in timed:
        # The user's solver may call fokkerlab too, so the engine is read from each run.
        engine = references.engine_of(run)
        own_reference = reference_for(engine, needed_by_us) if engine else reference
        task = Task(dict, None)  # the run is made already, so this only carries it to the table
        results |= {task.key: run, own_reference.task.key: own_reference.result}
        rows.append(
            Row(_labels(entry, own_reference), [task, own_reference.task], partial(_measure, case))
        )
    return Measured(_declare(case, rows, reference), results, reference)


def _to_tolerance(case: Case, tolerance: float) -> Any:
    return solve(case, tolerance=tolerance)


def _time(case: Case, entry: Entry) -> Result:
    def run() -> Result:
        times, solution = first_and_warm(partial(entry.solver, case, *entry.setting))
        return sample_outside(solution, case, sampling(case)) | times

    return attempt(run)


def _least_change(case: Case, timed: Sequence[tuple[Entry, Result]]) -> float:
    """Between two runs of one solver. It shows how accurate the reference must be."""
    changes = [
        relative_change(case.box, old, new)
        for (first, old), (second, new) in pairwise(timed)
        if first.name == second.name
    ]
    return min((change for change in changes if change > 0), default=_TOLERANCES[2])


def _tolerances_to(case: Case, runs: Sequence[Result], reference: Reference) -> Sequence[float]:
    """Ours by default: down to the first that is below the errors of all these runs."""
    found = [relative_change(case.box, run, reference.result) for run in runs]
    least = min(filter(np.isfinite, found), default=1.0)
    count = sum(tolerance > least for tolerance in _TOLERANCES) + 1
    return _TOLERANCES[: max(count, _FEWEST_TOLERANCES)]


def _labels(entry: Entry, reference: Reference) -> dict[str, Any]:
    setting = ", ".join(f"{x:g}" if isinstance(x, float) else str(x) for x in entry.setting)
    if entry.name == OURS:
        setting = f"tolerance {setting}"
    # These stay NaN for a run that fails, so that the table always has their columns.
    unknown = {"relative_error": np.nan, "seconds": np.nan}
    return {"solver": entry.name, "setting": setting, **unknown, "reference": reference.name}


def _measure(case: Case, run: Result, reference: Result) -> Result:
    failure = blow_up(case, centres(case.box, sampling(case)), run["density"], reference["density"])
    if failure:
        return {"error": failure, "blew_up": True}
    columns = errors(case.box, run, reference) | {name: run[name] for name in _TIMES}
    resolved = is_resolved(columns["relative_error"], columns["relative_uncertainty"])
    return columns | {"relative_resolved": resolved}


def _declare(case: Case, rows: list[Row], reference: Reference) -> Study:
    all_finish = Claim(
        "every run finishes with a finite error (share)",
        lambda table: np.isfinite(table["relative_error"]).mean(),
        low=1,
    )
    return Study(
        name="benchmark",
        title="Work against error",
        question=f"How long does each solver take for which error, on {case.name}?",
        method=f"{METHOD} That of the given solvers is {reference.name}. The case:\n{case.text}",
        rows=rows,
        claims=[*reference.claims(), all_finish],
        shown=SHOWN,
        plot=_plot,
        finding=_finding,
    )


def _finding(table: pd.DataFrame) -> str:
    finished = table.dropna(subset="relative_error")
    best = finished.sort_values("relative_error").drop_duplicates("solver")
    parts = [
        f"{row.solver}, {row.relative_error:.1e} in {row.seconds:.2g} s"
        for row in best.itertuples()
    ]
    return f"The least error of each solver, with its time: {'; '.join(parts) or 'none'}."


def _plot(figure: Figure, table: pd.DataFrame, _: Fields) -> None:
    figure.set_size_inches(6, 4)
    axes = figure.subplots()
    draw_contest(axes, table, list(dict.fromkeys([OURS, *table["solver"]])))
    axes.legend()
