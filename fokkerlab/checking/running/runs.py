"""The tasks that studies share: run a solver, and sample the density on a grid.

Their budgets are counted in work, so that a verdict is the same on a slow or a busy machine.
"""

import json
from collections.abc import Mapping
from dataclasses import replace
from time import perf_counter
from typing import Any

import numpy as np

import lagrangian
from lagrangian.interface import gauss

from ...arrays import Array, centres, densities
from ...case.case import Case
from ...files.rounding import half_units
from ...solving.engines import method_of, solve_counted
from .density_files import DensityFile
from .masses import cell_volumes, mass_defects, relative_least, relative_rounding
from .outside import BlowUpError, GridSolution, RunError, Solution, Solver, check_history
from .store import Result, Task

# The package whose source decides the result of each method. Without a method, either may run.
_CODE_OF_METHOD = {"fem": "reference_fem", "lagrangian": "lagrangian"}
_MOST_OWN_POINTS = 1_100_000  # a solver's own grid is sampled up to about 1024² points
_GAUSS_POINTS = 4  # per cell and axis, to integrate a returned density


def run(case: Case, points: int, **settings: Any) -> Task:
    """A run of our own solvers, sampled on so many cell centres per axis."""
    code = None
    if case.is_plain:
        method = method_of(case, settings)
        code = _CODE_OF_METHOD.get(str(method), "both")
    return Task(sampled_run, code, case=case, points=points, settings=settings)


def integrated(case: Case, cells: int, **settings: Any) -> Task:
    """A run whose density is taken on the Gauss points of so many cells per axis."""
    return Task(_integrated, "both", case=case, cells=cells, settings=settings)


def outside_run(case: Case, points: int, solver: Solver, resolution: int, tau: float) -> Task:
    """A run of the user's solver. It is never stored, since its code cannot be seen."""
    return Task(
        _outside, None, case=case, points=points, solver=solver, resolution=resolution, tau=tau
    )


def sample(solution: Solution, case: Case, points: int) -> Result:
    """The density at each time on `points` cell centres per axis, and what else the solution has.

    That may be its `settings`, its `estimate`, a `history_NAME` for each column of its history,
    and an `observed_NAME` and an `error_of_NAME` for each observable.
    """
    result: Result = {
        "density": densities(solution, case.times, centres(case.box, points)),
        "settings": json.dumps(dict(getattr(solution, "settings", {})), default=str),
    }
    estimate = getattr(solution, "error_estimate", None)
    if estimate is not None:
        result["estimate"] = np.asarray(estimate)

    history = getattr(solution, "history", None)
    if history is not None:
        columns = dict(history)  # it may be a DataFrame
        check_history(columns)
        for name, column in columns.items():
            result[f"history_{name}"] = np.asarray(column, dtype=float)

    for name, value in getattr(solution, "observables", {}).items():
        result[f"observed_{name}"] = value
    for name, error in getattr(solution, "observable_errors", {}).items():
        result[f"error_of_{name}"] = error
    return result


def settings_of(result: Result) -> dict[str, Any]:
    """The settings that `sample` has kept, or none for a run that failed."""
    return json.loads(result.get("settings", "{}"))


def sampled_run(case: Case, points: int, settings: Mapping[str, Any]) -> Result:
    """A missed tolerance gives its best run, with the message as `refusal`."""
    about_the_run: Result = {}
    began = perf_counter()
    try:
        solution = solve_counted(case, **settings)
    except lagrangian.ToleranceError as error:
        if error.solution is None or not np.array_equal(error.solution.times, case.times):
            raise  # after a blow-up, the solution that is kept ends early
        solution = error.solution
        about_the_run["refusal"] = str(error)
    about_the_run["seconds"] = perf_counter() - began
    return sample(solution, case, points) | about_the_run


def _integrated(case: Case, cells: int, settings: Mapping[str, Any]) -> Result:
    solution = solve_counted(case, **settings)
    rule = gauss(case.box, cells, _GAUSS_POINTS)
    frames = densities(solution, case.times, list(rule.nodes))
    result = sample(solution, case, 2)  # for all but the density, which is replaced
    return result | {
        "density": frames.reshape(len(case.times), -1),
        "points": rule.points.T,
        "volumes": rule.weights,
    }


def _outside(case: Case, points: int, solver: Solver, resolution: int, tau: float) -> Result:
    began = perf_counter()
    solution = solver(case, resolution, tau)
    seconds = perf_counter() - began
    return sample_outside(solution, case, points, resolution) | {"seconds": seconds}


def sample_outside(solution: Solution, case: Case, points: int, resolution: int = 0) -> Result:
    """What `sample` gives of the user's solver, its `times`, and what its own grid shows.

    A grid solver keeps its mass and its sign on its own cells or nodes, not between them.
    """
    if not callable(getattr(solution, "density", None)):
        raise RunError(
            f"the solver returned a {type(solution).__name__}, which has no `density(time, "
            "points)`: return fokkerlab.GridSolution(case, values)"
        )
    if isinstance(solution, DensityFile):  # which may lack some of the times
        case = replace(case, times=solution.times)
    grids = _own_grids(solution, case, resolution)
    if not all(np.isfinite(frames).all() for _, frames in grids):
        raise BlowUpError("it blew up: its density is not finite")

    with np.errstate(all="ignore"):  # huge values overflow, and are told as a blow-up later
        result = sample(solution, case, points) | {"times": np.array(case.times)}
        if not grids:
            return result
        if isinstance(solution, GridSolution) and solution.grid == "centres":
            result["looks_like_nodes"] = len(solution.values[0]) == resolution + 1
        result["own_least"] = max(relative_least(frames) for _, frames in grids)
        if case.keeps_mass:
            defects = [mass_defects(case, axes, frames) for axes, frames in grids]
            result["own_mass_defects"] = np.concatenate(defects)
        axes, frames = grids[0]
        losses = solution.rounding if isinstance(solution, DensityFile) else half_units(frames)
        return result | relative_rounding(cell_volumes(axes, case.box), frames, losses)


def _own_grids(solution: Solution, case: Case, resolution: int) -> list[tuple[list[Array], Array]]:
    """The axes of each grid that may be the solver's own, with the density on it."""
    if isinstance(solution, DensityFile):
        return [(solution.axes, solution.frames)]
    if isinstance(solution, GridSolution):
        frames = np.array(solution.values, float)
        if frames.ndim != case.dimension + 1 or len(frames) != len(case.times):
            raise RunError(
                f"GridSolution needs a {case.dimension}-D array for each of the case's "
                f"{len(case.times)} times, but its values have the shape {frames.shape}"
            )
        return [(solution._axes(frames[0]), frames)]
    if not 2 <= resolution <= _MOST_OWN_POINTS ** (1 / case.dimension):
        return []
    # The resolution may count cells with values at their centres, nodes, or the cells between them.
    candidates = [centres(case.box, resolution)]
    for nodes in (resolution, resolution + 1):
        candidates.append([np.linspace(low, high, nodes) for low, high in case.box])
    return [(axes, densities(solution, case.times, axes)) for axes in candidates]
