"""Problems whose answer does not exist, or is no density."""

import numpy as np

from ..data.breaks import scan_axes
from ..data.equation import Equation
from ..data.panels import first_edges
from ..errors import FloorError
from ..figures.figure import Cover
from ..functions import AXES, grid
from ..space.spectral import Spectral
from ..time.steady import mass_is_free
from .estimate import Estimate

_BALANCED = 1e-9  # gains that cancel to this share of their size do so exactly
_DEEPEST = 0.02  # of the peak: a dip below zero that is never put down to the runs' error


def refuse_at_once(equation: Equation) -> None:
    """Raise for what shows before any run."""
    for singular in equation.singular_walls:
        if singular.order <= 0:
            raise FloorError(
                f"{singular}, and has no L2 norm: make that wall absorbing, or end `domain` short "
                "of it"
            )
    if np.isinf(equation.times[-1]):
        _refuse_an_axis_that_never_mixes(equation)
        if not equation.is_unfed:
            _refuse_endless_feeding(equation)


def refuse_a_negative_density(estimate: Estimate) -> None:
    """Raise if a run that has converged goes below zero where something takes mass from nothing."""
    path = estimate.result.path
    system = path.system
    if path.equation.is_unfed:
        return
    noise = min(3 * path.equation.tolerance, _DEEPEST) + 3 * estimate.largest(Cover.PROMISE).max()
    for state in path.states[1:]:
        time = path.start + state.elapsed
        whole = path.whole(state)
        is_below = whole < -noise * np.abs(whole).max()
        if not is_below.any():
            continue
        for term, gain in zip(path.equation.accounts, system.gains(0 * state.u, time)):
            if gain is not None and (gain[is_below] < 0).any():
                name = "`source`" if term.account == "source" else f"the `inflow` of {term.account}"
                raise FloorError(
                    f"{name} drives the density below zero, by t = {time:.3g}: make it vanish with "
                    "u, or shorten `times`"
                )


def _refuse_an_axis_that_never_mixes(equation: Equation) -> None:
    """Without diffusion, an axis mixes only if its drift varies along one that diffuses, as in
    Hörmander's condition. Otherwise the end keeps a memory of the start, or there is none."""
    problem = equation.problem
    diffusing = [axis for axis, scans in enumerate(equation.mobility.scans) if scans]
    for axis in range(len(problem.mobilities)):
        if axis in diffusing:
            continue
        drift = problem.drift_values(*grid(scan_axes(problem.box)), axis=axis)
        if not any(np.ptp(drift, axis=other).any() for other in diffusing):
            raise FloorError(
                f"`mobility` is 0 along {AXES[axis]}, and no `drift` mixes that axis with another, "
                "so no single steady state need exist: give a long finite time in place of `inf`"
            )


def _refuse_endless_feeding(equation: Equation) -> None:
    """If no loss depends on the density, the gains must cancel. A fine mesh tells if they do."""
    system = Spectral(equation, first_edges(equation.breaks), 8 if equation.dimension < 3 else 6)
    typical = np.full(len(system.masses), equation.law.mean)
    if not mass_is_free(system, typical):
        return
    gains = [gain for gain in system.gains(typical, equation.problem.start) if gain is not None]
    net = np.sum(gains)
    if abs(net) > _BALANCED * np.abs(gains).sum():
        raise FloorError(
            f"the mass changes by {net:.3g} per time for ever, so there is no steady state: take "
            "`inf` out of `times`, or let a wall absorb"
        )
