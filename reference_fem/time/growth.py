"""The rate at which small disturbances grow, in an equation that does not contract.

A disturbance far below the steps' tolerance may grow until it decides the solution. The error
control does not see it, and a long implicit step damps it, in every run alike. So the steps must
know its rate.

The map B = (m + γA)⁻¹ (m + γC) takes a disturbance through one step, with the coupling C through
the field taken explicitly. It has an eigenvalue θ > 1 just if the state is unstable.
"""

import numpy as np

from fokker_common.functions import Array

from ..errors import SolverError
from ..space.system import System
from .coupling import Coupling
from .gmres import orthogonalised
from .linear import Solver
from .translations import free_translations

_VECTORS = 10  # of Arnoldi's method
_ALIGNED = 0.999  # the cosine above which a mode is a translation
_UNDERFLOW = 1e-290
_LEVEL = 0.5  # of its peak: a density that varies less is no cluster


class Growth:
    """As it was last measured:

    rate:    0 if the state is stable.
    density: where the growing mode is largest, relative to the peak.
    """

    def __init__(self, system: System) -> None:
        self.rate = 0.0
        self.density = 1.0
        self._unseen_growth = 0.0  # the logarithm of that of a seed which the run does not hold
        self._system = system
        self._random = np.random.default_rng(0)
        self._mode = np.zeros(len(system.masses))

    def measure(self, u: Array, solver: Solver, coupling: Coupling | None) -> None:
        """At the state u, starting from the last mode and some noise."""
        system = self._system
        root = np.sqrt(system.masses)
        size = np.abs(u) / (np.abs(u).max() or 1) + 1e-3
        noise = root * size * self._random.normal(size=len(u))

        def step(y: Array) -> Array:
            right = root * y
            if coupling is not None:
                right = right + solver.gamma * coupling(y / root)
            x = solver.solve(right, 1e-3)
            if system.equation.keeps_mass:
                x -= (system.masses @ x) / (system.masses @ size) * size
            return root * x

        first = step(self._mode + noise / np.linalg.norm(noise))
        basis = [first / (np.linalg.norm(first) + 1e-300)]
        hessenberg = np.zeros((_VECTORS + 1, _VECTORS))
        for n in range(_VECTORS):
            hessenberg[: n + 2, n], vector = orthogonalised(step(basis[-1]), np.array(basis))
            basis.append(vector)
        thetas, vectors = np.linalg.eig(hessenberg[:-1])
        modes = vectors.real.T @ basis[:-1]
        # A drift that compresses the density makes Ritz values above 1 that are no eigenvalues.
        residuals = hessenberg[-1, -1] * np.abs(vectors[-1])
        best = np.where(self._are_translations(modes, u), -np.inf, thetas.real).argmax()
        theta = thetas[best].real
        self._mode = modes[best]
        self.rate = 0.0
        if theta - 1 > 2 * residuals[best]:
            self.rate = self._rate_of(theta, self._mode / root, solver)
            self.density = float(u[np.abs(self._mode / root).argmax()] / (u.max() or 1))

    def check_seed(self, tau: float) -> None:
        """After each step. Unless P is degenerate, the density is positive everywhere. Where a run
        has 0 or less instead, raise once a seed of the size of that error would have shown."""
        equation = self._system.equation
        if not self.rate or self.density > _UNDERFLOW or equation.law.degenerate:
            self._unseen_growth = 0.0
            return
        self._unseen_growth += self.rate * tau
        if self._unseen_growth > np.log(equation.tolerance / max(-self.density, _UNDERFLOW)) > 0:
            raise SolverError(
                "the density grows in a place where it is too thin for the runs to hold it, so "
                "that it is not known when it shows there"
            )

    def _are_translations(self, modes: Array, u: Array) -> Array:
        if np.ptp(u) < _LEVEL * np.abs(u).max():  # the slope of a ripple is as unstable as itself
            return np.zeros(len(modes), bool)
        along = np.linalg.norm(modes @ free_translations(self._system, u), axis=1)
        return along > _ALIGNED * np.linalg.norm(modes, axis=1)

    def _rate_of(self, theta: float, mode: Array, solver: Solver) -> float:
        """If A and C act on the mode as the rates a and c, then θ = (1 + γc)/(1 + γa)."""
        damping = mode @ solver.operator.apply(mode) / (self._system.masses @ mode**2)
        return float((theta - 1) / solver.gamma * max(1 + solver.gamma * damping, 1 / theta))
