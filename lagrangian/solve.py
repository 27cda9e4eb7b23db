"""The one entry point."""

import warnings
from collections.abc import Sequence
from typing import Any

import numpy as np

from .control.clock import Clock, Progress
from .control.forcing import MOST_PER_STEP, Forcing
from .control.fronts import support_runs
from .control.march import march
from .control.steppers import error_controlled_steps, fixed_steps
from .control.tolerance import first_to_meet, runs_of_every_scheme
from .errors import AccuracyWarning, SolverError
from .pointwise import Array
from .problem import Model, Problem
from .schemes.front import ContactError, FrontScheme, make_caps
from .schemes.particles import ParticleScheme
from .schemes.protocols import Adaptive, Scheme
from .schemes.remap import RemapScheme
from .schemes.support import NoCapError, find_pieces
from .settings import Settings
from .solution import Solution
from .space.basis import Basis
from .threads import one_thread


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
    step_tolerance: in place of `tau`, the relative error allowed in each step; it needs `remap`
               or the basis "support".
    basis:     "cosine" (the default), "polynomial" for a drift across the walls, or "support" for
               a cap in vacuum: polynomials of total degree K that move with it.
    order:     in time: 1 (the default) or 2, and up to 5 with `remap` or on the support.
    remap:     restart the particles from a grid in every step (default: False).
    cells, gauss_points: the particles per axis without `remap` (default: 2K cells of 2 points).
               On the support, `cells` are the particles along a ray (default: K + 3).
    tolerance: the relative L2 error to reach at each output time; the solver chooses the rest.
    budget:    the seconds that it may spend on a tolerance (default: 300).
    progress:  is called after each step with the fraction of the current run that is done.

    Raises ValueError for bad input, and SolverError if it cannot deliver.
    """
    outputs = _outputs(problem, times)
    settings = Settings(
        modes, tau, step_tolerance, basis, order, remap, cells, gauss_points, tolerance, budget
    ).checked(len(problem.box), outputs[-1] - problem.start)
    if tolerance and settings.budget:
        return reach(problem, times, tolerance, Clock(progress, settings.budget))
    try:
        with one_thread():
            solution, found = _solve_fixed(problem._model, outputs, settings, progress)
    except NoCapError as error:
        raise ValueError(f'{error}: choose another `basis` than "support"') from None
    except ContactError as error:
        raise SolverError(f'{error}: give a `tolerance` with `method = "fem"`') from None
    except SolverError as error:
        advice = "lower `tau`" if tau else "lower `step_tolerance`"
        advice += ", raise `modes`" if remap else ", raise `cells` or `modes`, set `remap`"
        raise SolverError(f"{error}: {advice}, or give a `tolerance`") from None
    for warning in found:
        warnings.warn(warning, stacklevel=2)
    return solution


def reach(problem: Problem, times: Sequence[float], tolerance: float, clock: Clock) -> Solution:
    """The tolerance mode. Under a limit on its work, it gives up early on hard problems."""
    with one_thread():
        model = clock.metered(problem._model)
        return first_to_meet(
            runs_of_every_scheme(model, _outputs(problem, times), tolerance, clock), tolerance
        )


def on_support(
    problem: Problem, times: Sequence[float], tolerance: float, budget: float, counted: bool = False
) -> Solution:
    """The tolerance mode of the front scheme alone. It refuses at once what is no cap."""
    clock = Clock(budget=budget, counted=counted)
    outputs = _outputs(problem, times)
    with one_thread():
        model = clock.metered(problem._model)
        return first_to_meet(
            support_runs(model, find_pieces(model), outputs, tolerance, clock), tolerance
        )


def _outputs(problem: Problem, times: Sequence[float]) -> Array:
    outputs = np.atleast_1d(np.array(times, dtype=float))
    if np.isinf(outputs).any():
        raise ValueError(
            '`times` must be finite for the scheme: `method = "fem"` finds steady states'
        )
    rising = outputs.ndim == 1 and outputs.size and (np.diff(outputs) > 0).all()
    if not (rising and outputs[0] >= problem.start and problem.start < outputs[-1]):
        raise ValueError("`times` must be finite, increase, and follow the problem's `start`")
    return outputs


def _multistep(model: Model, given: dict[str, Any], accuracy: float) -> Adaptive:
    if given["basis"] == "support":
        caps = make_caps(model, find_pieces(model), given["modes"], given["cells"])
        return FrontScheme(model, caps, given["order"], accuracy)
    return RemapScheme(
        model, Basis(given["basis"], given["modes"], model.box), given["order"], accuracy
    )


def _solve_fixed(
    model: Model, times: Array, settings: Settings, progress: Progress
) -> tuple[Solution, list[Warning]]:
    given, span, forcing = settings.given(), times[-1] - model.problem.start, Forcing(model, times)
    scheme: Scheme
    if local := settings.step_tolerance:
        scheme = adaptive = _multistep(model, given, local / 5)
        stepper = error_controlled_steps(adaptive, local, forcing.longest_step)
    else:
        if settings.remap or settings.basis == "support":
            # Newton's error must stay below that of a step, which falls like τ^(order + 1).
            scheme = _multistep(
                model, given, min(1e-3 * min(given["tau"] / span, 1) ** (given["order"] + 1), 1e-8)
            )
        else:
            basis = Basis(given["basis"], given["modes"], model.box)
            scheme = ParticleScheme(
                model, basis, given["order"], given["cells"], given["gauss_points"]
            )
        stepper = fixed_steps(scheme, given["tau"], span)
    solution = march(scheme, stepper, times, given, Clock(progress))
    found = list(scheme.warnings(solution.history, times, local))
    if forcing.most_per_step(solution.history["time"]) > MOST_PER_STEP:
        found.append(
            AccuracyWarning("`potential` changes within a step: lower `tau`, or give a `tolerance`")
        )
    return solution, found
