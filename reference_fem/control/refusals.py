"""Problems whose answer does not exist, or is no density."""

import numpy as np

from fokker_common.functions import AXES, Array, grid
from fokker_common.round_off import LEAST_ERROR
from fokker_common.scans import scan_axes

from ..data.equation import Equation
from ..data.panels import first_edges
from ..errors import FloorError
from ..observables.observable import Cover
from ..space.spectral import Spectral
from .estimate import Estimate
from .rates.search import leading_rate

_BALANCED = 1e-9  # gains that cancel to this share, and within their error, do so exactly
_DEEPEST = 0.02  # of the peak: a dip below zero that is never put down to the runs' error


def refuse_at_once(equation: Equation) -> None:
    """Raise for what shows before any run."""
    for singular in equation.singular_walls:
        if singular.order <= 0:
            raise FloorError(
                f"{singular}, and has no L2 norm: make that wall absorbing, or end `domain` short "
                "of it"
            )
    for spike in equation.problem.spikes:
        if spike.round_off > equation.tolerance / 4:
            raise FloorError(
                f"{spike}, so that round-off changes it by {spike.round_off:.1g} of its size: "
                "widen it, or raise `tolerance`"
            )
    if np.isinf(equation.times[-1]):
        _refuse_an_axis_that_never_mixes(equation)
        if equation.mass_is_free and not equation.is_unfed:
            _refuse_endless_feeding(equation)
        if equation.is_linear and not equation.contracts:
            _refuse_endless_growth(equation)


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
    """If no loss depends on the density, the gains must cancel. Two fine meshes tell if they do."""
    degree = 8 if equation.dimension < 3 else 6
    gains = _gains(equation, degree)
    net = gains.sum()
    size = np.abs(gains).sum()
    error = 3 * abs(net - _gains(equation, degree - 1).sum()) + LEAST_ERROR * size
    if abs(net) > error:
        raise FloorError(
            f"the mass changes by {net:.3g} per time for ever, so there is no steady state: take "
            "`inf` out of `times`, or let a wall absorb"
        )
    if abs(net) > _BALANCED * size:
        raise FloorError(
            f"the gains and losses of mass add up to {net:.1g} ± {error:.1g} per time, so it is "
            "not known whether they cancel: give a finite time in place of `inf` in `times`"
        )


def _gains(equation: Equation, degree: int) -> Array:
    """What each account gives to each node of a fine mesh."""
    system = Spectral(equation, first_edges(equation.breaks), degree)
    gains = system.gains(np.zeros(len(system.masses)), equation.problem.start)
    return np.array([gain for gain in gains if gain is not None])


def _refuse_endless_growth(equation: Equation) -> None:
    """A linear equation comes to rest just if its leading mode decays. That mode is positive (Krein
    and Rutman), so every density has a part in it."""
    rate, error = leading_rate(equation)
    if rate < -error:
        raise FloorError(
            f"`source` makes the mass grow like exp({-rate:.2g} t) for ever, so there is no steady "
            "state: take `inf` out of `times`"
        )
    if not rate > error:
        found = f" (its rate of growth is {-rate:.1g} ± {error:.1g})" if np.isfinite(error) else ""
        raise FloorError(
            f"no mesh has shown whether `source` makes the mass grow for ever{found}: give a "
            "finite time in place of `inf` in `times`"
        )
