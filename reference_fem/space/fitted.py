"""Exponentially fitted elements of the lowest order: the flux of Scharfetter and Gummel (1969).

Between two nodes that are h apart, let δ be M times the rise of Φ, less b h. Let D be M times the
secant slope of P.
With Bernoulli's function B(z) = z/(e^z − 1), the flux at the middle of the cell is

    J h = D [B(−δ/D) u₁ − B(δ/D) u₀] = M (P₁ − P₀) B(|δ|/D) + δ u_upwind.

The second form has no overflow. The matrix is an M-matrix on any mesh, and upwind where D vanishes.

Along an axis whose mobility is 0 everywhere, that would be of first order only. There the flux is
δ times the mean of both ends, which keeps the expansion in h², but not the sign.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np
from scipy import sparse

from fokker_common.functions import Array

from ..data.equation import Equation
from ..data.terms.term import Coefficients, Kernel
from .axis import Axis
from .convolution.uniform import UniformConvolution
from .matrices import rows_matrix, scaled, with_entries
from .nodes import joined
from .system import Convolution, System

# Arrays over the cells' ends have two rows: the low end, and the high one.
_SIGNS = np.array([[-1], [1]])  # of the two in a difference
_TINY = 1e-200  # keeps a quotient finite where D vanishes


def _bernoulli(z: Array) -> Array:
    """B(z) for z ≥ 0."""
    z = z.clip(1e-300, 700)
    return z / np.expm1(z)


class Fitted(System):
    """Each element of the mesh is cut into `cells` equal cells, so that halving them is regular."""

    degree = 1
    # Of each cell: M, |δ|, and the part of δ that each end carries.
    _mobility: Array | float
    _push: Array
    _upwind: Array
    _has_drift: bool

    def __init__(self, equation: Equation, edges: Sequence[Array], cells: int) -> None:
        trapezoidal = np.r_[1, [2] * (cells - 1), 1] / cells
        super().__init__(equation, edges, np.linspace(-1, 1, cells + 1), trapezoidal)
        self._ends = self.gradient.indices.reshape(-1, 2).T.astype(np.intp, order="C")
        self._inverse_widths = self.gradient.data[1::2].copy()

    @property
    def detail(self) -> Array:
        """A chord misses a parabola by an eighth of the second difference."""
        cells = self.axes[0].stride
        return np.diff(np.eye(cells + 1), 2, axis=0) / 8 / np.sqrt(cells)

    def flux_detail(self, flux: Array) -> Array:
        """A flux is constant in each cell, and misses its slope by this root mean square."""
        return np.gradient(flux, axis=2) / np.sqrt(12)

    def derivative(self, axis: Axis) -> Any:
        ends = np.stack([axis.index[:, :-1], axis.index[:, 1:]], axis=-1)
        entries = np.array([-0.5, 0.5]) * axis.stride / axis.half[:, None, None]
        return rows_matrix(ends, entries, axis.size)

    def flux_points(self, axis: Axis) -> tuple[Array, Array]:
        middles = (axis.points[:, 1:] + axis.points[:, :-1]) / 2
        return middles, np.broadcast_to(2 * axis.half[:, None] / axis.stride, middles.shape)

    def weighted_flux(self, weighted: list[Array], coefficients: Coefficients) -> tuple[Any, Any]:
        """In each cell, the weights are taken relative to the end where w is higher."""
        thermal = self.law.diffusivity
        assert thermal
        mobility, push = self._on_cells(coefficients)
        half_rise = _rises(weighted) / (2 * thermal)
        depths = np.maximum(-_SIGNS * half_rise, 0)  # of each end, below the higher one
        test = _SIGNS * np.exp(-depths)
        diffusion = thermal * mobility
        peclet = push / (diffusion + _TINY)
        # B(z) = B(−z) exp(−z), and the exponentials are joined before either can overflow.
        climbs = np.maximum(-_SIGNS * peclet, 0)
        downhill = np.abs(push) + diffusion * _bernoulli(np.abs(peclet))
        fitted = _SIGNS * downhill * np.exp(np.minimum(depths - climbs, 300))
        undiffused = self._carried(push, coefficients) * np.exp(np.minimum(depths, 300))
        return self._matrix(test), self._matrix(np.where(diffusion > 0, fitted, undiffused))

    def _on_cells(self, coefficients: Coefficients) -> tuple[Array | float, Array]:
        """M and δ."""
        mobility = 1.0 if coefficients.mobility is None else joined(coefficients.mobility)
        push = mobility * _rises(coefficients.potentials)
        if coefficients.velocity is not None:
            push -= joined(coefficients.velocity) / self._inverse_widths
        return mobility, push

    def _carried(self, push: Array, coefficients: Coefficients) -> Array:
        """The part of δ that each end of a cell carries."""
        upwind = np.array([np.minimum(push, 0), np.maximum(push, 0)])
        if coefficients.mobility is None or all(m.any() for m in coefficients.mobility):
            return upwind
        diffuses = joined([np.full(m.shape, m.any()) for m in coefficients.mobility])
        return np.where(diffuses, upwind, push / 2)

    def _convolution(self, kernel: Kernel) -> Convolution:
        return UniformConvolution(kernel, self.axes, self.clock)

    def _set_coefficients(self, coefficients: Coefficients) -> None:
        self._mobility, push = self._on_cells(coefficients)
        self._has_drift = bool(push.any())
        self._push = np.abs(push)
        self._upwind = self._carried(push, coefficients)
        if self.law.diffusivity:
            diffusion = self.law.diffusivity * self._mobility
            fitted = diffusion * _bernoulli(self._push / (diffusion + _TINY))
            self._linear = self._matrix(self._upwind + _SIGNS * fitted)

    def _flux(self, whole: Array) -> Array:
        if self.law.diffusivity:
            return self._linear @ whole
        if not self._has_drift:
            return self._mobility * (self.gradient @ self.law.pressure(whole))
        ends, rise, peclet = self._secants(whole)
        carried = (self._upwind * ends).sum(axis=0)
        return (rise * _bernoulli(peclet) + carried) * self._inverse_widths

    def _flux_slopes(self, whole: Array) -> Any:
        """With z = |δ|/D, the slope at an end is ±[(B − zB') M P' + B'|δ|], plus δ upwind."""
        if self.law.diffusivity:
            return self._linear
        slopes = self._mobility * self.law.slope(whole)[self._ends]
        if not self._has_drift:
            return self._matrix(_SIGNS * slopes)
        ends, rise, peclet = self._secants(whole)
        # Between two equal values the secant is the tangent.
        is_level = (np.abs(ends[1] - ends[0]) <= 1e-9 * np.abs(ends[0])) | (rise == 0)
        z = np.where(is_level, self._push / (slopes[0] + _TINY), peclet).clip(1e-6, 700)
        b = _bernoulli(z)
        b_slope = b * (1 - b - z) / z
        diffusion = (b - z * b_slope) * slopes + b_slope * self._push
        return self._matrix(self._upwind + _SIGNS * diffusion)

    def _secants(self, whole: Array) -> tuple[Array, Array, Array]:
        """u at both ends, M times the rise of P, and the Péclet number |δ|/D."""
        ends = whole.take(self._ends)
        pressures = self.law.pressure(whole).take(self._ends)
        rise = self._mobility * (pressures[1] - pressures[0])
        return ends, rise, self._push * np.abs(ends[1] - ends[0]) / (np.abs(rise) + _TINY)

    def _matrix(self, slopes: Array) -> Any:
        """From the slopes of J h at both ends of each cell."""
        return with_entries(self.gradient, (slopes * self._inverse_widths).T.ravel())


class Part(Fitted):
    """The equation on some `nodes` alone, with no flux to any other. No wall may fix u.

    Its vectors are no tensors, so it serves only for rates and their slopes.
    """

    is_tensor = False

    def __init__(self, whole: Fitted, nodes: Array) -> None:
        vars(self).update(vars(whole))  # the equation and its law stay the same
        numbers = np.full(len(whole.volumes), -1)
        numbers[nodes] = np.arange(len(nodes))
        ends = numbers[whole._ends]
        self._whole = whole
        self._cells = np.flatnonzero(np.minimum(*ends) >= 0)
        self._time = None

        self.volumes = self.masses = whole.volumes[nodes]
        order = numbers[whole.order]
        self.order = order[order >= 0]
        self.weights = whole.weights[self._cells]
        self._ends = ends[:, self._cells]
        self._inverse_widths = whole._inverse_widths[self._cells]
        self.gradient = rows_matrix(self._ends.T, (_SIGNS * self._inverse_widths).T, len(nodes))
        self.divergence = sparse.csr_array(-scaled(self.weights, self.gradient).T)
        self.clock.charge("assembled entry", whole.gradient.nnz + 4 * self.gradient.nnz)

    def unknowns(self, whole: Array) -> Array:
        return whole

    def _move_to(self, time: float) -> None:
        if self._time is None or (self.equation.flux_moves and time != self._time):
            self._time = time
            whole = self._whole
            whole._move_to(time)
            self._has_drift = whole._has_drift
            self._mobility = np.broadcast_to(whole._mobility, whole._push.shape)[self._cells]
            self._push = whole._push[self._cells]
            self._upwind = whole._upwind[:, self._cells]


def _rises(potentials: list[Array]) -> Array:
    """Across each cell."""
    return joined([np.diff(values, axis=2) for values in potentials])
