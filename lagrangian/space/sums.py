"""Sums between coefficients and particles, with no particles-by-modes matrix.

`Grid` serves particles on a tensor grid, by a matrix product per axis. `Scatter` serves particles
anywhere, by `transforms`. Both offer the same operations, so a step need not know which it has.
"""

from functools import cached_property
from typing import Protocol

import numpy as np

from ..pointwise import Array
from .basis import Basis, contract, trig
from .quadrature import Rule
from .transforms import Factorised, Fast, transform


class Sums(Protocol):
    """What a step needs of a basis at its particles."""

    def derivatives(self, z: Array) -> Array: ...

    def adjoint(self, fields: Array) -> Array: ...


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


class Scatter:
    """The derivatives of the basis on particles anywhere in the box; `move` places them."""

    def __init__(self, basis: Basis, accuracy: float = 1e-10, fold_accuracy: float = 1e-10) -> None:
        self.basis, self._fold_accuracy, axis = basis, fold_accuracy, basis.axis
        self._transform = transform(axis.degree, basis.dimension, accuracy)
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
    def _double(self) -> Factorised | Fast:
        return transform(2 * self.basis.axis.degree, self.basis.dimension, self._fold_accuracy)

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
