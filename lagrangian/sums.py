"""Sums between coefficients and particles, with no particles-by-modes matrix.

`Grid` serves particles on a tensor grid, by a matrix product per axis. `Scatter` serves particles
anywhere, by non-uniform FFTs. Both offer the same operations, so a step need not know which it has.
"""

from functools import cached_property, lru_cache

import finufft
import numpy as np

from .basis import Basis, contract, trig
from .pointwise import Array
from .quadrature import Rule


class Grid:
    """The derivatives of the basis on the points of a tensor rule."""

    def __init__(self, basis: Basis, rule: Rule) -> None:
        self.basis, self.rule, self.grid = basis, rule, self
        self.tables = basis.tables(rule.nodes, basis.orders)
        self.values = basis.values(rule.nodes)
        self._transposed = [np.ascontiguousarray(table.mT) for table in self.tables]

    def derivatives(self, z: Array) -> Array:
        """∇ψ and D²ψ at the particles, a row for each entry of `basis.orders`."""
        return contract(self.tables, z)

    def adjoint(self, fields: Array) -> Array:
        """The transpose of `derivatives`."""
        return contract(self._transposed, fields).sum(axis=0)

    def fold(self, weights: Array, orders: Array) -> Array:
        """Weights on `self.grid` that sum products of two modes as the particles' weights do."""
        return weights


@lru_cache(maxsize=8)
def _exponentials(degree: int, odd: int) -> Array:
    """From a cosine or sine series to the coefficients of exp(ikθ), k = -degree … degree."""
    k = np.arange(degree + 1)
    matrix = np.zeros((2 * degree + 1, degree + 1), complex)
    matrix[degree + k, k] += -0.5j if odd else 0.5
    matrix[degree - k, k] += 0.5j if odd else 0.5
    return matrix


class Transform:
    """Real trigonometric series of one degree at scattered angles, two to a complex transform."""

    def __init__(self, degree: int, dimension: int, accuracy: float) -> None:
        self.degree, self.shape = degree, (2 * degree + 1,) * dimension
        self.plan = finufft.Plan(2, self.shape, eps=accuracy, isign=1, nthreads=1, upsampfac=2.0)

    def move(self, angles: list[Array]) -> None:
        self.plan.setpts(*angles)

    def evaluate(self, series: Array, odd: Array) -> Array:
        """Row r of `series` is a sine series along the axes where odd[r] is 1."""
        rows = []
        for first in range(0, len(series), 2):
            modes = [
                contract([_exponentials(self.degree, p) for p in odd[r]], series[r])
                for r in range(first, min(first + 2, len(series)))
            ]
            packed = modes[0] + 1j * modes[-1]
            values = self.plan.execute(packed.reshape(self.shape))
            rows += [values.real, values.imag]
        return np.array(rows[: len(series)])

    def moments(self, weights: Array, odd: Array) -> Array:
        """The transpose of `evaluate`."""
        rows = []
        for first in range(0, len(weights), 2):
            pair = weights[first : first + 2]
            modes = self.plan.execute_adjoint(pair[0] + 1j * pair[-1])
            for part, parities in zip((np.real, np.imag), odd[first : first + 2]):
                rows.append(part(self._real_series(modes, parities)).ravel())
        return np.array(rows)

    def _real_series(self, modes: Array, parities: Array) -> Array:
        for odd in parities:
            up, down = modes[self.degree :], modes[self.degree :: -1]
            modes = np.moveaxis(0.5j * (up - down) if odd else 0.5 * (up + down), 0, -1)
        return modes


class Scatter:
    """The derivatives of the basis on particles anywhere in the box; `move` places them."""

    def __init__(self, basis: Basis, accuracy: float = 1e-10) -> None:
        self.basis, self._accuracy, axis = basis, accuracy, basis.axis
        self._transform = Transform(axis.degree, basis.dimension, accuracy)
        self._odd = np.array(axis.odd)[basis.orders]
        self._series = [
            np.array([axis.series[r] / length**r for r in column])
            for length, column in zip(basis.lengths, basis.orders.T)
        ]

    def move(self, points: Array) -> "Scatter":
        self._angles = self.basis.angles(points)
        self._transform.move(self._angles)
        return self

    def derivatives(self, z: Array) -> Array:
        return self._transform.evaluate(contract(self._series, z), self._odd)

    def adjoint(self, fields: Array) -> Array:
        moments = self._transform.moments(fields, self._odd)
        return contract([s.mT for s in self._series], moments).sum(axis=0)

    def fold(self, weights: Array, orders: Array) -> Array:
        """A product of two modes has twice their degree, so `self.grid` interpolates it exactly.

        Row r weighs a product of the derivatives orders[r, 0] and orders[r, 1].
        """
        odd = np.array(self.basis.axis.odd)[orders].sum(axis=1) % 2
        self._double.move(self._angles)
        moments = self._double.moments(weights, odd)
        return contract([self._cardinal[column] for column in odd.T], moments)

    @cached_property
    def _double(self) -> Transform:
        return Transform(2 * self.basis.axis.degree, self.basis.dimension, self._accuracy)

    @cached_property
    def _grid_angles(self) -> Array:
        count = 2 * self.basis.axis.degree + 1
        return np.pi * (np.arange(count) + 0.5) / count

    @cached_property
    def _cardinal(self) -> Array:
        count = len(self._grid_angles)
        scale = np.where(np.arange(count) > 0, 2, 1) / count
        return np.array([trig(self._grid_angles, count - 1, odd) * scale for odd in (0, 1)])

    @cached_property
    def grid(self) -> Grid:
        position, box = self.basis.axis.position, self.basis.box
        widths = np.diff(position(np.linspace(0, np.pi, len(self._grid_angles) + 1)))
        nodes = [low + (high - low) * position(self._grid_angles) for low, high in box]
        return Grid(self.basis, Rule(nodes, [length * widths for length in self.basis.lengths]))
