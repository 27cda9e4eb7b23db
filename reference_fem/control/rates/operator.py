"""The operator A of a linear problem, acting on ψ = u exp(w/2kT).

With w = V this is Schrödinger's form of the Fokker-Planck operator (Risken, The Fokker-Planck
Equation, 5.4). It is symmetric, so its eigenvalues are well conditioned however high V rises. The
weight enters only through differences of w within an element, so nothing overflows in a wide box.

Under a tilt or a drift, no weight makes A symmetric, and `weights` chooses one that comes near.
"""

from functools import cached_property, partial

import numpy as np
from scipy import sparse

from fokker_common.functions import Array

from ...space.matrices import scaled
from ...space.nodes import joined
from ...space.system import System
from ...time.separable import Separable
from .weights import confining_part


class WeightedOperator:
    """A = testᵀ W trial + diag(losses), where W has the weights of the flux points."""

    def __init__(self, system: System) -> None:
        self.system = system
        self.symmetric = not (system.equation.tilts or system.problem.drifts)
        coefficients = system.coefficients(system.problem.start)
        weighted = coefficients.potentials
        if not self.symmetric:
            weighted = system.on_elements(partial(confining_part, system.equation))
        self._test, self._trial = system.weighted_flux(weighted, coefficients)
        self._mobility = 1.0 if coefficients.mobility is None else joined(coefficients.mobility)
        self._divergence = system.on_unknowns(scaled(system.weights, self._test)).T.tocsr()
        self.losses = -system.gain_slopes(np.zeros(len(system.masses)), system.problem.start)
        transport = system.on_unknowns(self._divergence @ self._trial)
        self.matrix = (transport + sparse.diags_array(self.losses)).tocsr()
        system.clock.charge("assembled entry", 4 * self.matrix.nnz + 50_000)

    def apply(self, psi: Array) -> Array:
        """Aψ as a divergence of fluxes, which has less round-off than `matrix` has."""
        self.system.clock.charge("entry", 2 * self._trial.nnz)
        return self._divergence @ self.flux(psi) + self.losses * psi

    def gradient(self, psi: Array) -> Array:
        return self._test @ self.system.padded(psi)

    def flux(self, psi: Array) -> Array:
        return self._trial @ self.system.padded(psi)

    def energies(self, gradient: Array) -> Array:
        """W M |gradient|² at each flux point: where a mode's rate comes from."""
        return self.system.weights * self._mobility * gradient**2

    @cached_property
    def separable(self) -> Separable | None:
        system = self.system
        empty = np.zeros(len(system.masses))
        return Separable.nearest(system, self._test, self._trial, empty, system.problem.start)
