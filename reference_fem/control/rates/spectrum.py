"""The slowest modes on one mesh, by Arnoldi's method on the resolvent S = (m + γA)⁻¹ m.

An eigenvalue λ of A is the eigenvalue θ = 1/(1 + γλ) of S. One Krylov space may miss a copy of a
multiple eigenvalue, or a slow mode that turns fast. So the search goes on in the complement of
what it has found, until all that is left there is too far away to matter.
"""

from typing import NamedTuple

import numpy as np
from scipy.linalg import orth
from scipy.sparse import linalg

from fokker_common.functions import Array
from fokker_common.round_off import EPSILON

from ...data.equation import Equation
from ...errors import SolverError
from ...space.system import System
from ...time.linear import Linearisation, Solver
from ...time.slowest import slowest_mode
from .operator import WeightedOperator
from .weights import most_turning

COUNT = 3
_MOST_MODES = 100
_ACCURACIES = (1e-13, 1e-7)  # the range of the accuracy of a mode
_MARGIN = 1e-5  # the relative gap in θ that tells what is left from what is found


class Modes(NamedTuple):
    """The real parts of the slowest rates, their round-off, and the modes ψ, a row each."""

    rates: Array
    noise: Array
    shapes: Array
    operator: WeightedOperator


class _Resolvent:
    """S in the variables y = √m ψ, in which it is symmetric if A is."""

    def __init__(self, operator: WeightedOperator, gamma: float, accuracy: float) -> None:
        self.accuracy = accuracy
        self.operator = operator
        self.gamma = gamma
        self.root = np.sqrt(operator.system.masses)
        self._solver = Solver(operator, gamma, uses=100)

    def __call__(self, y: Array) -> Array:
        system = self.operator.system
        system.clock.charge("entry", 30 * len(y) + 50_000)  # Arnoldi's own work
        system.clock.check()
        right = self.root * y
        if self.operator.symmetric:
            return self.root * self._solver.solve(right, self.accuracy)
        return self.root * self._solver.refined(right, self.accuracy / 10)

    def nearest(self, found: Array, count: int, accuracy: float) -> tuple[Array, Array]:
        """The largest θ and their vectors, in the complement of the orthonormal columns `found`."""

        def complement(y: Array) -> Array:
            return y - found @ (y @ found)

        size = len(self.root)
        deflated = linalg.LinearOperator(
            (size, size), lambda y: complement(self(complement(y))), dtype=float
        )
        first = complement(np.random.default_rng(found.shape[1]).normal(size=size))
        try:
            return linalg.eigs(deflated, count, v0=first, maxiter=100, tol=accuracy)
        except linalg.ArpackError:
            raise SolverError("Arnoldi's method finds no modes") from None


def slowest_modes(system: System, shift: float, allowed: float) -> Modes:
    """`shift` is 1/γ, best of the order of the rates. `allowed` is the error to aim at in those."""
    operator = WeightedOperator(system)
    symmetric = operator.symmetric
    # The rate of a symmetric operator has the square of the error of its mode.
    accuracy = np.sqrt(allowed / shift) / 1e4 if symmetric else allowed / shift / 100
    accuracy = float(np.clip(accuracy, *_ACCURACIES))
    resolvent = _Resolvent(operator, 1 / shift, accuracy)
    steady = 1 if system.equation.mass_is_free else 0  # the modes with the rate 0
    wanted = slice(steady, steady + COUNT)
    found = np.empty((len(system.masses), 0))
    count = steady + COUNT + 2
    while found.shape[1] + 2 * count < min(_MOST_MODES, len(system.masses) - 2):
        _, vectors = resolvent.nearest(found, count, accuracy)
        found = orth(np.hstack([found, vectors.real, vectors.imag]), rcond=1e-7)
        rates, shapes = (_ritz if symmetric else _arnoldi)(resolvent, found)
        (next_theta,), _ = resolvent.nearest(found, 1, _MARGIN / 10)
        if abs(next_theta) * _reach(system.equation, rates[wanted][-1], shift) < 1 - _MARGIN:
            rates = rates[wanted]
            noise = accuracy * (shift + np.abs(rates)) ** 2 / shift
            if symmetric:
                noise = 1000 * EPSILON * np.abs(rates) + 1e4 * accuracy**2 * shift
            return Modes(rates, noise, shapes[wanted], operator)
        count = max(count, found.shape[1] // 2)
    raise SolverError("too many modes are about as slow as the slowest")


def leading_mode(system: System) -> Modes:
    """The slowest mode alone, to a few digits, under a source that may make it grow."""
    operator = WeightedOperator(system)
    ones = np.ones(len(system.masses))
    plain = Linearisation(system, ones, system.problem.start)
    most_growth = plain.fastest_growth or 1 / plain.longest_shift(ones)
    rate, noise, shape = slowest_mode(operator, most_growth, plain.longest_shift(ones))
    return Modes(np.array([rate]), np.array([noise]), shape[None], operator)


def _ritz(resolvent: _Resolvent, found: Array) -> tuple[Array, Array]:
    """Rayleigh-Ritz. Each rate is then a sum of squares, so even a tiny one has its digits."""
    operator = resolvent.operator
    basis = found.T / resolvent.root
    gradients = np.array([operator.gradient(psi) for psi in basis]) * operator.system.weights
    fluxes = np.array([operator.flux(psi) for psi in basis])
    projected = gradients @ fluxes.T + (basis * operator.losses) @ basis.T
    rotation = np.linalg.eigh(projected).eigenvectors.T
    shapes = rotation @ basis
    rates = np.sum((rotation @ gradients) * (rotation @ fluxes), axis=1)
    rates += shapes**2 @ operator.losses
    order = np.argsort(rates)
    return rates[order], shapes[order]


def _arnoldi(resolvent: _Resolvent, found: Array) -> tuple[Array, Array]:
    """The real parts of the eigenvalues within the space `found`, and of their modes."""
    images = np.transpose([resolvent(column) for column in found.T])
    theta, vectors = np.linalg.eig(found.T @ images)
    rates = (1 / theta - 1).real / resolvent.gamma
    order = np.argsort(rates)
    shapes = (found @ vectors[:, order]).real.T / resolvent.root
    return rates[order], shapes


def _reach(equation: Equation, rate: float, shift: float) -> float:
    """The largest |1 + γλ| of a mode with a real part of at most `rate`."""
    turning = most_turning(equation, rate, COUNT)
    return float(np.hypot(1 + rate / shift, turning / shift))
