"""Solve a case with the engine that its settings name, or that suits it."""

import warnings
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NoReturn

import numpy as np
from numpy.typing import ArrayLike

import lagrangian
import reference_fem
from lagrangian.control.clock import Clock, no_progress
from lagrangian.control.march import COUNTS
from lagrangian.errors import NotDifferentiableError
from lagrangian.sizes import SIZES
from lagrangian.solve import reach
from reference_fem.interface import FINEST
from reference_fem.interface import reach as reach_on_elements

from ..inputs.arrays import Array
from ..inputs.case import Case
from ..inputs.casefile import as_case
from ..inputs.checks import check_solver, method_of

Progress = Callable[[float], object]
_BUDGET = 300  # seconds, unless `budget` is given
_SCHEME_SHARE = 0.5  # of the budget, while the finite elements stand by


@dataclass(frozen=True, eq=False, kw_only=True)
class ElementSolution(lagrangian.Solution):
    """The result of the finite elements, in the shape of the scheme's. It has no map."""

    elements: reference_fem.Solution = field(repr=False)
    reason: str

    @property
    def engine(self) -> str:
        return f"{self.settings['elements']} finite elements, since {self.reason}"

    def density(self, time: float, points: ArrayLike) -> Array:
        return self.elements.density(time, points)

    def _state(self, time: float) -> NoReturn:
        raise ValueError(f"this solution has no map and no front: it is from {self.engine}")


def solve(
    case: Case | str | Path, *, progress: Progress = lambda fraction: None, **settings: Any
) -> lagrangian.Solution | reference_fem.Solution:
    """Solve `case` with its own [solver], or with `settings` in place of all of that.

    A `tolerance` with no `method` goes to the Lagrangian scheme where that serves, and else to the
    finite elements; the result's `engine` says which, and why. Only `nodes` and `tau` give a
    `reference_fem.Solution`.
    """
    return _solve(as_case(case), settings, progress, counted=False)


def solve_counted(
    case: Case | str | Path, *, progress: Progress = no_progress, **settings: Any
) -> lagrangian.Solution | reference_fem.Solution:
    """`solve`, with `budget` counted in work, so that every machine gives the same result."""
    return _solve(as_case(case), settings, progress, counted=True)


def _solve(
    case: Case, settings: Mapping[str, Any], progress: Progress, counted: bool
) -> lagrangian.Solution | reference_fem.Solution:
    settings = {
        name: value for name, value in (settings or case.solver).items() if value is not None
    }
    check_solver(case.reference_problem, case.times, settings)
    method = method_of(case.reference_problem, case.times, settings)
    asked = settings.pop("method", None)
    if method == "fem" and "tolerance" in settings:
        features = case.reference_problem.features(case.times)
        reason = (
            f"the case has {features[0]}" if features and not asked else "the settings ask for them"
        )
        return _on_elements(case, settings, progress, reason, counted)
    if method == "fem":
        try:
            return reference_fem.solve(
                case.reference_problem, case.times, progress=progress, **settings
            )
        except reference_fem.SolverError as error:
            raise lagrangian.SolverError(str(error)) from None
    if "tolerance" not in settings:
        return lagrangian.solve(case.problem, case.times, progress=progress, **settings)
    tolerance, budget = settings["tolerance"], settings.get("budget", _BUDGET)
    if method is None and tolerance >= FINEST:
        return _on_either(case, tolerance, budget, progress, counted)
    return reach(case.problem, case.times, tolerance, Clock(progress, budget, counted=counted))


def _on_either(
    case: Case, tolerance: float, budget: float, progress: Progress, counted: bool
) -> lagrangian.Solution:
    first = None
    clock = Clock(progress, _SCHEME_SHARE * budget, SIZES[case.dimension].patience, counted)
    try:
        return reach(case.problem, case.times, tolerance, clock)
    except lagrangian.ToleranceError as error:
        first, reason = error.solution, f"the Lagrangian scheme cannot deliver: {error.__cause__}"
    except NotDifferentiableError:
        reason = "the Lagrangian scheme needs functions that JAX can differentiate"
    settings = {"tolerance": tolerance, "budget": budget}
    try:
        return _on_elements(case, settings, progress, reason, counted, clock.spent)
    except lagrangian.ToleranceError as error:
        best = min(
            filter(None, (error.solution, first)),
            key=lambda s: s.error_estimate.max(),
            default=None,
        )
        message = str(error)
        if best is first and first is not None and np.isfinite(first.error_estimate.max()):
            message += f". The scheme's best run is estimated at {first.error_estimate.max():.2g}"
        raise lagrangian.ToleranceError(message, best) from None


def _on_elements(
    case: Case,
    settings: Mapping[str, Any],
    progress: Progress,
    reason: str,
    counted: bool,
    spent: float = 0.0,
) -> ElementSolution:
    def dressed(result: reference_fem.Solution) -> ElementSolution:
        history = {name: column for name, column in result.history.items() if name not in COUNTS}
        history |= {
            name: result.history.get(name, np.zeros(len(history["time"]), int)) for name in COUNTS
        }
        chosen = {
            "method": "fem",
            **{name: result.settings[name] for name in ("elements", "tolerance")},
        }
        problem: Any = case.reference_problem
        if not problem.features(case.times):
            problem = case.problem
        parts: Any = (
            result.times,
            history,
            chosen,
            {},
            result.error_estimate,
            result.missed,
            result.observables,
            getattr(result, "observable_errors", {}),
        )
        for note in getattr(result, "notes", ()):
            warnings.warn(note, lagrangian.AccuracyWarning, stacklevel=2)
        return ElementSolution(problem, *parts, elements=result, reason=reason)

    try:
        return dressed(
            reach_on_elements(
                case.reference_problem,
                case.times,
                settings["tolerance"],
                budget=settings.get("budget", _BUDGET),
                spent=spent,
                counted=counted,
                elements=settings.get("elements"),
                progress=progress,
            )
        )
    except reference_fem.ToleranceError as error:
        raise lagrangian.ToleranceError(
            str(error), error.solution and dressed(error.solution)
        ) from None
    except reference_fem.SolverError as error:
        raise lagrangian.ToleranceError(str(error)) from None
