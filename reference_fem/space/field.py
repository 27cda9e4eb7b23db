"""Values at the nodes as a function on the box."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ..data.quadrature import Rule, along_each, gauss_rule, integral
from ..problem import Array
from .axis import Axis

_CHUNK = 4_000_000  # values that are gathered at a time


@dataclass(frozen=True, eq=False)
class Field:
    """factor · max(w, 0), where w interpolates `values` by pieces of this degree."""

    axes: Sequence[Axis]
    values: Array
    degree: int
    factor: float = 1.0

    def signed(self, nodes: Sequence[Array]) -> Array:
        """w on a tensor grid."""
        matrices = [axis.interpolation(x, self.degree) for axis, x in zip(self.axes, nodes)]
        return along_each(matrices, self.values)

    def rule(self) -> Rule:
        """A rule that integrates w² exactly, or very nearly so."""
        if self.degree == self.axes[0].stride:
            return gauss_rule([axis.edges for axis in self.axes], self.degree + 2)
        return gauss_rule([np.unique(axis.points) for axis in self.axes], 2)

    def positive(self, mass: float) -> tuple["Field", float]:
        """This field with the factor that gives it `mass`, and its relative L2 distance from w."""
        rule = self.rule()
        w = self.signed(rule.nodes)
        u, size = np.maximum(w, 0), np.abs(w).max()
        if not (mass > 0 and u.any()):
            return replace(self, factor=0.0), 0.0
        factor = mass / integral(rule.weights, u)
        squares = [integral(rule.weights, (v / size) ** 2) for v in (factor * u - w, w)]
        return replace(self, factor=factor), float(np.sqrt(squares[0] / squares[1]))

    def __call__(self, points: Array) -> Array:
        nodes, places = zip(*(np.unique(x, return_inverse=True) for x in points.T))
        if np.prod([float(len(x)) for x in nodes]) <= 4 * len(points):  # they fill a grid
            return self.factor * np.maximum(self.signed(nodes)[places], 0)
        pieces = len(points) * (self.degree + 1) ** len(nodes) // _CHUNK + 1
        parts = [self._scattered(chunk) for chunk in np.array_split(points, pieces)]
        return self.factor * np.maximum(np.concatenate(parts), 0)

    def _scattered(self, points: Array) -> Array:
        d, indices, tables = len(self.axes), [], []
        for a, (axis, x) in enumerate(zip(self.axes, points.T)):
            element, local, weights = axis.stencil(x, self.degree)
            index = axis.index[element, local]
            indices.append((index % axis.size).reshape(len(x), *[1] * a, -1, *[1] * (d - a - 1)))
            tables.append(weights * (index < axis.size))
        values = self.values[tuple(indices)]
        for table in tables:
            values = np.einsum("nk...,nk->n...", values, table)
        return values
