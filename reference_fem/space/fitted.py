"""Exponentially fitted elements of the lowest order: the flux of Scharfetter and Gummel.

Between two nodes, J h = D [B(−δ/D) u₁ − B(δ/D) u₀], with B(z) = z/(e^z − 1), the rise δ of V, and
the secant slope D of P. The matrix is an M-matrix on any mesh, and upwind where D vanishes.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np

from ..data.equation import Equation
from ..problem import Array
from .axis import Axis
from .system import System, with_entries

_SIGNS = np.array([[-1], [1]])  # of a cell's two ends in a difference


def _bernoulli(z: Array) -> Array:
    """B(z) for z ≥ 0."""
    z = z.clip(1e-300, 700)
    return z / np.expm1(z)


class Fitted(System):
    """Each element of the mesh is cut into `cells` equal cells, so that halving them is regular."""

    degree = 1

    def __init__(self, equation: Equation, edges: Sequence[Array], cells: int) -> None:
        weights = np.r_[1, [2] * (cells - 1), 1] / cells
        super().__init__(equation, edges, np.linspace(-1, 1, cells + 1), weights)
        self._ends = self.gradient.indices.reshape(-1, 2).T.astype(np.intp, order="C")
        self._entries = np.ascontiguousarray(self.gradient.data.reshape(-1, 2).T)
        self._inside = np.abs(np.sign(self._entries))  # u = 0 on an absorbing wall
        self._inverse_width = np.abs(self._entries).max(axis=0)

    @property
    def detail(self) -> Array:
        cells = self.axes[0].stride
        return np.diff(np.eye(cells + 1), 2, axis=0) / 8 / np.sqrt(cells)

    def derivative(self, axis: Axis, walls: bool) -> Any:
        ends = np.stack([axis.index[:, :-1], axis.index[:, 1:]], axis=-1)
        return axis.matrix(
            ends, np.array([-0.5, 0.5]) * axis.stride / axis.half[:, None, None], walls
        )

    def flux_points(self, axis: Axis) -> tuple[Array, Array]:
        middles = (axis.points[:, 1:] + axis.points[:, :-1]) / 2
        return middles, 2 * axis.half[:, None] / axis.stride + 0 * middles

    def set_potential(self, potentials: list[Array]) -> None:
        rise = np.concatenate([np.diff(v, axis=2).ravel() for v in potentials])
        self._rise = np.abs(rise)
        self._upwind = np.array([np.minimum(rise, 0), np.maximum(rise, 0)])
        if self.law.diffusivity:
            diffusion = self.law.diffusivity * _bernoulli(self._rise / self.law.diffusivity)
            self._linear = self._matrix(self._upwind + _SIGNS * diffusion)

    def weighted_flux(self, weighted: list[Array], potentials: list[Array]) -> tuple[Any, Any]:
        """In each cell, the weights are taken relative to the end where Φ is higher."""
        thermal = self.law.diffusivity
        half_rise = np.concatenate([np.diff(phi, axis=2).ravel() for phi in weighted]) / 2 / thermal
        rise = np.concatenate([np.diff(v, axis=2).ravel() for v in potentials]) / thermal
        depths = np.array([np.maximum(half_rise, 0), np.maximum(-half_rise, 0)])
        # B(z) = B(−|z|) exp(−z) for z > 0, and the exponentials are joined before they overflow.
        climbs = np.array([np.maximum(rise, 0), np.maximum(-rise, 0)])
        downhill = np.abs(rise) + _bernoulli(np.abs(rise))
        trial = thermal * downhill * np.exp(np.minimum(depths - climbs, 300))
        return self._matrix(_SIGNS * np.exp(-depths)), self._matrix(_SIGNS * trial)

    def barely_resolved(self, flux: Array) -> Array:
        """A flux is constant in each cell, and this is its slope over that cell."""
        return np.gradient(flux, axis=2) / np.sqrt(12)

    def _matrix(self, slopes: Array) -> Any:
        return with_entries(self.gradient, (slopes * self._inside * self._inverse_width).T.ravel())

    def _on_cells(self, u: Array) -> tuple[Array, Array, Array]:
        """u at both ends, the rise of P, and the Péclet number |δ|/D."""
        ends, pressure = u.take(self._ends), self.law.pressure(u).take(self._ends)
        if self.problem.absorbing:
            ends, pressure = ends * self._inside, pressure * self._inside
        step = pressure[1] - pressure[0]
        return ends, step, self._rise * np.abs(ends[1] - ends[0]) / (np.abs(step) + 1e-200)

    def _flux(self, u: Array) -> Array:
        if self.law.diffusivity:
            return self._linear @ u
        if not self.equation.drifts:
            return self.gradient @ self.law.pressure(u)
        ends, step, z = self._on_cells(u)
        return (step * _bernoulli(z) + (self._upwind * ends).sum(axis=0)) * self._inverse_width

    def _flux_slopes(self, u: Array) -> Any:
        if self.law.diffusivity:
            return self._linear
        slope = self.law.slope(u)[self._ends]
        if not self.equation.drifts:
            return self._matrix(_SIGNS * slope)
        ends, step, z = self._on_cells(u)
        level = np.abs(ends[1] - ends[0]) <= 1e-9 * np.abs(ends[0])  # the secant is the tangent
        z = np.where(level | (step == 0), self._rise / (slope[0] + 1e-200), z).clip(1e-6, 700)
        b = _bernoulli(z)
        bend = b * (1 - b - z) / z  # B'(z)
        return self._matrix(self._upwind + _SIGNS * ((b - z * bend) * slope + bend * self._rise))
