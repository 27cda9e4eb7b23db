"""The one entry point."""

import warnings
from collections.abc import Sequence
from numbers import Integral, Real

import numpy as np

from .basis import AXES, Basis
from .errors import AccuracyWarning, FoldWarning, SolverError
from .limits import MOST_STEPS, check_size
from .march import Progress, error_controlled_steps, fixed_steps, march
from .particles import ParticleScheme
from .problem import Problem
from .remap import RemapScheme
from .solution import Solution
from .tolerance import solve_to_tolerance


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
    _check(Real, tau=tau, step_tolerance=step_tolerance, tolerance=tolerance, budget=budget)
    _check(Integral, modes=modes, order=order, cells=cells, gauss_points=gauss_points)
    if tolerance is not None:
        if any(s is not None for s in (modes, tau, step_tolerance, basis, order, remap, cells, gauss_points)):
            raise ValueError("`tolerance` chooses `modes`, `tau` and the rest: leave them out")
        return solve_to_tolerance(problem._model, outputs, tolerance, budget or 300, progress)
    if modes is None or (tau is None) == (step_tolerance is None) or budget is not None:
        raise ValueError("give `modes` and `tau`, or else `tolerance` and perhaps its `budget`")

    basis, order, remap = basis or "cosine", order or (1 if tau else 5), bool(remap)
    if step_tolerance and not remap:
        raise ValueError("`step_tolerance` needs `remap`")
    if basis not in AXES:
        raise ValueError(f"`basis` must be one of {list(AXES)}, not {basis!r}")
    if order > (5 if remap else 2):
        raise ValueError("`order` must be 1 or 2, or up to 5 with `remap`")
    if remap and (cells or gauss_points):
        raise ValueError("`remap` has a grid of its own: leave out `cells` and `gauss_points`")
    cells, gauss_points = cells or 2 * modes, gauss_points or 2
    if cells * gauss_points <= modes:
        raise ValueError("`cells` times `gauss_points` must exceed `modes`")
    span = outputs[-1] - problem.start
    if tau and span / tau > MOST_STEPS:
        raise ValueError(f"`tau` implies more than {MOST_STEPS} steps: raise it")
    check_size(len(problem.box), modes, None if remap else cells * gauss_points)

    model, space = problem._model, Basis(basis, modes, problem.box)
    settings: dict[str, object] = {"modes": modes, "basis": basis, "order": order, "remap": remap}
    scheme: ParticleScheme | RemapScheme
    if tau is None:
        assert step_tolerance
        scheme = RemapScheme(model, space, order, max(step_tolerance / 5, 1e-13))
        stepper = error_controlled_steps(scheme, step_tolerance)
        settings["step_tolerance"], advice = step_tolerance, "raise `modes` or `step_tolerance`"
    else:
        if remap:
            accuracy = float(np.clip(1e-3 * (tau / span) ** (order + 1), 1e-12, 1e-8))
            scheme = RemapScheme(model, space, order, accuracy)
            advice = "lower `tau`, or give a `tolerance`"
        else:
            scheme = ParticleScheme(model, space, order, cells, gauss_points)
            settings |= {"cells": cells, "gauss_points": gauss_points}
            advice = "lower `tau`, raise `modes` or `cells`, set `remap`, or give a `tolerance`"
        settings["tau"], stepper = tau, fixed_steps(scheme, tau, span)
    try:
        solution = march(scheme, stepper, outputs, settings, progress)
    except SolverError as error:
        raise SolverError(f"{error}: {advice}") from None
    _warn(solution)
    return solution


def _check(kind: type, **settings: float | None) -> None:
    for name, value in settings.items():
        if value is not None and (
            isinstance(value, bool) or not isinstance(value, kind) or not 0 < value < np.inf
        ):
            noun = "whole number" if kind is Integral else "number"
            raise ValueError(f"`{name}` must be a positive {noun}, not {value!r}")


def _warn(solution: Solution) -> None:
    history = solution.history
    if history["folds"].any():
        message = (
            f"the map folds in a nearly empty region from t = {history['time'][history['folds'] > 0][0]:g}"
            f" on ({history['folded_mass'][-1]:.2g} of the mass is caught); do not trust the density"
            " there, or set `remap`"
        )
        warnings.warn(message, FoldWarning, stacklevel=3)
    returned = np.isin(history["time"], solution.times)
    change = 0.0
    if solution.settings["remap"]:
        change = (history["positivity_change"] + history["entropy_change"])[returned].max()
    if change > 1e-3:
        message = (
            f"keeping the density positive and its entropy falling changed it by {change:.2g} "
            "in relative L2 norm: raise `modes` or lower `tau`"
        )
        warnings.warn(message, AccuracyWarning, stacklevel=3)
