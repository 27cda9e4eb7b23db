"""The part of A that comes through the density's own field, which no sparse matrix holds.

In a short step it is small, and Newton's method converges without it. In a long one it all but
cancels the local part on the slowest modes, such as the drift of a whole cluster. Without it those
would stand still, in every run alike. GMRES then solves with the whole operator, and the local
matrix is its preconditioner.
"""

import numpy as np
from scipy.sparse import linalg

from fokker_common.functions import Array

from ..space.system import System
from .linear import Solver

_DIFFERENCE = 1e-6  # the change of the field in a difference quotient, relative to it and to kT
_ACCURACY = 1e-6  # of GMRES; a slow mode has only a tiny part of the residual
_MOST_VECTORS = 30


class Coupling:
    """C, where the whole operator is the local A less C, near the state u."""

    def __init__(self, system: System, u: Array, time: float) -> None:
        self._system = system
        self._time = time
        self._u = u
        self._field = system.own_field(system.whole(u, time))
        self._flux = system.flux_in_field(u, time, self._field)
        self._step = _DIFFERENCE * (np.ptp(self._field) + system.equation.thermal)

    def __call__(self, x: Array) -> Array:
        """The change of m u' when the field changes by that of x."""
        system = self._system
        change = system.own_field(system.padded(x))
        factor = self._step / (np.abs(change).max() + 1e-300)
        flux = system.flux_in_field(self._u, self._time, self._field + factor * change)
        return system.divergence @ (flux - self._flux) / factor

    def strength(self, solver: Solver, x: Array) -> tuple[float, Array]:
        """The spectral radius of (m + γA)⁻¹ γC, roughly, and the vector for the next call.

        Each call takes one step of the power method.
        """
        x = solver.solve(solver.gamma * self(x / (self._system.norm(x) + 1e-300)), 0.1)
        return self._system.norm(x), x

    def solve(self, solver: Solver, right: Array) -> Array:
        """With m + γ(A − C). If GMRES falls short, Newton's method shows that."""
        root = np.sqrt(self._system.masses)

        def preconditioned(y: Array) -> Array:
            return y - root * solver.solve(solver.gamma * self(y / root), _ACCURACY)

        operator = linalg.LinearOperator((len(right), len(right)), preconditioned, dtype=float)
        local = root * solver.solve(right, _ACCURACY)
        y, _ = linalg.gmres(operator, local, rtol=_ACCURACY, restart=_MOST_VECTORS, maxiter=1)
        return y / root
