"""The steady state of an equation that keeps its mass, by Newton's method for m u' = 0.

A is singular there, since any mass has a steady state. Adding to one diagonal entry, the pin, makes
it regular. A right-hand side without mass then leaves the pin unloaded, and the solve for the pin
itself gives A's null vector.
"""

from typing import NamedTuple

import numpy as np

from ..errors import LimitError, RoundOffError, SolverError
from ..functions import Array
from ..space.system import System
from .bdf import Bdf
from .linear import Linearisation, Solver
from .path import Path, Sample

_MOST_ITERATIONS = 20
_MOST_POLISHES = 4
_SETTLED = 1e-2  # Newton's method takes over once u changes less in three quarters of the time


class Steady(NamedTuple):
    """The state, and the lag ‖∫ (u − state) dt‖ of the way to it, which is inf for a nonlinear P.

    Since exp(−λt) < 1/λt, the lag over t bounds what is left of u − state after a time t.
    """

    u: Array
    lag: float


def come_to_steady_state(path: Path, tolerance: float, bdf: Bdf | None) -> None:
    """Add the state at t = ∞. With a `bdf`, the run first goes on until little changes."""
    system = path.system
    if bdf:
        _settle(bdf)
    u = steady_state(path, tolerance).u
    # The mesh must follow the way of the faintest current, for as long as that takes to go round.
    period = system.mass(u, path.start) / max(np.abs(_tilted_currents(system, u)).min(), 1e-200)
    path.means.append(Sample(u, 0.0, period, np.inf, is_shown=True))
    path.add(np.inf, u, path.last.taken)


def steady_state(path: Path, tolerance: float) -> Steady:
    """The one with the mass of the path's last state."""
    system = path.system
    u = path.last.u
    for _ in range(_MOST_ITERATIONS):
        system.clock.check()
        try:
            solver = _AtSameMass(system, u, tolerance / 100)
            update = solver.solve(system.rate(u, path.start))
        except SolverError:
            raise RoundOffError from None
        u = u + update
        if path.equation.is_linear:
            lag = system.norm(solver.solve(system.masses * update))
            return Steady(_polished(system, u, solver), lag)
        if system.norm(update) < tolerance * system.norm(u):
            return Steady(_polished(system, u, solver), np.inf)
    raise SolverError("Newton's method finds no steady state")


class _AtSameMass:
    """Solves A x = b for the x that has no mass."""

    def __init__(self, system: System, u: Array, accuracy: float) -> None:
        self._masses = system.masses
        self._accuracy = accuracy
        operator = Linearisation(system, u, system.problem.start)
        pin = np.zeros(len(u))
        node = _fullest_node(system, u)
        pin[node] = operator.matrix.diagonal()[node]
        self._solver = Solver(operator, 1.0, uses=8, pin=pin)
        # A source in every well shows whether round-off cuts one off.
        self._solver.refined(system.masses, accuracy)
        null = self._solver.refined(pin, accuracy)
        self._null = null / (system.masses @ null)

    def solve(self, right: Array) -> Array:
        x = self._solver.refined(right, self._accuracy)
        return x - (self._masses @ x) * self._null


def _settle(bdf: Bdf) -> None:
    """Step on to ever four times the time, starting from that of diffusion across the box."""
    path = bdf.path
    system = path.system
    law = system.law
    goal = max(bdf.now, np.diff(system.problem.box).max() ** 2 / law.slope(np.array(law.peak)))
    while True:
        before = path.last.u
        goal *= 4
        bdf.advance_to(goal)
        if system.norm(path.last.u - before) < _SETTLED * system.norm(path.last.u):
            break
    if law.degenerate and path.last.u.min() < 1e-3 * path.last.u.mean():
        raise LimitError(
            "under a degenerate `pressure`, a steady state with vacuum depends on the whole "
            "way there: give a long finite time in place of `inf` in `times`"
        )


def _fullest_node(system: System, u: Array) -> int:
    """Where the steady state is large. A pin in a place that is all but empty would overflow.

    Under a linear P, u may be far from steady, but the wells of V less its tilt show the place.
    """
    equation = system.equation
    if not equation.is_linear:
        return int(u.argmax())

    def heights(*x: Array) -> Array:
        tilt = sum(rise * x[a] / np.ptp(equation.box[a]) for a, rise in equation.tilts.items())
        return system.problem.potential_values(*x) - tilt

    return int(system.on_nodes(heights).argmin())


def _polished(system: System, u: Array, solver: _AtSameMass) -> Array:
    """Further steps of Newton's method, until the currents settle too.

    A current depends on the density on a barrier, which is far below the error of a first step.
    """
    if not system.equation.tilts:
        return u
    currents = _tilted_currents(system, u)
    for _ in range(_MOST_POLISHES):
        try:
            u = u + solver.solve(system.rate(u, system.problem.start))
        except RoundOffError:  # nothing but noise is left to solve for
            break
        before = currents
        currents = _tilted_currents(system, u)
        if np.allclose(before, currents, rtol=system.equation.tolerance / 100, atol=0):
            break
    return u


def _tilted_currents(system: System, u: Array) -> Array:
    return np.array([system.steady_current(u, axis)[0] for axis in system.equation.tilts])
