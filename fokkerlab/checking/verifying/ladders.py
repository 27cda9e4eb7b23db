"""Choose and make the runs that verify a solver on a case."""

from collections.abc import Sequence
from concurrent.futures import Executor
from dataclasses import dataclass, field, replace
from numbers import Integral
from typing import Any, NamedTuple

import numpy as np

from ...arrays import Array
from ...case.case import Case
from ..measuring.orders import FEWEST_POINTS, spacing
from ..measuring.refinement import Refinement, refine, relative_changes
from ..running import runs
from ..running.outside import Solver
from ..running.store import Result, Store, Task
from ..running.workers import run_tasks
from .family import FITTED, Family
from .steps import finite_span, halving_steps

_MOST_TAUS = 6  # a ladder of our own choice begins with four, and may grow to so many
_DEFAULT_STEPS = 64  # on the finest rung, unless the case names a τ
# By dimension: the finest resolution unless the case names one. Each run then takes seconds.
_FINEST_MODES = {1: 24, 2: 16, 3: 8}
_FINEST_CELLS = {1: 256, 2: 64, 3: 16}
_MOST_REMAPPED_STEPS = {1: 2048, 2: 512, 3: 64}  # by dimension, for the same reason
_MOST_PARTICLE_STEPS = 64  # without remapping, a density is traced back through every step


class Request(NamedTuple):
    """What the caller of `verify` has asked for. None leaves the choice to us."""

    solver: Solver | None
    resolutions: Sequence[int] | None
    taus: Sequence[float] | None
    time_order: float | None
    space_order: float | None


class OwnRun(NamedTuple):
    """The run of a case whose [solver] chooses its steps itself."""

    task: Task
    result: Result


class Rung(NamedTuple):
    size: int  # the resolution
    tau: float


@dataclass(frozen=True)
class Ladder:
    """Runs that refine one setting, coarsest first."""

    name: str  # of the setting: "tau", or else "modes", "nodes" or "resolution"
    rungs: list[Rung]
    tasks: list[Task]
    runs: list[Result]
    expected_order: float
    stated: bool  # whether the caller named that order
    refinement: Refinement

    @property
    def h(self) -> Array:
        """The step or the spacing of each run."""
        values = [rung.tau if self.name == "tau" else rung.size for rung in self.rungs]
        return spacing(self.name, values)

    @property
    def rounding(self) -> float:
        """The relative rounding of the values of the finest runs."""
        return max(run.get("rounding", 0.0) for run in self.runs[-FEWEST_POINTS:])


@dataclass(frozen=True)
class Ladders:
    """τ is refined at the finest resolution, and the resolution at the finest τ."""

    case: Case
    settings: dict[str, Any]  # that all runs share
    time: Ladder
    space: Ladder
    to_tolerance: Task | None  # the case's own run, if it asks for a tolerance
    results: dict[str, Result]
    missing_times: tuple[float, ...]  # which the solver's files lack, and `case` is without

    @property
    def finest(self) -> Result:
        """The run in which both ladders end."""
        return self.time.runs[-1]

    @property
    def printed(self) -> Result:
        """The run whose observables are judged: the case's own, or else the finest."""
        return self.results[self.to_tolerance.key] if self.to_tolerance else self.finest


def run_ladders(
    case: Case,
    request: Request,
    store: Store | None,
    executor: Executor | None,
    own: OwnRun | None,
) -> Ladders:
    """Make the runs of both ladders."""
    span = finite_span(case)
    _check(request, span)
    settings = {} if request.solver else _own_settings(case, own)
    count = _name_of_resolution(request.solver, settings)
    default_size = (_FINEST_MODES if count == "modes" else _FINEST_CELLS)[case.dimension]
    finest_size = settings.pop(count, default_size)
    finest_tau = settings.pop("tau", span / _DEFAULT_STEPS)
    sizes = sorted(
        request.resolutions
        or _sizes("cells" if settings.get("basis") == "linear" else count, finest_size)
    )
    taus = sorted(request.taus or halving_steps(case, finest_tau), reverse=True)

    climber = _Climber(Family(case, request.solver, count, settings), request, store, executor)
    to_tolerance = None
    if own:
        climber.results[own.task.key] = own.result
        if "tolerance" in case.solver:
            to_tolerance = own.task

    time = climber.in_time(sizes[-1], taus)
    while not request.taus and len(taus) < _MOST_TAUS and _may_be_too_coarse(case, time):
        taus.append(taus[-1] / 2)
        time = climber.in_time(sizes[-1], taus)
    space = climber.in_space(sizes, taus[-1])
    times = _returned_times(case, [*time.runs, *space.runs])
    missing = tuple(time for time in case.times if time not in times and time > case.start)
    if times != case.times:
        case = replace(case, times=times)
    return Ladders(case, settings, time, space, to_tolerance, climber.results, missing)


def _returned_times(case: Case, results: Sequence[Result]) -> tuple[float, ...]:
    """The times at which the runs have a density. A program may write only the last."""
    found = {tuple(result["times"].tolist()) for result in results if "times" in result}
    if len(found) > 1:
        raise ValueError(
            f"the files of the runs have different times, {sorted(found)}: let the program end a "
            "step at each time of the case"
        )
    return found.pop() if found else case.times


