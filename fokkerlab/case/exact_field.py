"""The field W∗u of an exact solution, for a manufactured source. It shares nothing with a solver.

u and the field are both Chebyshev series on the box. One matrix takes the values of the first to
those of the second. Each of its rows is a Gauss rule that is split at its own point, where W may
have a cusp. A field that is too rough for this is refused.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property, reduce
from typing import Any

import numpy as np
from numpy.polynomial import chebyshev, legendre

from fokker_common.kernels import kernel_values

from ..arrays import Array
from ..formula import Formula

_TERMS = {1: 96, 2: 36, 3: 16}  # of the series on each axis, by dimension
_ROUGH = {1: 1e-11, 2: 1e-9, 3: 1e-6}  # the most that its last terms may be, over its variation


@dataclass(frozen=True, eq=False)
class ExactField:
    kernel: Any
    density: Formula
    box: Array
    periodic: list[int]

    def derivatives(self, x: Sequence[Array], time: Any, axis: int) -> tuple[Array, Array]:
        """The first and the second derivative along one axis."""
        if np.ndim(time):
            *x, time = np.broadcast_arrays(*x, time)
            first, second = np.empty((2, *time.shape))
            for moment in np.unique(time):
                now = time == moment
                first[now], second[now] = self.derivatives([c[now] for c in x], moment, axis)
            return first, second
        series = self._remembered_series(float(time))
        scale = 2 / np.ptp(self.box[axis])
        first, second = (
            self._summed(chebyshev.chebder(series, order, scale, axis), x) for order in (1, 2)
        )
        return first, second

    def _remembered_series(self, time: float) -> Array:
        if time not in self._last_series:
            self._last_series.clear()
            self._last_series[time] = self._series(time)
        return self._last_series[time]

    @cached_property
    def _last_series(self) -> dict[float, Array]:
        return {}

    def _series(self, time: float) -> Array:
        u = self.density(*np.ix_(*self._nodes), time)
        field = (self._matrices[0] @ u.ravel()).reshape(u.shape)
        size = np.ptp(field) + 1e-4 * np.abs(field).max() + 1e-300
        series = self._coefficients(field)
        of_rule = (
            np.abs(self._matrices[1] @ u.ravel() - field.ravel()[:: self._stride]).max() / size
        )
        roughness = max(_tail(series) / size, _tail(self._coefficients(u)) / np.abs(u).max())
        if not max(roughness, of_rule) <= _ROUGH[u.ndim]:
            raise ValueError(
                "a manufactured source needs the integral of `interaction` with `exact`, and that "
                "is too rough to be computed exactly: choose a smoother one of either"
            )
        return series

    def _coefficients(self, values: Array) -> Array:
        for _ in range(values.ndim):  # each product moves the first axis to the end
            values = np.tensordot(values, self._to_series, (0, 1))
        return values

    def _summed(self, series: Array, x: Sequence[Array]) -> Array:
        """Axis by axis, so that an open grid costs little."""
        dimension = len(x)
        for axis, coordinate in enumerate(x):
            unit = (2 * np.asarray(coordinate) - self.box[axis].sum()) / np.ptp(self.box[axis])
            terms = series.shape[axis - dimension]
            modes = chebyshev.chebvander(unit, terms - 1).reshape(*unit.shape, terms)
            later = "jk"[: dimension - axis - 1]
            series = np.einsum(f"...i{later},...i->...{later}", series, modes)
        return series

    @property
    def _stride(self) -> int:
        """The check by another rule is made at every so many of the points."""
        return 7 ** (len(self.box) - 1)

    @cached_property
    def _unit_nodes(self) -> Array:
        return chebyshev.chebpts1(_TERMS[len(self.box)])

    @cached_property
    def _to_series(self) -> Array:
        return np.linalg.inv(chebyshev.chebvander(self._unit_nodes, len(self._unit_nodes) - 1))

    @cached_property
    def _nodes(self) -> list[Array]:
        return [low + (high - low) * (1 + self._unit_nodes) / 2 for low, high in self.box]

    @cached_property
    def _matrices(self) -> tuple[Array, Array]:
        """The whole matrix, and some of its rows by a rule of another order."""
        order = len(self._unit_nodes)
        return self._rows(order, 1), self._rows(order + 3, self._stride)

    def _rows(self, order: int, stride: int) -> Array:
        rules = [[self._rule(a, x, order) for x in nodes] for a, nodes in enumerate(self._nodes)]
        rows = []
        for index in list(np.ndindex(*map(len, rules)))[::stride]:
            separations, tables = zip(*(rules[axis][i] for axis, i in enumerate(index)))
            kernel = kernel_values(self.kernel, *np.ix_(*separations))
            rows.append(reduce(lambda w, table: np.tensordot(w, table, (0, 0)), tables, kernel))
        return np.reshape(rows, (len(rows), -1))

    def _rule(self, axis: int, x: float, order: int) -> tuple[Array, Array]:
        """The separations x − y, and the weights times each node's polynomial at y."""
        low, high = self.box[axis]
        length = high - low
        reaches = [-length / 2, length / 2] if axis in self.periodic else [low - x, high - x]
        nodes, weights = legendre.leggauss(order)
        offsets = np.outer(reaches, (1 + nodes) / 2).ravel()
        weights = np.outer(np.abs(reaches), weights / 2).ravel()
        unit = 2 * ((x + offsets - low) % length) / length - 1
        polynomials = chebyshev.chebvander(unit, len(self._unit_nodes) - 1) @ self._to_series
        return -offsets, weights[:, None] * polynomials


def _tail(series: Array) -> float:
    """The largest of the last two terms along any axis."""
    return max(np.abs(np.moveaxis(series, axis, 0)[-2:]).max() for axis in range(series.ndim))
