"""Choose the runs that verify a solver on a case."""

import json
from collections.abc import Sequence
from concurrent.futures import Executor
from dataclasses import dataclass
from numbers import Integral
from typing import Any

import numpy as np

from . import runs
from .case import Case
from .inputs.checks import check_solver
from .solvers import Solver
from .store import Result, Store, Task
from .sweep import sweep


@dataclass(frozen=True)
class Ladders:
    """τ is refined at the finest resolution, and the resolution at the finest τ. Coarsest first."""

    case: Case
    points: int
    count: str  # the name of the resolution: "modes", "nodes" or "resolution"
    sizes: list[int]
    taus: list[float]
    settings: dict[str, Any]
    tasks: dict[tuple[int, float], Task]
    to_tolerance: Task | None  # the case's own run, if it asks for a tolerance
    known: dict[str, Result]  # results that the planning has computed


def plan(
    case: Case,
    solver: Solver | None,
    resolutions: Sequence[int] | None,
    taus: Sequence[float] | None,
    store: Store | None,
    executor: Executor | None,
) -> Ladders:
    d, span = case.dimension, case.times[-1] - case.start
    if resolutions is not None and not _is_ladder(resolutions, Integral):
        raise ValueError("give three or more different positive whole numbers as resolutions")
    if taus is not None and not (_is_ladder(taus, float | int) and max(taus) <= span * (1 + 1e-9)):
        raise ValueError(f"give three or more different time steps between 0 and {span:g}")
    points, settings = (2048, 144, 20)[d - 1], {} if solver else dict(case.solver)
    count = "resolution" if solver else "nodes" if settings.get("method") == "fem" else "modes"
    to_tolerance, known = None, {}
    if (
        "tolerance" in settings
    ):  # the ladders then refine a second-order scheme of the kind it chose
        to_tolerance = runs.run(case, points, **settings)
        known = sweep([to_tolerance], store, executor)
        chosen = json.loads(known[to_tolerance.key].get("settings", '{"remap": true}'))
        settings = {k: chosen[k] for k in ("modes", "basis", "remap") if k in chosen} | {"order": 2}
    if settings.pop("step_tolerance", None):
        settings["order"] = 2
    if settings.pop("cells", None):  # the quadrature follows K
        settings.pop("gauss_points", None)

    finest = settings.pop(count, ((24, 16, 8) if count == "modes" else (256, 64, 16))[d - 1])
    sizes = sorted(resolutions or _sizes(count, finest))
    steps = sorted(taus or _steps(case, settings.pop("tau", span / 64)), reverse=True)
    settings.pop("tau", None)
    tasks = {}
    for size, tau in [*((sizes[-1], tau) for tau in steps), *((size, steps[-1]) for size in sizes)]:
        if solver:
            tasks[size, tau] = runs.outside_run(case, points, solver, size, tau)
        else:
            check_solver(case, {**settings, count: size, "tau": tau})
            tasks[size, tau] = runs.run(case, points, **settings, **{count: size}, tau=tau)
    return Ladders(case, points, count, sizes, steps, settings, tasks, to_tolerance, known)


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
    """Halvings down to about `finest`, from a step that fits into every output interval."""
    intervals = np.diff([case.start, *case.times])
    shortest = max(intervals[intervals > 0].min(), intervals.sum() / 64)
    coarsest = shortest / max(np.ceil(shortest / min(8 * finest, intervals.sum() / 4) - 1e-6), 1)
    return [float(coarsest / 2**k) for k in range(4)]
