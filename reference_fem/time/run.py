"""One run on one mesh: through the finite output times, and on to t = ∞ if that is asked for."""

from collections import Counter
from collections.abc import Callable
from functools import partial
from itertools import pairwise

import numpy as np

from ..errors import LimitError, RoundOffError, SolverError
from ..problem import Array, grid
from ..space.system import System
from . import exponential
from .bdf import Bdf
from .linear import Linearisation, Solver
from .path import Path, Sample, State

_MOST_POLISHES = 4


def run(system: System, tolerance: float, tau: float | None = None) -> Path:
    """`tolerance` is the relative error of one step; or with `tau`, that of Newton's method."""
    equation, problem = system.equation, system.problem
    goals = equation.times - problem.start
    path = Path(
        system,
        goals[(goals > 0) & (goals < np.inf)],
        [State(0.0, *system.project(), Counter())],
    )
    linear, bdf = system.law.diffusivity and not problem.moving, None
    try:
        if tau:
            euler = Bdf(path, tolerance)
            for begin, goal in pairwise([0, *path.goals]):
                steps = int(np.ceil((goal - begin) / tau - 1e-6))
                for end in np.linspace(begin, goal, steps + 1)[1:]:
                    euler.euler_step(end)
            bdf = None if linear else euler
        elif linear:
            exponential.advance(path, tolerance)
        else:
            bdf = Bdf(path, tolerance)
            for goal in path.goals:
                while bdf.now < goal and not path.is_empty():
                    bdf.step(goal)
    except RoundOffError:  # so far on, only a state that has come to rest can be continued
        if problem.absorbing or problem.moving:
            raise
        rest, lag = _steady(path, tolerance)
        left = path.goals[path.goals > path.last.elapsed]
        gap = min(system.norm(rest - path.last.u), lag / (left[0] - path.last.elapsed))
        if gap > equation.tolerance / 10 * system.norm(rest):
            raise
        for goal in left:
            path.add(goal, rest, path.last.taken)
    for goal in path.goals[path.goals > path.last.elapsed]:  # the walls have taken everything
        path.add(goal, 0 * path.last.u, path.last.taken)
    if goals[-1] == np.inf and problem.absorbing:
        _drain(path, tolerance, bdf)
    elif goals[-1] == np.inf and equation.tilted:
        _circulate(path, tolerance, bdf)
    return path


def _steady(path: Path, tolerance: float) -> tuple[Array, float]:
    """Newton's method for m u' = 0 at the same mass. One node is pinned to make A regular.

    For a linear P it also gives ‖∫ (u − rest) dt‖. Since e^(−λt) < 1/λt, that over t bounds what
    is left of u − rest after a time t.
    """
    system, u, start = path.system, path.last.u, path.system.problem.start
    for _ in range(20):
        path.clock.check()
        operator, pin = Linearisation(system, u, start), np.zeros(len(u))
        node = _fullest_node(system, u)
        pin[node] = operator.matrix.diagonal()[node]
        solve = partial(_pinned, Solver(operator, 1.0, 8, pin), operator, pin, tolerance / 100)
        try:
            solve(system.masses)  # a source in every well shows whether round-off cuts one off
            update, null = solve(system.rate(u, start)), solve(pin)
        except SolverError:
            raise RoundOffError from None
        null /= system.masses @ null
        update -= system.masses @ update * null
        u = u + update
        if system.law.diffusivity:
            lag = solve(system.masses * update)
            return _polished(system, u, solve, null), system.norm(lag - system.masses @ lag * null)
        if system.norm(update) < tolerance * system.norm(u):
            return _polished(system, u, solve, null), np.inf
    raise SolverError("Newton's method finds no steady state")


def _fullest_node(system: System, u: Array) -> int:
    """Where the steady state is large. A pin in a place that is all but empty would overflow.

    Under a linear P, u may be far from steady, but the wells of V less its tilt show the place.
    """
    if not system.law.diffusivity:
        return int(u.argmax())
    nodes = grid([axis.nodes for axis in system.axes])
    heights = system.problem.potential_values(*nodes)
    (rises,) = system.equation.tilts
    for axis, rise in rises.items():
        heights = heights - rise * nodes[axis] / np.ptp(system.equation.box[axis])
    return int(heights.argmin())