@dataclass
class _Climber:
    """Makes ladders. A rung that several of them share is run only once."""

    family: Family
    request: Request
    store: Store | None
    executor: Executor | None
    results: dict[str, Result] = field(default_factory=dict)
    _tasks: dict[Rung, Task] = field(default_factory=dict)

    def in_time(self, size: int, taus: Sequence[float]) -> Ladder:
        rungs = [Rung(size, tau) for tau in taus]
        usual_order = self.family.settings.get("order", 1)
        return self._climb("tau", rungs, taus, self.request.time_order, usual_order)

    def in_space(self, sizes: Sequence[int], tau: float) -> Ladder:
        count = self.family.count
        rungs = [Rung(size, tau) for size in sizes]
        usual_order = 1 if count == "modes" else 2  # a kink in the data leaves the modes no more
        return self._climb(count, rungs, sizes, self.request.space_order, usual_order)

    def _climb(
        self,
        name: str,
        rungs: list[Rung],
        values: Sequence[float],
        stated_order: float | None,
        usual_order: float,
    ) -> Ladder:
        for rung in rungs:
            if rung not in self._tasks:
                self._tasks[rung] = self.family.task(*rung)
        tasks = [self._tasks[rung] for rung in rungs]
        longest_first = tasks[::-1]
        self.results.update(run_tasks(longest_first, self.store, self.executor, self.results))
        results = [self.results[task.key] for task in tasks]
        changes = relative_changes(self.family.case.box, results)
        return Ladder(
            name=name,
            rungs=rungs,
            tasks=tasks,
            runs=results,
            expected_order=stated_order or usual_order,
            stated=bool(stated_order),
            refinement=refine(spacing(name, values), changes),
        )


def _may_be_too_coarse(case: Case, ladder: Ladder) -> bool:
    """Whether a further halving of τ might bring out the order."""
    change = ladder.refinement.change[-1]
    if np.isnan(change):  # a run has failed, and a further one would not mend that
        return False
    if change <= 2 * ladder.rounding:  # and it could show nothing below that
        return False
    is_far_too_steep = ladder.refinement.order[-1] > 2 * ladder.expected_order
    is_erratic = is_far_too_steep and change > case.solver.get("tolerance", np.inf)
    return is_erratic or not ladder.refinement.shows(ladder.expected_order)


def _check(request: Request, span: float) -> None:
    if request.resolutions is not None and not _is_ladder(request.resolutions, Integral):
        raise ValueError("give three or more different positive whole numbers as resolutions")
    if request.taus is None:
        return
    if not _is_ladder(request.taus, float | int) or max(request.taus) > span * (1 + 1e-9):
        raise ValueError(f"give three or more different time steps between 0 and {span:g}")


def _is_ladder(values: Sequence[float], kind: Any) -> bool:
    are_distinct = len(set(values)) == len(values)
    are_positive = all(isinstance(value, kind) and value > 0 for value in values)
    return are_distinct and are_positive and len(values) >= FEWEST_POINTS


def _own_settings(case: Case, own: OwnRun | None) -> dict[str, Any]:
    """The fixed settings at which our own solver is refined, with the finest resolution and τ."""
    settings = _second_order(case, own.result) if own else dict(case.solver)
    if settings.get("basis") == "linear":
        settings.pop("remap", None)
    if case.beyond_the_scheme and settings.get("basis") != "linear":
        given = {name: settings[name] for name in ("nodes", "tau") if name in case.solver}
        settings = given | FITTED
    if settings.pop("cells", None):  # the quadrature has to follow K
        settings.pop("gauss_points", None)
    return settings


def _second_order(case: Case, run: Result) -> dict[str, Any]:
    """A scheme of the kind that `run` was, with fixed steps about as long as those it chose."""
    chosen = {"remap": True, **case.solver, **runs.settings_of(run)}
    settings: dict[str, Any] = {
        name: chosen[name] for name in ("modes", "basis", "remap") if name in chosen
    }
    settings["order"] = 2
    if "history_time" in run and np.isfinite(case.times[-1]):
        ends = np.unique([case.start, *case.times])
        steps_taken = np.diff(np.searchsorted(run["history_time"], ends))
        mean_steps = np.diff(ends) / steps_taken
        most = _MOST_REMAPPED_STEPS[case.dimension] if settings["remap"] else _MOST_PARTICLE_STEPS
        settings["tau"] = max(mean_steps.min() / 2, np.ptp(ends) / most)
    return settings


def _name_of_resolution(solver: Solver | None, settings: dict[str, Any]) -> str:
    if solver:
        return "resolution"
    return "nodes" if settings.get("method") == "fem" else "modes"


def _sizes(count: str, finest: int) -> list[int]:
    """Modes grow in equal steps, since their error falls exponentially. Cells double."""
    if count == "modes":
        return [round(max(finest, 8) * share) for share in (0.25, 0.5, 0.75, 1)]
    beyond_the_cells = 1 if count == "nodes" else 0
    cells = max(finest - beyond_the_cells, 16)
    return [cells // divisor + beyond_the_cells for divisor in (4, 2, 1)]
