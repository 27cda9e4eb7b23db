"""Choose and make the runs that verify a solver on a case."""

import json
from collections.abc import Sequence
from concurrent.futures import Executor
from dataclasses import dataclass
from numbers import Integral
from typing import Any

import numpy as np

from ..inputs.arrays import Array
from ..inputs.case import Case
from ..inputs.checks import beyond_the_scheme, check_solver
from ..measuring.refinement import Refinement, refine, relative_changes
from ..running import runs
from ..running.outside import Solver
from ..running.store import Result, Store, Task
from ..running.workers import run_tasks
from .truth import sampling

_MOST_TAUS = 6
FITTED = {"method": "fem", "elements": "fitted"}  # what is swept where the scheme cannot be
# By dimension: the finest resolution unless the case names one, and the most remapped steps.
_FINEST = {"modes": {1: 24, 2: 16, 3: 8}, "nodes": {1: 256, 2: 64, 3: 16}}
_MOST_STEPS = {1: 2048, 2: 512, 3: 64}


@dataclass(frozen=True)
class Ladder:
    """Runs that refine one setting, coarsest first."""

    name: str  # of the setting: "tau", or else "modes", "nodes" or "resolution"
    rungs: list[tuple[int, float]]  # the resolution and τ
    tasks: list[Task]
    expected_order: float
    stated: bool  # whether the caller named that order
    refinement: Refinement


@dataclass(frozen=True)
class Ladders:
    """τ is refined at the finest resolution, and the resolution at the finest τ."""

    case: Case
    points: int
    settings: dict[str, Any]  # that all runs share
    time: Ladder
    space: Ladder
    to_tolerance: Task | None  # the case's own run, if it asks for a tolerance
    results: dict[str, Result]

    @property
    def printed(self) -> Result:
        """The run whose figures are judged: the case's own, or else the finest."""
        return self.results[(self.to_tolerance or self.time.tasks[-1]).key]


def run_ladders(
    case: Case,
    solver: Solver | None,
    resolutions: Sequence[int] | None,
    taus: Sequence[float] | None,
    orders: tuple[float | None, float | None],
    store: Store | None,
    executor: Executor | None,
    own: tuple[Task, Result] | None,
) -> Ladders:
    """`own` is the case's own run, if it chooses its steps itself."""
    d, span = case.dimension, finite_span(case)
    if resolutions is not None and not _is_ladder(resolutions, Integral):
        raise ValueError("give three or more different positive whole numbers as resolutions")
    if taus is not None and not (_is_ladder(taus, float | int) and max(taus) <= span * (1 + 1e-9)):
        raise ValueError(f"give three or more different time steps between 0 and {span:g}")
    points, settings = sampling(case), {} if solver else dict(case.solver)
    to_tolerance = own[0] if own and "tolerance" in settings else None
    results = {own[0].key: own[1]} if own else {}
    if own and not solver:
        settings = _second_order(case, own[1], settings)
    if not solver and beyond_the_scheme(case.reference_problem, case.times):
        settings = {k: settings[k] for k in ("nodes", "tau") if k in case.solver} | FITTED
    count = "resolution" if solver else "nodes" if settings.get("method") == "fem" else "modes"
    if settings.pop("cells", None):  # the quadrature follows K
        settings.pop("gauss_points", None)
    finest = settings.pop(count, _FINEST.get(count, _FINEST["nodes"])[d])
    sizes, own_tau = sorted(resolutions or _sizes(count, finest)), settings.pop("tau", span / 64)
    steps = sorted(taus or _steps(case, own_tau), reverse=True)

    def task(size: int, tau: float) -> Task:
        if solver:
            return runs.outside_run(case, points, solver, size, tau)
        check_solver(case.reference_problem, case.times, {**settings, count: size, "tau": tau})
        return runs.run(case, points, **settings, **{count: size}, tau=tau)

    made: dict[tuple[int, float], Task] = {}

    def ladder(name: str, rungs: list[tuple[int, float]], h: Any, order: float) -> Ladder:
        tasks = [made.setdefault(rung, task(*rung)) for rung in rungs]
        results.update(run_tasks(tasks[::-1], store, executor, results))  # the longest first
        refinement = refine(
            np.array(h), relative_changes(case.box, [results[t.key] for t in tasks])
        )
        return Ladder(name, rungs, tasks, order, bool(orders[name != "tau"]), refinement)

    order = orders[0] or settings.get("order", 1)
    while True:  # a ladder of our own choice may begin too coarse to show the order
        time = ladder("tau", [(sizes[-1], tau) for tau in steps], steps, order)
        change, seen = time.refinement.change[-1], time.refinement.order[-1]
        erratic = seen > 2 * order and change > case.solver.get("tolerance", np.inf)
        settled = time.refinement.shows(order) and not erratic
        if taus or np.isnan(change) or settled or len(steps) == _MOST_TAUS:
            break
        steps.append(steps[-1] / 2)
    spacings = [1 / (size - (count == "nodes")) for size in sizes]
    order = orders[1] or (1 if count == "modes" else 2)
    space = ladder(count, [(size, steps[-1]) for size in sizes], spacings, order)
    return Ladders(case, points, settings, time, space, to_tolerance, results)


