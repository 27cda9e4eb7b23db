"""The tasks that studies share: run a solver, and sample the density on a grid.

Their budgets are counted in work, so that a verdict is the same on a slow or a busy machine.
"""

import json
from collections.abc import Mapping
from time import perf_counter
from typing import Any

import numpy as np

import lagrangian
from lagrangian.interface import gauss

from ..inputs.arrays import Array, centres, mesh
from ..inputs.case import Case
from .engines import method_of, solve_counted
from .outside import GridSolution, Solution, Solver, check_history
from .store import Result, Task

_MOST_OWN_POINTS = 1_100_000


def run(case: Case, points: int, **settings: Any) -> Task:
    method = method_of(case.reference_problem, case.times, settings)
    code = {"fem": "reference_fem", "lagrangian": "lagrangian"}.get(str(method), "both")
    return Task(
        sampled_run, code if case.is_plain else None, case=case, points=points, settings=settings
    )


def integrated(case: Case, cells: int, **settings: Any) -> Task:
    """A run whose density is taken on four Gauss points in each of so many cells per axis."""
    return Task(_integrated, "both", case=case, cells=cells, settings=settings)


def _integrated(case: Case, cells: int, settings: Mapping[str, Any]) -> Result:
    solution, rule = solve_counted(case, **settings), gauss(case.box, cells, 4)
    density = densities(solution, case.times, list(rule.nodes)).reshape(len(case.times), -1)
    return sample(solution, case, 2) | {
        "density": density,
        "points": rule.points.T,
        "volumes": rule.weights,
    }


def outside_run(case: Case, points: int, solver: Solver, resolution: int, tau: float) -> Task:
    return Task(
        _outside, None, case=case, points=points, solver=solver, resolution=resolution, tau=tau
    )


def densities(solution: Solution, times: Any, axes: list[Array]) -> Array:
    grid, shape = mesh(axes), tuple(map(len, axes))
    return np.array([np.reshape(solution.density(t, grid), shape) for t in times], float)


def sample(solution: Solution, case: Case, points: int) -> Result:
    """The density at each time on `points` cell centres per axis, the history and any estimate."""
    result: Result = {
        "density": densities(solution, case.times, centres(case.box, points)),
        "settings": json.dumps(dict(getattr(solution, "settings", {})), default=str),
    }
    if (estimate := getattr(solution, "error_estimate", None)) is not None:
        result["estimate"] = np.asarray(estimate)
    history = getattr(solution, "history", None)
    check_history(history := dict({} if history is None else history))
    result |= {
        f"history_{name}": np.asarray(column, dtype=float) for name, column in history.items()
    }
    for name, value in getattr(solution, "observables", {}).items():
        result[f"observed_{name}"] = value
    for name, error in getattr(solution, "observable_errors", {}).items():
        result[f"error_of_{name}"] = error
    return result


def sampled_run(case: Case, points: int, settings: Mapping[str, Any]) -> Result:
    """A missed tolerance gives its best run, with the message as `refusal`."""
    began, refusal = perf_counter(), {}
    try:
        solution = solve_counted(case, **settings)
    except lagrangian.ToleranceError as error:
        if error.solution is None:
            raise
        solution, refusal = error.solution, {"refusal": str(error)}
    seconds = perf_counter() - began
    return sample(solution, case, points) | refusal | {"seconds": seconds}


def _outside(case: Case, points: int, solver: Solver, resolution: int, tau: float) -> Result:
    began = perf_counter()
    solution = solver(case, resolution, tau)
    seconds = perf_counter() - began
    return (
        sample(solution, case, points)
        | _on_own_grids(solution, case, resolution)
        | {"seconds": seconds}
    )


def _on_own_grids(solution: Solution, case: Case, resolution: int) -> Result:
    """A grid solver keeps its mass and its sign on its own cells or nodes, not between them."""
    grids = [
        centres(case.box, resolution),
        *(
            list(np.linspace(case.box[:, 0], case.box[:, 1], n).T)
            for n in (resolution, resolution + 1)
        ),
    ]
    if isinstance(solution, GridSolution):
        values = [np.array(solution.values, float)]
        grids = [[centres([ends], n)[0] for ends, n in zip(case.box, values[0].shape[1:])]]
    elif not 2 <= resolution <= _MOST_OWN_POINTS ** (1 / case.dimension):
        return {}
    else:
        values = [densities(solution, case.times, axes) for axes in grids]
    defects = np.concatenate([mass_defects(case, axes, u) for axes, u in zip(grids, values)])
    return {
        "own_mass_defects": defects,
        "own_least": max(u.min() / max(np.abs(u).max(), 1e-300) for u in values),
    }


def cell_volumes(axes: list[Array], box: Array) -> Array:
    """The volume that is nearest to each point of a grid: the midpoint or the trapezoidal rule."""
    widths = [
        np.diff(np.r_[low, (x[1:] + x[:-1]) / 2, high].clip(low, high))
        for x, (low, high) in zip(axes, box)
    ]
    return np.prod(np.meshgrid(*widths, indexing="ij"), axis=0)


def mass_defects(case: Case, axes: list[Array], frames: Array) -> Array:
    """The largest relative gain of mass on this grid, over the data's own and over its samples."""
    volumes = cell_volumes(axes, case.box)
    starts = np.full(2, case.initial_mass)
    if case.point is None:
        starts[1] = np.sum(volumes * case.initial(*np.meshgrid(*axes, indexing="ij"))) or starts[0]
    gains = (frames * volumes).reshape(len(frames), -1).sum(axis=1) / starts[:, None] - 1
    return gains[[0, 1], np.abs(gains).argmax(axis=1)]
