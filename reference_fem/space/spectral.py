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
            force = self._derivative @ (v - v[:, :, :1]) / axis.half[:, None, None]
            size = np.sqrt(self._weights @ force**2 / 2)[:, :, None] + 0 * force
            forces.append(force.ravel())
            sizes.append(size.ravel())
        self._drift = scaled(np.concatenate(forces), self._patterns[0])
        self._drift.data += scaled(np.concatenate(sizes), self._patterns[1]).data
        if self.law.diffusivity:
            self._drift.data += self.law.diffusivity * self.gradient.data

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
