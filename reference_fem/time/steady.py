"""The steady state of an equation that has only one, by Newton's method for m u' = 0.

If no loss of mass depends on the density, A is singular, since any mass has a steady state. Adding
to one diagonal entry, the pin, makes it regular. A right-hand side without mass then leaves the pin
unloaded, and the solve for the pin itself gives A's null vector.
"""

from typing import NamedTuple

import numpy as np

from fokker_common.functions import Array

from ..errors import LimitError, RoundOffError, SolverError
from ..space.system import System
from .bdf import Bdf
from .linear import Linearisation, Solver
from .path import Path, Sample
from .settling import settled_state

_MOST_ITERATIONS = 20
_MOST_POLISHES = 4
_SETTLED = 1e-2  # Newton's method takes over once u changes less in three quarters of the time
_VACUUM = 1e-3  # of the mean density


class Steady(NamedTuple):
    """The state, and for a linear equation the lag ∫ (u − state) dt of the way to it.

    Since exp(−λt) < 1/λt, the lag over t bounds what is left of u − state after a time t.
    """

    u: Array
    lag: Array | None = None


def come_to_steady_state(path: Path, tolerance: float, bdf: Bdf | None) -> None:
    """Add the state at t = ∞. A nonlinear equation needs a `bdf`."""
    equation = path.equation
    if bdf is None or (equation.contracts and _approach(bdf)):
        steady = steady_state(path, tolerance)
    else:
        steady = Steady(settled_state(bdf))
    path.means += _samples(path.system, steady)
    path.add(np.inf, steady.u, path.last.taken)


def steady_state(path: Path, tolerance: float) -> Steady:
    """If there is one for each mass, the one with the mass of the path's last state."""
    system = path.system
    u = path.last.u
    if path.equation.is_linear:
        # The rate of change of a state that is far from steady is large, and so is its round-off.
        solver = SteadySolver(system, u, tolerance / 100)
        state = solver.unforced(float(system.masses @ u))
        if not path.equation.is_unfed:
            state = state + solver.solve(system.rate(0 * u, path.start))
        return Steady(_polished(system, state, solver), solver.solve(system.masses * (u - state)))

    for _ in range(_MOST_ITERATIONS):
        system.clock.check()
        solver = SteadySolver(system, u, tolerance / 100)
        update = solver.solve(system.rate(u, path.start))
        u = u + update
        if system.norm(update) < tolerance * system.norm(u):
            return Steady(_polished(system, u, solver))
    raise SolverError("Newton's method finds no steady state")


class SteadySolver:
    """Solves A x = b near the state u. If A is singular, x has no mass, and b's is passed over."""

    def __init__(self, system: System, u: Array, accuracy: float) -> None:
        self._masses = system.masses
        self._accuracy = accuracy
        operator = Linearisation(system, u, system.problem.start)
        pin = np.zeros(len(u))
        if system.equation.mass_is_free:
            node = _fullest_node(operator, u)
            pin[node] = np.abs(operator.matrix.diagonal()[node])
        self._solver = Solver(operator, 1.0, uses=8, pin=pin)
        self._null = None
        self.solve(system.masses)  # a source in every well shows whether round-off cuts one off
        if pin.any():
            null = self.solve(pin)
            self._null = null / (system.masses @ null)

    def unforced(self, mass: float) -> Array:
        """The solution of A x = 0: the one with this mass if A is singular, and else 0."""
        return 0 * self._masses if self._null is None else mass * self._null

    def solve(self, right: Array) -> Array:
        if self._null is not None:  # gains that cancel exactly do so on a mesh only nearly
            right = right - right.sum() * self._masses * self._null
        try:
            x = self._solver.refined(right, self._accuracy)
        except LimitError:
            raise
        except SolverError:
            raise RoundOffError from None
        if self._null is not None:
            x -= (self._masses @ x) * self._null
        return x


def _approach(bdf: Bdf) -> bool:
    """Step on to ever four times the time, until little changes. False if there is vacuum then,
    where Newton's method has no hold."""
    path = bdf.path
    system = path.system
    law = system.law
    goal = max(bdf.now, np.diff(system.problem.box).max() ** 2 / law.slope(np.array(law.peak)))
    if not path.equation.keeps_mass:
        goal = max(bdf.now, 1e3 * bdf.next_step)
    while True:
        before = path.last.u
        goal *= 4
        bdf.advance_to(goal)
        if path.equation.is_unfed and path.is_empty(_SETTLED) and not path.equation.keeps_mass:
            return False  # it may be on its way to 0
        if system.norm(path.last.u - before) < _SETTLED * system.norm(path.last.u):
            break
    if not (law.degenerate and path.last.u.min() < _VACUUM * path.last.u.mean()):
        return path.equation.mass_is_free
    if path.equation.keeps_mass:
        raise LimitError(
            "under a degenerate `pressure`, a steady state with vacuum depends on the whole "
            "way there: give a long finite time in place of `inf` in `times`"
        )
    return False


def _fullest_node(operator: Linearisation, u: Array) -> int:
    """Where the steady state is large. A pin in a place that is all but empty would overflow.

    In a linear equation u may be far from steady, but one very long implicit step shows the place.
    """
    system = operator.system
    if not system.equation.is_linear:
        return int(u.argmax())
    even = np.ones(len(u))
    solver = Solver(operator, operator.longest_shift(even) / 1e4, uses=1)
    return int(solver.solve(system.masses, 1e-2).argmax())


def _polished(system: System, u: Array, solver: SteadySolver) -> Array:
    """Further steps of Newton's method, until the currents settle too.

    A current depends on the density on a barrier, which is far below the error of a first step.
    """
    currents = _driven_currents(system, u)
    for _ in range(_MOST_POLISHES if currents.size else 0):
        try:
            u = u + solver.solve(system.rate(u, system.problem.start))
        except RoundOffError:  # nothing but noise is left to solve for
            break
        before = currents
        currents = _driven_currents(system, u)
        if np.allclose(before, currents, rtol=system.equation.tolerance / 100, atol=0):
            break
    return u


def _driven_currents(system: System, u: Array) -> Array:
    """Along the axes that have a tilt; or with a drift, along all periodic ones."""
    equation = system.equation
    axes = equation.problem.periodic if equation.problem.drifts else equation.tilts
    return np.array([system.steady_current(u, axis)[0] for axis in axes])


def _samples(system: System, steady: Steady) -> list[Sample]:
    """What the mesh must resolve: the state, for as long as its faintest flow takes to carry its
    mass once; and without any such flow, the way on which the mass came to its wells."""
    u = steady.u
    start = system.problem.start
    currents = np.abs(_driven_currents(system, u))
    if not system.equation.tilts:  # a drift's currents may be 0 by symmetry
        currents = currents[currents > 1e-9 * currents.max(initial=0)]
    flows = [*currents, *filter(None, [np.abs(system.outflow(u, start)).sum()])]
    period = system.mass(u, start) / max(min(flows), 1e-200) if flows else 0.0
    samples = [Sample(u, 0.0, period, np.inf, is_shown=True)]
    if steady.lag is not None and not flows and steady.lag.any():
        # The flux of u + lag/T, times T, is the mass that has passed. Its density is nearly u.
        duration = 100 * system.norm(steady.lag) / system.norm(u)
        samples.append(Sample(u + steady.lag / duration, 0.0, duration, np.inf))
    return samples
