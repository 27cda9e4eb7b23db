"""The one entry point."""

import warnings
from collections.abc import Sequence
from functools import cache

import numpy as np
from threadpoolctl import ThreadpoolController

from .basis import Basis
from .errors import AccuracyWarning, FoldWarning, SolverError, ToleranceError
from .march import Progress, error_controlled_steps, fixed_steps, march
from .particles import ParticleScheme
from .pointwise import Array
from .problem import Model, Problem
from .remap import RemapScheme
from .settings import Settings
from .solution import Solution
from .tolerance import solve_to_tolerance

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
            solution = _solve_fixed(problem._model, outputs, settings, progress)
    except ToleranceError:
        raise
    except SolverError as error:
        advice = "lower `tau`" if tau else "lower `step_tolerance`"
        advice += ", raise `modes`" if remap else ", raise `cells` or `modes`, set `remap`"
        raise SolverError(f"{error}: {advice}, or give a `tolerance`") from None
    _warn(solution)
    return solution


def _solve_fixed(model: Model, times: Array, settings: Settings, progress: Progress) -> Solution:
    given, span = settings.given(), times[-1] - model.problem.start
    basis, order = Basis(given["basis"], given["modes"], model.box), given["order"]
    scheme: ParticleScheme | RemapScheme
    if settings.step_tolerance:
        scheme = RemapScheme(model, basis, order, settings.step_tolerance / 5)
        stepper = error_controlled_steps(scheme, settings.step_tolerance)
        return march(scheme, stepper, times, given, progress)
    if settings.remap:
        accuracy = min(1e-3 * min(given["tau"] / span, 1) ** (order + 1), 1e-8)
        scheme = RemapScheme(model, basis, order, accuracy)
    else:
        scheme = ParticleScheme(model, basis, order, given["cells"], given["gauss_points"])
    solution = march(scheme, fixed_steps(scheme, given["tau"], span), times, given, progress)
    if isinstance(scheme, ParticleScheme) and not scheme.roughness() < 0.06:
        message = (
            "the particles have spread too far to hold the density between them, so it may be far "
            "off there: raise `cells`, set `remap`, or give a `tolerance`"
        )
        warnings.warn(message, AccuracyWarning, stacklevel=3)
    return solution


def _warn(solution: Solution) -> None:
    history = solution.history
    if history["folds"].any():
        message = (
            "the map folds in a nearly empty region from t = "
            f"{history['time'][history['folds'] > 0][0]:g} on ({history['folded_mass'][-1]:.2g} of "
            "the mass is caught); do not trust the density there, or set `remap`"
        )
        warnings.warn(message, FoldWarning, stacklevel=3)
    returned = np.isin(history["time"], solution.times)
    change = 0.0
    if solution.settings["remap"]:
        change = (history["positivity_change"] + history["entropy_change"])[returned].max()
    if change > 1e-3:
        message = (
            f"keeping the density positive and its entropy falling changed it by {change:.2g} in "
            "relative L2 norm: raise `modes` or lower `tau`"
        )
        warnings.warn(message, AccuracyWarning, stacklevel=3)
