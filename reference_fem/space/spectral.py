"""High-order elements: Galerkin's method on Gauss-Lobatto nodes, which are also the flux points.

With the drift a = M∇Φ − b, the flux is J = M∇P(u) + a u + |a| c L_{p−1}.
Here c is the last Legendre coefficient of u in the element, and |a| the root mean square over it.
That is upwinding of the highest mode alone: the order falls only from 2p to 2p − 1 at the edges,
and an element that is too large for an empty region damps what enters it, in place of passing it
on.
"""

from collections.abc import Sequence
from functools import cached_property
from typing import Any

import numpy as np
from numpy.polynomial import legendre

from fokker_common.functions import Array

from ..data.equation import Equation
from ..data.quadrature import lobatto
from ..data.terms.term import Coefficients, Kernel
from .axis import Axis, to_legendre
from .convolution.separated import SeparatedConvolution
from .matrices import scaled, stacked, with_entries
from .nodes import joined
from .system import Convolution, System

STEEP = 8  # in kT: the most that V may rise in an element whose nodes are to follow exp(−V/kT)


class Spectral(System):
    def __init__(self, equation: Equation, edges: Sequence[Array], degree: int) -> None:
        self.degree = degree
        nodes, self._unit_weights = lobatto(degree)
        self._modes = legendre.legvander(nodes, degree)  # from coefficients to values
        self._series = to_legendre(tuple(nodes))  # and back
        self._differences = _differentiation(nodes, self._modes[:, -1])
        super().__init__(equation, edges, nodes, self._unit_weights)

    @property
    def detail(self) -> Array:
        """The last two Legendre modes, since symmetry may remove one. L_k has the mean square
        1/(2k + 1)."""
        degrees = np.arange(self.degree - 1, self.degree + 1)
        return self._series[-2:] / np.sqrt(2 * degrees[:, None] + 1)

    def flux_detail(self, flux: Array) -> Array:
        """Its last three Legendre modes, since the last of a derivative is 0."""
        return self._modes[:, -3:] @ self._series[-3:] @ flux

    def derivative(self, axis: Axis) -> Any:
        return axis.blocks(self._differences / axis.half[:, None, None])

    def flux_points(self, axis: Axis) -> tuple[Array, Array]:
        return axis.points, axis.point_weights

    def weighted_flux(self, weighted: list[Array], coefficients: Coefficients) -> tuple[Any, Any]:
        """The gradient of ψ becomes exp(−w/2kT) ∇(ψ exp(w/2kT)), which is exactly 0 at rest.

        In a steep element that form has false slow modes. There it is ∇ψ + ψ∇w/2kT, which has none.
        """
        thermal = self.law.diffusivity
        assert thermal
        factors = []
        own_slopes = []
        for axis, w in zip(self.axes, weighted):
            is_steep = np.ptp(w, axis=2, keepdims=True) > STEEP * thermal
            gentle = np.where(is_steep, 0, w - w[:, :, :1]) / (2 * thermal)
            # The entries of a row of G belong to the nodes of its element, which go last here.
            factors.append(np.exp(gentle.swapaxes(2, 3)[:, :, None] - gentle[..., None]))
            own_slopes.append(np.where(is_steep, self._slope(axis, w) / (2 * thermal), 0))
        test = scaled(joined(own_slopes), self._values)
        test.data += joined(factors) * self.gradient.data
        trial = scaled(joined(self._drifts(coefficients.plus(weighted, -1))), self._values)
        trial.data += thermal * self._with_mobility(test, coefficients).data
        return test, trial

    def _convolution(self, kernel: Kernel) -> Convolution:
        """An error of the field, over kT, is a relative error of the density."""
        equation = self.equation
        allowed = self.accuracy * equation.thermal / (equation.law.mean * equation.volume)
        return SeparatedConvolution(kernel, self.axes, allowed, self.clock)

    def _set_coefficients(self, coefficients: Coefficients) -> None:
        drifts = self._drifts(coefficients)
        speeds = [self._root_mean_square(drift) for drift in drifts]
        self._diffusion = self._with_mobility(self.gradient, coefficients)
        self._has_drift = any(drift.any() for drift in drifts)
        # The part of J that is linear in u.
        self._linear = scaled(joined(drifts), self._values)
        self._linear.data += scaled(joined(speeds), self._highest_mode).data
        if self.law.diffusivity:
            self._linear.data += self.law.diffusivity * self._diffusion.data

    def _flux(self, whole: Array) -> Array:
        if self.law.diffusivity:
            return self._linear @ whole
        flux = self._diffusion @ self.law.pressure(whole)
        if self._has_drift:
            flux += self._linear @ whole
        return flux

    def _flux_slopes(self, whole: Array) -> Any:
        if self.law.diffusivity:
            return self._linear
        diffusion = self._diffusion.data * self.law.slope(whole)[self.gradient.indices]
        return with_entries(self._linear, self._linear.data + diffusion)

    def _drifts(self, coefficients: Coefficients) -> list[Array]:
        """a for each axis, of the shape (before, element, node, after)."""
        drifts = [self._slope(axis, phi) for axis, phi in zip(self.axes, coefficients.potentials)]
        if coefficients.mobility is not None:
            drifts = [a * m.reshape(a.shape) for a, m in zip(drifts, coefficients.mobility)]
        if coefficients.velocity is not None:
            drifts = [a - b.reshape(a.shape) for a, b in zip(drifts, coefficients.velocity)]
        return drifts

    def _with_mobility(self, matrix: Any, coefficients: Coefficients) -> Any:
        if coefficients.mobility is None:
            return matrix
        return scaled(joined(coefficients.mobility), matrix)

    def _slope(self, axis: Axis, values: Array) -> Array:
        """The first value is taken out, so that a large constant adds no round-off."""
        return self._differences @ (values - values[:, :, :1]) / axis.half[:, None, None]

    def _root_mean_square(self, values: Array) -> Array:
        """That of each element, at each of its nodes."""
        means = self._unit_weights @ values**2 / 2
        return np.broadcast_to(np.sqrt(means)[:, :, None], values.shape)

    @cached_property
    def _values(self) -> Any:
        """From u to its values at the flux points, with the pattern of G."""
        return stacked([axis.blocks(np.eye(self.degree + 1)) for axis in self.axes])

    @cached_property
    def _highest_mode(self) -> Any:
        """From u to c L_{p−1} at the flux points, with the pattern of G."""
        block = np.outer(self._modes[:, -2], self._series[-1])
        return stacked([axis.blocks(block) for axis in self.axes])


def _differentiation(nodes: Array, last_mode: Array) -> Array:
    """D_ij = L_p(x_i) / (L_p(x_j) (x_i − x_j)), on Lobatto nodes (Canuto et al., Spectral Methods).

    The diagonal makes each row's sum 0, so that a constant has no slope even in round-off.
    """
    gaps = nodes[:, None] - nodes + np.eye(len(nodes))
    matrix = last_mode[:, None] / last_mode / gaps
    return matrix - np.diag(matrix.sum(axis=1))
