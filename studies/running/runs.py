"""The tasks that studies share: run a solver, or a reference, and sample the density on a grid."""

import json
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

import lagrangian

from ..inputs.arrays import Array, centres, mesh
from ..inputs.case import Case
from .solvers import Solution, Solver, solve
from .store import Result, Task

ROUND_OFF = 1e-12  # the relative uncertainty of an exact formula

_SERIES = {"paper_diffusion": "diffusion_t0.01.csv", "paper_two_wells": "two_wells_t0.05.csv"}


def run(case: Case, points: int, **settings: Any) -> Task:
    code = "reference_fem" if settings.get("method") == "fem" else "lagrangian"
    return Task(_run, code, case=case, points=points, settings=settings)


def outside_run(case: Case, points: int, solver: Solver, resolution: int, tau: float) -> Task:
    return Task(
        _outside, None, case=case, points=points, solver=solver, resolution=resolution, tau=tau
    )


def truth(case: Case, points: int, tolerance: float = 1e-8) -> Task:
    """The exact solution if the case has one, and else the converged reference."""
    if case.exact is not None:
        return Task(_exact, "studies/data", case=case, points=points)
    return converged(case, points, tolerance)


def converged(case: Case, points: int, tolerance: float) -> Task:
    return Task(_converged, "reference_fem", case=case, points=points, tolerance=tolerance)


def stored_series(case: Case, points: int) -> Task:
    """The independently computed solution of one of the paper's problems, at its last time."""
    return Task(_series, "studies/data", name=_SERIES[case.name], points=points)


def sample(solution: Solution, case: Case, points: int) -> Result:
    """The density at each time on `points` cell centres per axis, the history and any estimate."""
    grid, shape = mesh(centres(case.box, points)), (points,) * case.dimension
    result: Result = {
        "density": np.array(
            [np.reshape(solution.density(t, grid), shape) for t in case.times], float
        ),
        "settings": json.dumps(dict(getattr(solution, "settings", {})), default=str),
    }
    if (estimate := getattr(solution, "error_estimate", None)) is not None:
        result["estimate"] = np.asarray(estimate)
    history = getattr(solution, "history", None)
    for name, column in dict({} if history is None else history).items():
        result[f"history_{name}"] = np.asarray(column, dtype=float)
    return result


def _run(case: Case, points: int, settings: Mapping[str, Any]) -> Result:
    try:
        return sample(solve(case, **settings), case, points)
    except lagrangian.ToleranceError as error:
        if error.solution is None:
            raise
        return sample(error.solution, case, points) | {"refusal": str(error)}


def _outside(case: Case, points: int, solver: Solver, resolution: int, tau: float) -> Result:
    return sample(solver(case, resolution, tau), case, points)


def _exact(case: Case, points: int) -> Result:
    assert case.exact is not None
    grid, shape = mesh(centres(case.box, points)), (points,) * case.dimension
    density = np.array([case.exact(*grid.T, t).reshape(shape) for t in case.times])
    return {"density": density, "estimate": np.full(len(density), ROUND_OFF)}


def _converged(case: Case, points: int, tolerance: float) -> Result:
    import reference_fem

    solution = reference_fem.solve_converged(
        case.reference_problem, case.times, tolerance=tolerance
    )
    return sample(solution, case, points)


def _series(name: str, points: int) -> Result:
    series: Array = np.loadtxt(Path(__file__).parents[1] / "data" / name, delimiter=",")
    x, y = (np.cos(np.pi * np.outer(centres([(0, 1)], points)[0], range(n))) for n in series.shape)
    return {"density": (x @ series @ y.T)[None], "estimate": np.array([1e-9])}
