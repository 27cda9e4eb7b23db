"""The one entry point."""

import warnings
from collections.abc import Sequence
from functools import cache

import numpy as np
from threadpoolctl import ThreadpoolController

from .control.diagnostics import doubts
from .control.march import Progress, error_controlled_steps, fixed_steps, march
from .control.tolerance import solve_to_tolerance
from .errors import SolverError, ToleranceError
from .pointwise import Array
from .problem import Model, Problem
from .schemes.particles import ParticleScheme
from .schemes.remap import RemapScheme
from .settings import Settings
from .solution import Solution
from .space.basis import Basis

_blas = cache(ThreadpoolController)


def solve(
    problem: Problem,
    times: Sequence[float],
    *,
    modes: int | None = None,
    tau: float | None = None,
    step_tolerance: float | None = None,
    basis: str | None = None,
    order: int | None = None,
    remap: bool | None = None,
    cells: int | None = None,
    gauss_points: int | None = None,
    tolerance: float | None = None,
    budget: float | None = None,
    progress: Progress = lambda fraction: None,
) -> Solution:
    """Solve u_t = ΔP(u) + div(u∇V) up to each of `times`, by steps that minimise

        ‖∇ψ‖²_{L²(u)} / 2τ + E((id + ∇ψ)_# u),   E(u) = ∫ h(u) + uV,   u h''(u) = P'(u).

    Give either `modes` and `tau`, which alone are the published scheme, or `tolerance`.

    modes:     K, the highest mode of ψ along each axis.
    tau:       the time step; it is shortened where it does not divide an output interval.
    step_tolerance: with `remap`, in place of `tau`: the relative error allowed in each step.
    basis:     "cosine" (the default), or "polynomial" for a drift across the walls.
    order:     in time: 1 (the default) or 2, and up to 5 with `remap`.
    remap:     restart the particles from a grid in every step (default: False).
    cells, gauss_points: the particles per axis without `remap` (default: 2K cells of 2 points).
    tolerance: the relative L2 error to reach at each output time; the solver chooses the rest.
    budget:    the seconds that it may spend on a tolerance (default: 300).
    progress:  is called after each step with the fraction of the current run that is done.

    Raises ValueError for bad input, and SolverError if it cannot deliver.
    """
    outputs = np.atleast_1d(np.array(times, dtype=float))
    rising = outputs.ndim == 1 and outputs.size and (np.diff(outputs) > 0).all()
    if not (rising and outputs[0] >= problem.start and problem.start < outputs[-1] < np.inf):
        raise ValueError("`times` must be finite, increase, and follow the problem's `start`")
    span = outputs[-1] - problem.start
    settings = Settings(
        modes, tau, step_tolerance, basis, order, remap, cells, gauss_points, tolerance, budget
    ).checked(len(problem.box), span)
    try:
        with _blas().limit(limits=1):  # the matrices are small: threads would only wait
            if tolerance and settings.budget:
                model = problem._model
                return solve_to_tolerance(model, outputs, tolerance, settings.budget, progress)
            solution, found = _solve_fixed(problem._model, outputs, settings, progress)
    except ToleranceError:
        raise
    except SolverError as error:
        advice = "lower `tau`" if tau else "lower `step_tolerance`"
        advice += ", raise `modes`" if remap else ", raise `cells` or `modes`, set `remap`"
        raise SolverError(f"{error}: {advice}, or give a `tolerance`") from None
    for warning in found:
        warnings.warn(warning, stacklevel=2)
    return solution


def _solve_fixed(
    model: Model, times: Array, settings: Settings, progress: Progress
) -> tuple[Solution, list[Warning]]:
    given, span = settings.given(), times[-1] - model.problem.start
    basis, order = Basis(given["basis"], given["modes"], model.box), given["order"]
    scheme: ParticleScheme | RemapScheme
    if settings.step_tolerance:
        scheme = RemapScheme(model, basis, order, settings.step_tolerance / 5)
        stepper = error_controlled_steps(scheme, settings.step_tolerance)
    elif settings.remap:
        accuracy = min(1e-3 * min(given["tau"] / span, 1) ** (order + 1), 1e-8)
        scheme = RemapScheme(model, basis, order, accuracy)
        stepper = fixed_steps(scheme, given["tau"], span)
    else:
        scheme = ParticleScheme(model, basis, order, given["cells"], given["gauss_points"])
        stepper = fixed_steps(scheme, given["tau"], span)
    solution = march(scheme, stepper, times, given, progress)
    return solution, list(doubts(scheme, solution))