def _second_order(case: Case, run: Result, given: dict[str, Any]) -> dict[str, Any]:
    """A scheme of the kind that `run` was, with fixed steps about as long as those it chose."""
    chosen = {"remap": True} | given | json.loads(run.get("settings", "{}"))
    settings = {k: chosen[k] for k in ("modes", "basis", "remap") if k in chosen} | {"order": 2}
    if "history_time" in run and np.isfinite(case.times[-1]):
        ends = np.unique([case.start, *case.times])
        means = np.diff(ends) / np.diff(np.searchsorted(run["history_time"], ends))
        most = _MOST_STEPS[case.dimension] if settings["remap"] else 64
        settings["tau"] = max(means.min() / 2, np.ptp(ends) / most)
    return settings


def finite_intervals(case: Case) -> Array:
    return np.diff(np.unique([case.start, *filter(np.isfinite, case.times)]))


def finite_span(case: Case) -> float:
    span = max(filter(np.isfinite, case.times), default=case.start) - case.start
    if not span:
        raise ValueError("a time step has no part in a steady state: add a finite time to `times`")
    return span


def _is_ladder(values: Sequence[float], kind: Any) -> bool:
    return len(set(values)) == len(values) >= 3 and all(
        isinstance(v, kind) and v > 0 for v in values
    )


def _sizes(count: str, finest: int) -> list[int]:
    if count == "modes":
        return [round(max(finest, 8) * share) for share in (0.25, 0.5, 0.75, 1)]
    shift = int(count == "nodes")
    return [max(finest - shift, 16) // share + shift for share in (4, 2, 1)]


def _steps(case: Case, finest: float) -> list[float]:
    """Three halvings, down to about `finest`.

    Steps are shortened to fit each output interval. An order needs the last two halvings to double
    their number all the same, so the second τ is chosen to do that, as nearly as it can.
    """
    intervals = finite_intervals(case)
    longest = min(4 * finest, intervals.sum() / 8, max(intervals.min(), intervals.sum() / 64) / 2)
    counts = np.ceil(intervals / longest - 1e-6)[:, None] + np.arange(3)
    candidates = np.unique(intervals[:, None] / counts)[::-1]
    candidates = candidates[candidates > min(longest / 2.5, candidates[0] / 2)][:200]
    few, many = (np.ceil(n * intervals / candidates[:, None] - 1e-6) for n in (1, 4))
    second = candidates[np.argmax(np.minimum((many / few).min(axis=1), 3.8))]
    return [float(2 * second / 2**k) for k in range(4)]
