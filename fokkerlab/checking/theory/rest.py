"""The state at rest of a gradient flow, from the hydrostatic balance ∇P(u) = −u∇V.

P is replaced by a polygon with very many corners. On each side of it P' is constant, so the balance
has the exact solution log u = const − V/P', and log u is a polygon in V as well.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ...arrays import Array
from ...case.case import Case
from .moments import Known, fitted_rule, known_moments, moments

Pressure = Callable[[Array], Array]

_LOWEST = 1e-14  # of the mean density; anything thinner counts as vacuum
_HIGHEST = 1e10
_MOST_CORNERS = 1_500_000
_MOST_ROUNDS = 60


@dataclass(frozen=True)
class Hydrostatic:
    """log u at the polygon's corners, over the `depths` of V below a surface, at `level`."""

    case: Case
    depths: Array
    logs: Array
    level: float = 0.0

    def at_depths(self, depths: Array) -> Array:
        return np.exp(np.interp(depths, self.depths, self.logs, left=-np.inf))

    def __call__(self, points: Array) -> Array:
        return self.at_depths(self.level - self.case.potential(*points))


@dataclass(frozen=True)
class AtRest:
    """The density on points of the shape (d, n), its relative L2 uncertainty, and its moments."""

    density: Hydrostatic
    uncertainty: float
    observables: dict[str, Known]


def is_hydrostatic(case: Case) -> bool:
    """Whether that balance alone gives the state at rest."""
    return case.has_entropy and "interaction" not in case.functions


def at_rest(case: Case, tolerance: float) -> AtRest:
    """Twice over, with every second corner and on other points, which gives the uncertainty."""
    goal = tolerance / 100
    corners = _corners(case.pressure, case.initial_mass / case.volume, max(goal, 1e-10))
    states = []
    found = []
    for coarse, u in ((True, np.r_[corners[:-1:2], corners[-1]]), (False, corners)):
        state = _polygon(case, u)
        rule, error = fitted_rule(lambda x: 0 * x[0], case.box, 1, coarse)
        for _ in range(3):  # the rule follows the state, and the state follows the rule
            state = _filled(state, case.potential(*rule.points), rule.weights)
            rule, error = fitted_rule(state, case.box, goal, coarse)
        state = _filled(state, case.potential(*rule.points), rule.weights)
        states.append(state)
        found.append(moments(rule.points, rule.weights * state(rule.points)))
    rough, fine = (state(rule.points) for state in states)
    change = np.sqrt(rule.weights @ (fine - rough) ** 2 / (rule.weights @ fine**2))
    uncertainty = float(change + 3 * error + 1e-11)
    return AtRest(states[1], uncertainty, known_moments(found[1], found[0], uncertainty))


def _polygon(case: Case, u: Array) -> Hydrostatic:
    rises = np.diff(np.maximum.accumulate(case.pressure(u)))
    steps = rises / np.diff(u) * np.log1p(np.diff(u) / u[:-1])
    # The sums start at the mean density, so that they lose no digits to either end.
    middle = np.searchsorted(u, case.initial_mass / case.volume)
    depths = np.r_[-np.cumsum(steps[:middle][::-1])[::-1], 0, np.cumsum(steps[middle:])]
    return Hydrostatic(case, depths, np.log(u))


def _filled(state: Hydrostatic, potential: Array, weights: Array) -> Hydrostatic:
    """The state at the level that gives it the case's mass on these points."""
    from scipy.optimize import brentq

    heights = potential - potential.min()

    def excess(level: float) -> float:
        return float(weights @ state.at_depths(level - heights) / state.case.initial_mass - 1)

    # The depth 0 is about that of the mean density, so this much less is too little everywhere.
    step = -np.interp(np.interp(0, state.depths, state.logs) - 0.1, state.logs, state.depths)
    high = step
    while excess(high) < 0 and high < 2 * heights.max() + 2 * step:
        high *= 8
    level = brentq(excess, -step, high, xtol=1e-14 * step, disp=False)
    return Hydrostatic(state.case, state.depths, state.logs, level + potential.min())


def _corners(pressure: Pressure, mean: float, accuracy: float) -> Array:
    """Densities so close that the polygon is off by at most `accuracy` times u, or the mean."""
    end = _end(pressure, mean)
    towards_end = end * (1 - np.geomspace(0.5, 1e-12, 100))
    u = np.union1d(np.geomspace(_LOWEST * mean, end / 2, 1000), towards_end)
    for _ in range(_MOST_ROUNDS):
        middles = (u[1:] + u[:-1]) / 2
        p = pressure(u)
        sag = np.abs(pressure(middles) - (p[1:] + p[:-1]) / 2)
        misses = sag * np.diff(u) / np.maximum(np.abs(np.diff(p)), 1e-300)  # in u
        # Far above the mean, the density lies in a small part of the box, if anywhere.
        allowed = accuracy * np.maximum(middles, mean) * np.maximum(middles / mean / 100, 1)
        coarse = (misses > allowed) & (np.diff(u) > allowed)
        if not coarse.any() or len(u) + coarse.sum() > _MOST_CORNERS:
            break
        u = np.union1d(u, middles[coarse])
    return u


def _end(pressure: Pressure, mean: float) -> float:
    """The density up to which P is finite and rises, by bisection."""

    def rises_to(u: Array, before: Array) -> Array:
        with np.errstate(all="ignore"):
            here = pressure(u)
            still_rises = pressure(u * (1 + 1e-12)) >= here * (1 - 1e-15)
            return (here < 1e100) & (here >= pressure(before)) & still_rises

    u = mean * np.geomspace(1, _HIGHEST, 3000)
    good = rises_to(u[1:], u[:-1])
    if good.all():
        return float(u[-1])
    low, high = u[good.argmin() : good.argmin() + 2, None]
    for _ in range(40):
        middle = (low + high) / 2
        if rises_to(middle, low).all():
            low = middle
        else:
            high = middle
    return float(low[0])
