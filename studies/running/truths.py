"""The tasks that give a truth: an exact solution, or an engine other than the measured one."""

import json
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

import lagrangian
import reference_fem
from lagrangian.interface import NotDifferentiableError, on_support
from reference_fem.interface import reach

from ..inputs.arrays import Array, centres, mesh
from ..inputs.case import Case
from ..inputs.checks import beyond_the_scheme
from .runs import densities, sample
from .store import Result, Task
from .theory.figures import FOREVER, with_theory

ROUND_OFF = 1e-12  # the relative uncertainty of an exact formula
EXACT = "the exact solution"
NAMES = {
    "high-order": "the converged reference",
    "fitted": "the fitted elements",
    "support": "the front scheme",
}
_FINEST = 1e-10
_BUDGET = 300  # of counted work, for the truths of the built-in cases

_SERIES = {"paper_diffusion": "diffusion_t0.01.csv", "paper_two_wells": "two_wells_t0.05.csv"}


def truth(case: Case, points: int, tolerance: float = 1e-8) -> Task:
    """The exact solution if the case has one, and else the converged reference."""
    return exact(case, points) if case.exact else converged(case, points, tolerance)


def exact(case: Case, points: int) -> Task:
    return Task(_exact, "studies/data" if case.is_plain else None, case=case, points=points)


def converged(case: Case, points: int, tolerance: float, elements: str = "high-order") -> Task:
    return Task(
        _on_elements,
        "reference_fem",
        case=case,
        points=points,
        tolerance=tolerance,
        elements=elements,
    )


def independent(
    case: Case,
    points: int,
    tolerance: float,
    without: str,
    budget: float,
    grids: Sequence[list[Array]] = (),
) -> Task:
    arguments = {"tolerance": tolerance, "without": without, "budget": budget, "grids": list(grids)}
    return Task(
        best_other, "both" if case.is_plain else None, case=case, points=points, **arguments
    )


def stored_series(case: Case, points: int) -> Task:
    """One of the paper's problems at its last time; `studies/data/README.md` gives the source."""
    return Task(_series, "studies/data", name=_SERIES[case.name], points=points)


def engine_of(run: Result) -> str:
    """Which of the engines that can be a truth made this run, if any did."""
    settings = json.loads(run.get("settings", "{}"))
    return str(settings.get("elements", settings.get("basis", "")))


def exact_values(case: Case, axes: list[Array]) -> Array:
    assert case.exact is not None
    grid = mesh(axes)
    return np.array(
        [
            (case.exact(*grid.T, min(t, FOREVER)) + 0 * grid[:, 0]).reshape(tuple(map(len, axes)))
            for t in case.times
        ]
    )


def _exact(case: Case, points: int) -> Result:
    density = exact_values(case, centres(case.box, points))
    return {"density": density, "estimate": np.full(len(density), ROUND_OFF), "name": EXACT}


def _on_elements(case: Case, points: int, tolerance: float, elements: str) -> Result:
    problem = case.reference_problem
    solution = reach(
        problem, case.times, tolerance, budget=_BUDGET, counted=True, elements=elements
    )
    return sample(solution, case, points)


def _engines(
    case: Case, tolerance: float, without: str, budget: float
) -> Iterator[Callable[[], Any]]:
    if without != "support" and not beyond_the_scheme(case.reference_problem, case.times):
        yield partial(on_support, case.problem, case.times, tolerance, budget / 3, True)
    elements = {"high-order": "fitted", "fitted": "high-order"}.get(without)
    yield partial(
        reach,
        case.reference_problem,
        case.times,
        tolerance,
        budget=budget,
        counted=True,
        elements=elements,
    )


def best_other(
    case: Case,
    points: int,
    tolerance: float,
    without: str,
    budget: float,
    grids: Sequence[list[Array]] = (),
) -> Result:
    """The best that the engines but `without` reach, with its estimate, also on further `grids`.

    At t = ∞, theory takes their place wherever there is one. The `budget` is counted in work.
    """
    found, cause = [], "no engine finished enough runs"
    for engine in _engines(case, max(tolerance, _FINEST), without, budget):
        try:
            found.append(engine())
            break
        except (lagrangian.SolverError, reference_fem.SolverError, NotDifferentiableError) as error:
            missed, cause = getattr(error, "solution", None), str(error)
            found += [missed] if missed and np.isfinite(missed.error_estimate).all() else []
    if not found:
        raise lagrangian.SolverError(cause)
    best = min(found, key=lambda solution: solution.error_estimate.max())
    result = sample(best, case, points) | {
        f"grid_{i}": densities(best, case.times, axes) for i, axes in enumerate(grids)
    }
    axes = {f"grid_{i}": grid for i, grid in enumerate(grids)}
    result = with_theory(result, case, tolerance, axes | {"density": centres(case.box, points)})
    return result | {"name": _name(case, result)}


def _name(case: Case, truth: Result) -> str:
    engine = NAMES[engine_of(truth)]
    if not truth.get("by_theory"):
        return engine
    if case.has_entropy and len(case.times) == 1:
        return f"the hydrostatic balance, quadrature and {engine}"
    return f"{engine}, and quadrature at t = inf"


def _series(name: str, points: int) -> Result:
    series: Array = np.loadtxt(Path(__file__).parents[1] / "data" / name, delimiter=",")
    x, y = (np.cos(np.pi * np.outer(centres([(0, 1)], points)[0], range(n))) for n in series.shape)
    return {"density": (x @ series @ y.T)[None], "estimate": np.array([1e-9])}