def _polished(system: System, u: Array, solve: Callable[[Array], Array], null: Array) -> Array:
    """Further steps of Newton's method, until the currents settle too.

    A current depends on the density on a barrier, which is far below the error of a first step.
    """
    if not system.equation.tilted:
        return u
    currents = _tilted_currents(system, u)
    for _ in range(_MOST_POLISHES):
        try:
            update = solve(system.rate(u, system.problem.start))
        except RoundOffError:  # nothing but noise is left to solve for
            break
        u = u + update - system.masses @ update * null
        before, currents = currents, _tilted_currents(system, u)
        if np.allclose(before, currents, rtol=system.equation.tolerance / 100, atol=0):
            break
    return u


def _tilted_currents(system: System, u: Array) -> Array:
    """The steady currents along the axes that have a tilt."""
    (rises,) = system.equation.tilts
    return np.array([system.steady_current(u, axis)[0] for axis, rise in rises.items() if rise])


def _pinned(
    solver: Solver, operator: Linearisation, pin: Array, accuracy: float, right: Array
) -> Array:
    divergence = operator.system.divergence
    return solver.refined(right, lambda x: pin * x - divergence @ (operator.slopes @ x), accuracy)


def _circulate(path: Path, tolerance: float, bdf: Bdf | None) -> None:
    """The steady state under a tilt. A nonlinear P first runs until little changes."""
    system, before = path.system, np.inf * path.last.u
    if bdf:
        goal = max(
            bdf.now,
            np.diff(system.problem.box).max() ** 2 / system.law.slope(np.array(system.law.peak)),
        )
        while not system.norm(path.last.u - before) < 1e-2 * system.norm(path.last.u):
            before, goal = path.last.u, 4 * goal
            while bdf.now < goal:
                bdf.step(goal)
        if system.law.degenerate and path.last.u.min() < 1e-3 * path.last.u.mean():
            raise LimitError(
                "under a degenerate `pressure`, a steady state with vacuum depends on the whole "
                "way there: give a long finite time in place of `inf` in `times`"
            )
    u, _ = _steady(path, tolerance)
    # The mesh must follow the way of the faintest current, for as long as that takes to go round.
    period = system.equation.mass / max(np.abs(_tilted_currents(system, u)).min(), 1e-200)
    path.means.append(Sample(u, period, np.inf, 0.0))
    path.add(np.inf, u, path.last.taken)


def _drain(path: Path, tolerance: float, bdf: Bdf | None) -> None:
    """What each wall takes in the end. For a linear P, w = ∫ u dt solves A w = m u⁰.

    A nonlinear P takes steps until it is as good as linear on what is left. Little mass is no
    proof of that: a deep well may hold it for so long that it decides the mean exit time.
    """
    system, start = path.system, path.system.problem.start
    if system.law.degenerate:
        raise LimitError(
            "under a degenerate `pressure`, some mass may stay for ever, and the mean exit time "
            "need not be finite: give a long finite time in place of `inf` in `times`"
        )
    weight, until = 0.0, 0.0  # the share of the exit time that is still to come; the next check
    while True:
        while bdf and (not path.is_empty(tolerance / 10) or bdf.now < until):
            left = float(system.masses @ np.abs(path.last.u)) / system.equation.mass
            bdf.tolerance = min(tolerance / max(left, weight), 1e-3)
            bdf.step(np.inf)
        (_, u, taken, _), dwell = (path.last, path.dwell) if bdf else (path.states[0], 0.0)
        operator = Linearisation(system, u, start)
        solve = partial(_pinned, Solver(operator, 1.0, 3, 0 * u), operator, 0 * u)
        solve(1e-3, system.masses)  # a source in every well shows whether round-off cuts one off
        total = solve(tolerance / 100, system.masses * u)
        tail, slopes = float(system.masses @ total), system.law.slope(np.r_[0, u])
        weight = abs(tail) / (dwell + abs(tail) + 1e-300)
        if not bdf or weight * np.ptp(slopes) / slopes.max() <= tolerance:
            break
        until = 2 * bdf.now
    path.dwell = dwell + tail
    if weight > tolerance:
        exit_time = abs(tail) / system.equation.mass
        path.means.append(Sample(total / exit_time, exit_time, np.inf, 0.0))
    path.add(np.inf, 0 * u, taken + system.outflow(total, start) * (not bdf))
