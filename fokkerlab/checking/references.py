"""The tasks that give a reference: an exact solution, or an engine other than the measured one."""

from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import Any

import numpy as np

import lagrangian
import reference_fem
from fokker_common.round_off import LEAST_ERROR
from lagrangian.interface import NotDifferentiableError, on_cells, on_support
from reference_fem.interface import reach

from ..arrays import Array, centres, densities, mesh
from ..case.case import Case
from .running.runs import sample, settings_of
from .running.store import Result, Task
from .theory.observables import FOREVER, with_theory
from .theory.rest import is_hydrostatic

EXACT = "the exact solution"
NAMES = {
    "high-order": "the converged reference",
    "fitted": "the fitted elements",
    "support": "the front scheme",
    "linear": "the cells of fixed mass",
}
FINEST = 1e-10  # no engine is asked for a tighter tolerance
_LOOSE = 1e-2
_BUDGET = 300  # of counted work, for the references of the built-in cases
_OTHER_ELEMENTS = {"high-order": "fitted", "fitted": "high-order"}


def usual(case: Case, points: int, tolerance: float = 1e-8) -> Task:
    """The exact solution if the case has one, and else the converged reference."""
    return exact(case, points) if case.exact else converged(case, points, tolerance)


def exact(case: Case, points: int) -> Task:
    """The case's `exact`, as it stands."""
    code = "data" if case.is_plain else None
    return Task(sampled_exact, code, case=case, points=points)


def converged(case: Case, points: int, tolerance: float, elements: str = "high-order") -> Task:
    """One kind of the accurate elements, to a tolerance."""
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
    """The task of `best_other`."""
    return Task(
        best_other,
        "both" if case.is_plain else None,
        case=case,
        points=points,
        tolerance=tolerance,
        without=without,
        budget=budget,
        grids=list(grids),
    )


def engine_of(run: Result) -> str:
    """Which of the engines that can be a reference made this run, if any did."""
    settings = settings_of(run)
    return str(settings.get("elements", settings.get("basis", "")))


def exact_values(case: Case, axes: list[Array]) -> Array:
    """`exact` on a tensor grid. The first index is the time."""
    assert case.exact is not None
    grid = mesh(axes)
    shape = tuple(map(len, axes))
    frames = []
    for time in case.times:
        values = case.exact(*grid.T, min(time, FOREVER))
        frames.append(np.broadcast_to(values, len(grid)).reshape(shape))  # it may be a constant
    return np.array(frames, float)


def sampled_exact(case: Case, points: int) -> Result:
    density = exact_values(case, centres(case.box, points))
    return {"density": density, "estimate": np.full(len(density), LEAST_ERROR), "name": EXACT}


def _on_elements(case: Case, points: int, tolerance: float, elements: str) -> Result:
    problem = case.reference_problem
    solution = reach(
        problem, case.times, tolerance, budget=_BUDGET, counted=True, elements=elements
    )
    return sample(solution, case, points)


def _engines(
    case: Case, tolerance: float, without: str, budget: float
) -> Iterator[Callable[[], Any]]:
    """The engines but `without`, in the order in which they are tried."""
    if without != "support" and not case.beyond_the_scheme:
        yield partial(on_support, case.problem, case.times, tolerance, budget / 3, counted=True)
    suits_cells = case.fits_the_cells and case.starts_with_a_front
    if without != "linear" and suits_cells and not case.reference_problem.spikes:
        yield partial(on_cells, case.problem, case.times, tolerance, budget, counted=True)
    if not case.has_pressure:
        return
    yield partial(
        reach,
        case.reference_problem,
        case.times,
        tolerance,
        budget=budget,
        counted=True,
        elements=_OTHER_ELEMENTS.get(without),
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
    best = _best_solution(case, max(tolerance, FINEST), without, budget)
    result = sample(best, case, points)
    axes_by_key: dict[str, Sequence[Array]] = {"density": centres(case.box, points)}
    for number, axes in enumerate(grids):
        axes_by_key[f"grid_{number}"] = axes
        result[f"grid_{number}"] = densities(best, case.times, axes)
    if best.missed and np.isinf(case.times[-1]):
        result |= _rates_alone(case, engine_of(result), budget)
    result = with_theory(result, case, tolerance, axes_by_key)
    return result | {"name": _name(case, result)}


def _rates_alone(case: Case, elements: str, budget: float) -> Result:
    """A run that misses its tolerance has no relaxation rates. They need no accurate density."""
    try:
        solution = reach(
            case.reference_problem, [np.inf], _LOOSE, budget=budget, counted=True, elements=elements
        )
        return {
            "observed_relaxation_rates": solution.observables["relaxation_rates"],
            "error_of_relaxation_rates": solution.observable_errors["relaxation_rates"],
        }
    except (reference_fem.SolverError, KeyError):  # a nonlinear equation has none
        return {}


def _best_solution(case: Case, tolerance: float, without: str, budget: float) -> Any:
    """Engines are tried until one meets the tolerance. A miss with an estimate may still serve."""
    found = []
    cause = "no other engine takes the case"
    for engine in _engines(case, tolerance, without, budget):
        try:
            found.append(engine())
            break
        except (lagrangian.SolverError, reference_fem.SolverError, NotDifferentiableError) as error:
            cause = str(error)
            missed = getattr(error, "solution", None)
            is_in_doubt = missed and any("creep" in note for note in missed.notes)
            if missed and _covers(missed, case) and not is_in_doubt:
                found.append(missed)
    if not found:
        raise lagrangian.SolverError(cause)
    return min(found, key=lambda solution: solution.error_estimate.max())


def _covers(solution: Any, case: Case) -> bool:
    """With an estimate at each time. After a blow-up, the solution that is kept ends early."""
    return np.array_equal(solution.times, case.times) and np.isfinite(solution.error_estimate).all()


def _name(case: Case, reference: Result) -> str:
    engine = NAMES[engine_of(reference)]
    if not reference.get("by_theory"):
        return engine
    if is_hydrostatic(case) and len(case.times) == 1:
        return f"the hydrostatic balance, quadrature and {engine}"
    return f"{engine}, and quadrature at t = inf"
