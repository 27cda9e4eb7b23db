"""A converged reference: refine the spectral element until successive solutions agree."""

from collections.abc import Sequence

import numpy as np
from numpy.polynomial import legendre

from .problem import Array, Problem, output_times
from .solution import Solution, SolverError, columns
from .spectral import Element, along_all

_DEGREES = (
    (16, 24, 34, 48, 68, 96, 136, 192, 272),
    (12, 18, 26, 36, 50, 70, 98, 136),
    (8, 12, 17, 24, 33, 44),
)
_MOST_EVALUATIONS = 25_000  # of the right-hand side, in one run
_ROUND_OFF = 2e-12


def solve_converged(
    problem: Problem, times: Sequence[float], *, tolerance: float = 1e-8
) -> Solution:
    """Solve u_t = ΔP(u) + div(u∇V) to a relative L2 error of `tolerance` at each output time.

    Raises SolverError if the highest degree does not get there, as with a sharp front.
    """
    outputs = output_times(problem, times)
    if not 1e-11 <= tolerance < 1:
        raise ValueError("`tolerance` must lie between 1e-11 and 1")
    later, local = outputs[outputs > problem.start], 1e-6
    changes: list[Array] = []
    previous, estimate, cause = None, np.full(len(later), np.inf), "at the highest degree"
    for degree in _DEGREES[len(problem.box) - 1]:
        element = Element(problem, degree)
        try:
            fields = element.evolve(later, local, _MOST_EVALUATIONS)
        except SolverError as error:
            previous, changes, cause = None, [], f"because {error}"
            if degree > 24:
                break
            continue
        if previous is not None:
            changes.append(_changes(element, fields, *previous))
        if len(changes) > 1:
            ratio = np.minimum(changes[-1] / changes[-2], 0.9)
            estimate = changes[-1] * np.maximum(2 * ratio / (1 - ratio), 1)
            estimate += element.data_error + 20 * local + _ROUND_OFF
            if estimate.max() <= tolerance:
                return _solution(element, outputs, fields, estimate, local)
            left = len([d for d in _DEGREES[len(problem.box) - 1] if d > degree])
            if degree > 40 and np.max(estimate * ratio ** (3 * left)) > tolerance:
                cause = "and falls too slowly with the degree"
                break
        previous = element, fields
        expected = changes[-1].max() ** 1.5 if changes else 1
        local = max(min(local / 5, max(expected, tolerance) / 300), 2e-14)
    raise SolverError(
        f"the reference's error is estimated at {estimate.max():.2g} {cause}: raise `tolerance`"
    )


def _changes(fine: Element, fields: list[Array], coarse: Element, old: list[Array]) -> Array:
    lift = legendre.legvander(fine.nodes, coarse.degree) @ coarse.to_series
    squares = [
        np.sum(fine.weights * (u - along_all(lift, v)) ** 2) / np.sum(fine.weights * u**2)
        for u, v in zip(fields, old)
    ]
    return np.sqrt(squares) + 1e-16


def _solution(
    element: Element, outputs: Array, fields: list[Array], estimate: Array, local: float
) -> Solution:
    problem, weights = element.problem, element.weights
    states = dict(zip([float(problem.start), *outputs[-len(fields) :]], [element.initial, *fields]))
    rows = [
        {
            "time": time,
            "mass": np.sum(weights * u),
            "entropy": np.sum(weights * (element.law.entropy(u) + u * element.potential)),
            "min_density": u.min(),
        }
        for time, u in states.items()
    ]
    interpolants = {time: element.interpolant(u) for time, u in states.items()}
    estimate = np.r_[[np.nan] * (len(outputs) - len(fields)), estimate]
    settings = {"degree": element.degree, "step_tolerance": local}
    return Solution(problem.box, outputs, columns(rows), settings, interpolants, estimate)
