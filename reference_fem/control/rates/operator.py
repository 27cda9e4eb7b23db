"""The operator A of a linear problem, acting on ψ = u exp(Φ/2D).

With Φ = V this is Schrödinger's form of the Fokker-Planck operator (Risken, The Fokker-Planck
Equation, 5.4). It is symmetric, so its eigenvalues are well conditioned however high V rises. The
weight enters only through differences of Φ within an element, so nothing overflows in a wide box.

Under a tilt no weight makes A symmetric. Φ then keeps only the part of V that confines the mass
across the tilted axes.
"""

from functools import cached_property, partial

import numpy as np
from scipy.special import logsumexp

from ...data.equation import Equation
from ...problem import Array, grid
from ...space.system import System, scaled
from ...time.separable import Separable


class WeightedOperator:
    """A = testᵀ W trial, where W has the weights of the flux points."""

    def __init__(self, system: System) -> None:
        self.system = system
        self.symmetric = not system.equation.tilted
        potentials = system.on_elements(system.problem.potential_values)
        weighted = potentials
        if not self.symmetric:
            weighted = system.on_elements(partial(_confining_part, system.equation))
        self.test, self.trial = system.weighted_flux(weighted, potentials)
        self.weights = np.concatenate([w.ravel() for w in system.weights])
        self._divergence = scaled(self.weights, self.test).T.tocsr()
        self.matrix = self._divergence @ self.trial
        system.equation.clock.charge("assembled entry", 4 * self.matrix.nnz + 50_000)

    def apply(self, psi: Array) -> Array:
        """Aψ as a divergence of fluxes, which has less round-off than `matrix` has."""
        self.system.equation.clock.charge("entry", 2 * self.trial.nnz)
        return self._divergence @ (self.trial @ psi)

    def energies(self, psi: Array) -> Array:
        """The terms of ψᵀAψ, one per flux point, if A is symmetric; and else terms of that size."""
        return self.weights * np.abs((self.test @ psi) * (self.trial @ psi))

    @cached_property
    def separable(self) -> Separable | None:
        at_rest = np.zeros(len(self.system.masses))
        return Separable.nearest(
            self.system, self.test, self.trial, at_rest, self.system.problem.start
        )


def _confining_part(equation: Equation, *x: Array) -> Array:
    """V less its free energy along the tilted axes, F = −D log ∫ exp(−V/D) over the other axes."""
    problem = equation.problem
    (rises,) = equation.tilts
    others = tuple(axis for axis in range(len(x)) if not rises.get(axis))
    lines = [equation.scan_axes[axis] if axis in others else x[axis] for axis in range(len(x))]
    thermal = equation.law.diffusivity
    assert thermal
    heights = problem.potential_values(*grid(lines)) / thermal
    free_energy = -thermal * logsumexp(-heights, axis=others, keepdims=True)
    return problem.potential_values(*x) - free_energy
