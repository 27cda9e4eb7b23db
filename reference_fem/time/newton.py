"""Newton's method for the implicit equation of a step, m (u − known) = γ m u'(u).

The matrix m + γA is kept over many steps, for as long as the iteration converges well. The rules
for that follow those of CVODE (Hindmarsh et al., 2005).
"""

from collections import Counter
from collections.abc import Callable

import numpy as np

from fokker_common.functions import Array

from ..errors import SolverError
from ..space.system import System
from .coupling import Coupling
from .growth import Growth
from .linear import Linearisation, Solver

SizeOf = Callable[[Array, Array], float]  # of an update, on nodes with these masses

_KEPT_GAMMAS = (0.6, 1.5)  # a matrix serves for this range of γ, over its own
_SLOW = 0.3  # a matrix whose updates shrink by less than this is replaced
_HARMLESS = 0.03  # the growth within a step that any order follows well
_DELICATE = 1000  # the growth within a step, if the flux did not make up for it
_LINEAR_ACCURACY = 0.02  # of an iterative solve within one iteration


class Newton:
    """longest_gamma: the most that round-off allows with the present matrix."""

    def __init__(self, system: System, counts: Counter[str]) -> None:
        self._system = system
        self._counts = counts
        self._solver: Solver | None = None
        self._uses = 0  # of the present matrix
        self._mean_uses = 10.0  # of the last few, which decides between iterating and factoring
        self._contraction = 1.0  # the factor by which updates have been shrinking
        self._coupling: Coupling | None = None
        self._strength = 0.0  # γ times the most by which anything could amplify a disturbance
        self._probe = np.random.default_rng(0).normal(size=len(system.masses))
        self.longest_gamma = np.inf

    @property
    def _is_delicate(self) -> bool:
        """Whether a step is so long that a source and the flux may all but cancel in a mode.

        The rate of such a creep is lost in a matrix from any other state. The iteration would then
        leave that mode as it was guessed, and seem to have converged. So each iteration gets its
        own matrix, and the first does not count, since it starts too far off.
        """
        return self._strength > _DELICATE

    def drop_matrix(self) -> None:
        self._solver = None

    def damped(self, disturbance: Array) -> Array:
        """What the last step leaves of a small disturbance of its `known` part."""
        if self._solver is None:
            return disturbance
        return self._solver.solve(self._system.masses * disturbance, _LINEAR_ACCURACY)

    def measure(self, growth: Growth, u: Array, time: float, gamma: float) -> None:
        """Let it find its rate, unless a step of this length could hardly amplify anything."""
        solver = self._new_matrix(u, gamma, time)
        growth.rate = 0.0
        if self._strength <= _HARMLESS:
            return
        growth.measure(u, solver, self._coupling)
        # A mode that grows by more than the step's own pole flips its sign, and looks damped.
        fastest = self._fastest_growth
        if gamma * fastest > 1 and not growth.rate:
            growth.measure(u, self._new_matrix(u, 0.5 / fastest, time), self._coupling)
            self.drop_matrix()

    def solve(
        self,
        guess: Array,
        known: Array,
        gamma: float,
        time: float,
        size_of: SizeOf,
        iterations: int,
    ) -> Array | None:
        """The solution, to an error whose `size_of` is at most 1; or None if it is not found."""
        system = self._system
        if self._solver and not _KEPT_GAMMAS[0] < gamma / self._solver.gamma < _KEPT_GAMMAS[1]:
            self.drop_matrix()
        u = guess
        last_size = np.inf
        for iteration in range(iterations):
            residual = gamma * system.rate(u, time) - system.masses * (u - known)
            if not np.isfinite(residual).all():
                break
            if self._is_delicate:
                self.drop_matrix()
            is_fresh = self._solver is None
            solver = self._solver or self._new_matrix(u, gamma, time)
            try:
                update = self._update(solver, u, known, residual, gamma)
            except SolverError:  # a shorter step is less stiff
                break
            size = size_of(update, system.masses)
            if last_size < np.inf:
                self._contraction = max(size / last_size, _SLOW * self._contraction)
            if not size < last_size and not is_fresh:  # try again from the same u
                self.drop_matrix()
                last_size = np.inf
                continue
            u = u + update
            # Updates that go on shrinking by the factor r add up to r/(1 − r) times the last.
            rate = min(self._contraction + abs(gamma / solver.gamma - 1) / 2, 0.9)
            if self._is_delicate:
                if iteration > 0 and size <= 1:
                    return u
            elif size * rate / (1 - rate) <= 1:
                return u
            if size > _SLOW * last_size:
                self.drop_matrix()
            last_size = size
        self.drop_matrix()
        return None

    def _update(
        self, solver: Solver, u: Array, known: Array, residual: Array, gamma: float
    ) -> Array:
        system = self._system
        # With the matrix of another γ, slow modes would need the factor 1, and stiff ones that γ
        # over this one. This is their harmonic mean.
        factor = 2 / (1 + gamma / solver.gamma)
        if self._coupling is not None and self._strength > _SLOW:
            update = factor * self._coupling.solve(solver, residual)
        else:
            update = factor * solver.solve(residual, _LINEAR_ACCURACY)
        if system.equation.keeps_mass:  # the exact update restores the mass
            excess = system.masses @ (u + update - known)
            update -= excess / (system.masses @ np.abs(u)) * np.abs(u)
        self._uses += 1
        self._counts.update(solver.take_counts(), newton_iterations=1)
        return update

    def _new_matrix(self, u: Array, gamma: float, time: float) -> Solver:
        operator = Linearisation(self._system, u, time)
        self.longest_gamma = operator.longest_shift(u)
        self._mean_uses += (max(self._uses, 1) - self._mean_uses) / 4
        self._uses = 0
        self._contraction = 0.5
        self._solver = Solver(operator, gamma, self._mean_uses)
        self._fastest_growth = operator.fastest_growth
        self._strength = gamma * self._fastest_growth
        if not self._system.equation.is_local:
            self._coupling = Coupling(self._system, u, time)
            strength, self._probe = self._coupling.strength(self._solver, self._probe)
            self._strength += strength
        return self._solver
