"""Sums between coefficients and particles, with no particles-by-modes matrix.

`Grid` serves particles on a tensor grid, by a matrix product per axis. `Scatter` serves particles
anywhere, by `transforms`. Both offer the same operations, so a step need not know which it has.
"""

from functools import cached_property
from typing import Protocol

import numpy as np

from ..pointwise import Array
from .axes import trig
from .basis import Basis, contract
from .quadrature import Rule
from .transforms import Transform, transform


class Sums(Protocol):
    """What a step needs of a basis at its particles."""

    def derivatives(self, z: Array) -> Array:
        """∇ψ and D²ψ at the particles for ψ = Σ z b, in the rows of `derivative_orders`."""

    def adjoint(self, fields: Array) -> Array:
        """The transpose of `derivatives`."""


class Grid:
    """The derivatives of the basis on the points of a tensor rule."""

    def __init__(self, basis: Basis, rule: Rule) -> None:
        self.basis = basis
        self.rule = rule
        self.tables = basis.tables(rule.nodes, basis.orders)
        self.values = basis.values(rule.nodes)
        self._transposed = [np.ascontiguousarray(table.mT) for table in self.tables]

    @property
    def grid(self) -> "Grid":
        """The grid on which the Hessian is applied: the particles' own."""
        return self

    def derivatives(self, z: Array) -> Array:
        return contract(self.tables, z)

    def adjoint(self, fields: Array) -> Array:
        return contract(self._transposed, fields).sum(axis=0)

    def onto_grid(self, weights: Array, orders: Array) -> Array:
        """The particles' weights are on the grid already."""
        return weights


class Scatter:
    """The derivatives of the basis on particles anywhere in the box; `move` places them.

    `accuracy` is the relative error of the sums, and `grid_accuracy` that of `onto_grid`.
    """

    def __init__(self, basis: Basis, accuracy: float = 1e-10, grid_accuracy: float = 1e-10) -> None:
        axis = basis.axis
        self.basis = basis
        self._grid_accuracy = grid_accuracy
        self._transform = transform(axis.degree, basis.dimension, accuracy)
        # For each derivative and axis: whether it is a sine series in θ, and that series.
        self._odd = np.array(axis.odd)[basis.orders]
        self._series = [
            np.array([axis.series[r] / length**r for r in column])
            for length, column in zip(basis.lengths, basis.orders.T)
        ]

    def move(self, points: Array) -> "Scatter":
        """Put the particles at `points`."""
        self._angles = self.basis.angles(points)
        self._transform.move(self._angles)
        return self

    def derivatives(self, z: Array) -> Array:
        return self._transform.evaluate(contract(self._series, z), self._odd)

    def adjoint(self, fields: Array) -> Array:
        moments = self._transform.moments(fields, self._odd)
        return contract([series.mT for series in self._series], moments).sum(axis=0)

    def gradients(self, z: Array) -> Array:
        """The rows of ∇ψ alone."""
        d = self.basis.dimension
        series = contract([along_axis[:d] for along_axis in self._series], z)
        return self._transform.evaluate(series, self._odd[:d])

    def adjoint_of_gradients(self, vectors: Array) -> Array:
        """The transpose of `gradients`."""
        d = self.basis.dimension
        moments = self._transform.moments(vectors, self._odd[:d])
        return contract([along_axis[:d].mT for along_axis in self._series], moments).sum(axis=0)

    def onto_grid(self, weights: Array, orders: Array) -> Array:
        """Weights on `grid` that sum products of two modes as the particles' `weights` do.

        Such a product has twice the modes' degree, so the grid interpolates it exactly. Row r
        weighs a product of the derivatives orders[r, 0] and orders[r, 1].
        """
        # A product is a sine series if exactly one of its factors is.
        odd = np.array(self.basis.axis.odd)[orders].sum(axis=1) % 2
        self._double.move(self._angles)
        moments = self._double.moments(weights, odd)
        return contract([self._cardinal[column] for column in odd.T], moments)

    @cached_property
    def grid(self) -> Grid:
        """The grid on which the Hessian is applied: the middles of equal cells in θ."""
        basis = self.basis
        edges = basis.axis.position(np.linspace(0, np.pi, len(self._grid_angles) + 1))
        middles = basis.axis.position(self._grid_angles)
        nodes = [low + (high - low) * middles for low, high in basis.box]
        weights = [length * np.diff(edges) for length in basis.lengths]
        return Grid(basis, Rule(nodes, weights))

    @cached_property
    def _double(self) -> Transform:
        return transform(2 * self.basis.axis.degree, self.basis.dimension, self._grid_accuracy)

    @cached_property
    def _grid_angles(self) -> Array:
        count = 2 * self.basis.axis.degree + 1
        return np.pi * (np.arange(count) + 0.5) / count

    @cached_property
    def _cardinal(self) -> Array:
        """[odd][q, k]: the series that is 1 at the grid's angle q, and 0 at its other angles."""
        count = len(self._grid_angles)
        scale = np.where(np.arange(count) > 0, 2, 1) / count
        return np.array([trig(self._grid_angles, count - 1, odd) * scale for odd in (0, 1)])
