"""High-order elements: Galerkin's method on Gauss-Lobatto nodes.

The flux gains |∇V| c L_{p−1}, where c is the last Legendre coefficient of u in the element. That is
upwinding of the highest mode alone: the order falls only from 2p to 2p − 1 at the edges, and an
element that is too large for an empty region damps what enters it, in place of passing it on.
"""

from collections.abc import Sequence
from functools import cached_property
from typing import Any

import numpy as np
from numpy.polynomial import legendre

from ..data.equation import Equation
from ..data.quadrature import lobatto
from ..problem import Array
from .axis import Axis, to_legendre
from .system import System, scaled, with_entries

STEEP = 8  # in kT: the most that V may rise in an element whose nodes are to follow exp(−V/kT)


class Spectral(System):
    def __init__(self, equation: Equation, edges: Sequence[Array], degree: int) -> None:
        nodes, self._weights = lobatto(degree)
        values, series = legendre.legvander(nodes, degree), to_legendre(tuple(nodes))
        self.degree = degree
        self._detail = series[-2:] / np.sqrt(2 * np.arange(degree - 1, degree + 1)[:, None] + 1)
        gaps = nodes[:, None] - nodes + np.eye(degree + 1)
        self._derivative = values[:, -1:] / values[:, -1] / gaps
        self._derivative -= np.diag(self._derivative.sum(axis=1))
        self._top = np.outer(values[:, -2], series[-1])
        self._tail = values[:, -3:] @ series[-3:]
        super().__init__(equation, edges, nodes, self._weights)

    @property
    def detail(self) -> Array:
        return self._detail

    def derivative(self, axis: Axis, walls: bool) -> Any:
        return axis.blocks(self._derivative / axis.half[:, None, None], walls)

    def flux_points(self, axis: Axis) -> tuple[Array, Array]:
        return axis.points, axis.point_weights

    @cached_property
    def _patterns(self) -> list[Any]:
        """The value and the highest mode at the flux points, with the gradient's pattern."""
        blocks = np.eye(self.degree + 1), self._top
        return [self.stacked([axis.blocks(block) for axis in self.axes]) for block in blocks]

    def set_potential(self, potentials: list[Array]) -> None:
        forces, sizes = [], []
        for axis, v in zip(self.axes, potentials):
            force = self._slope(axis, v)
            size = np.sqrt(self._weights @ force**2 / 2)[:, :, None] + 0 * force
            forces.append(force.ravel())
            sizes.append(size.ravel())
        self._drift = scaled(np.concatenate(forces), self._patterns[0])
        self._drift.data += scaled(np.concatenate(sizes), self._patterns[1]).data
        if self.law.diffusivity:
            self._drift.data += self.law.diffusivity * self.gradient.data

    def weighted_flux(self, weighted: list[Array], potentials: list[Array]) -> tuple[Any, Any]:
        """The gradient of ψ becomes exp(−Φ/2D) ∇(ψ exp(Φ/2D)), which is exactly 0 at rest.

        In a steep element that form has false slow modes. There it is ∇ψ + ψ∇Φ/2D, which has none.
        """
        thermal = self.law.diffusivity
        factors = []
        own_slopes = []
        forces = []
        for axis, phi, v in zip(self.axes, weighted, potentials):
            steep = np.ptp(phi, axis=2, keepdims=True) > STEEP * thermal
            gentle = np.where(steep, 0, phi - phi[:, :, :1]) / (2 * thermal)
            # The entries of a row of G belong to the nodes of its element, which go last here.
            rises = gentle.swapaxes(2, 3)[:, :, None] - gentle[..., None]
            factors.append(np.exp(rises).ravel())
            own_slopes.append(np.where(steep, self._slope(axis, phi) / (2 * thermal), 0).ravel())
            forces.append(self._slope(axis, v - phi).ravel())
        values = self._patterns[0]
        test = scaled(np.concatenate(own_slopes), values)
        test.data += np.concatenate(factors) * self.gradient.data
        trial = scaled(np.concatenate(forces), values)
        trial.data += thermal * test.data
        return test, trial

    def barely_resolved(self, flux: Array) -> Array:
        """Its last three Legendre modes; the last of a derivative may be 0 by construction."""
        return self._tail @ flux

    def _slope(self, axis: Axis, values: Array) -> Array:
        """The first value is taken out, so that a large constant adds no round-off."""
        return self._derivative @ (values - values[:, :, :1]) / axis.half[:, None, None]

    def _flux(self, u: Array) -> Array:
        if self.law.diffusivity:
            return self._drift @ u
        flux = self.gradient @ self.law.pressure(u)
        return flux if not self.equation.drifts else flux + self._drift @ u

    def _flux_slopes(self, u: Array) -> Any:
        if self.law.diffusivity:
            return self._drift
        diffusion = self.gradient.data * self.law.slope(u)[self.gradient.indices]
        return with_entries(self._drift, self._drift.data + diffusion)
