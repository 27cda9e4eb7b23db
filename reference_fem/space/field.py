"""Values at the nodes as a function on the box."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from fokker_common.functions import Array

from ..data.quadrature import Rule, along_each, gauss_rule, integral, relative_distance
from .axis import Axis
from .fronts import continued

_CHUNK = 4_000_000  # values that are gathered at a time


@dataclass(frozen=True, eq=False)
class Field:
    """factor · max(w, 0), where w interpolates `values` by pieces of this degree.

    With a `power`, it is their power that is interpolated, and continued past a front.
    """

    axes: Sequence[Axis]
    values: Array
    degree: int
    factor: float = 1.0
    power: float = 0.0

    def signed(self, nodes: Sequence[Array]) -> Array:
        """w on a tensor grid."""
        matrices = [axis.interpolation(x, self.degree) for axis, x in zip(self.axes, nodes)]
        return self._from_levels(along_each(matrices, self._levels))

    def rule(self) -> Rule:
        """A rule that integrates w² exactly, or very nearly so."""
        one_piece_per_element = self.degree == self.axes[0].stride
        if one_piece_per_element:
            return gauss_rule([axis.edges for axis in self.axes], self.degree + 2)
        return gauss_rule([np.unique(axis.points) for axis in self.axes], 2)

    def plus(self, added: Array) -> tuple["Field", float]:
        """This field with more at its nodes; and the relative L2 distance between the two."""
        rule = self.rule()
        new = replace(self, values=self.values + added.reshape(self.values.shape))
        change = relative_distance(rule.weights, new.signed(rule.nodes), self.signed(rule.nodes))
        return new, change

    def positive(self, mass: float | None) -> tuple["Field", float]:
        """This field, scaled to `mass` if that is given; and its relative L2 distance from w."""
        rule = self.rule()
        w = self.signed(rule.nodes)
        u = np.maximum(w, 0)
        factor = 1.0
        if mass is not None:
            if not (mass > 0 and u.any()):
                return replace(self, factor=0.0), 0.0
            factor = mass / integral(rule.weights, u)
        return replace(self, factor=factor), relative_distance(rule.weights, factor * u, w)

    def __call__(self, points: Array) -> Array:
        nodes, places = zip(*(np.unique(x, return_inverse=True) for x in points.T))
        nearly_fill_a_grid = np.prod([float(len(x)) for x in nodes]) <= 4 * len(points)
        if nearly_fill_a_grid:
            w = self.signed(nodes)[places]
        else:
            chunks = len(points) * (self.degree + 1) ** len(nodes) // _CHUNK + 1
            w = np.concatenate([self._scattered(x) for x in np.array_split(points, chunks)])
        return self.factor * np.maximum(w, 0)

    def _scattered(self, points: Array) -> Array:
        """Gather the block of nodes around each point, and contract it axis by axis."""
        dimension = len(self.axes)
        indices = []
        tables = []
        for a, (axis, x) in enumerate(zip(self.axes, points.T)):
            element, local, weights = axis.stencil(x, self.degree)
            shape = (len(x), *[1] * a, -1, *[1] * (dimension - a - 1))
            indices.append(axis.index[element, local].reshape(shape))
            tables.append(weights)
        values = self._levels[tuple(indices)]
        for table in tables:
            values = np.einsum("nk...,nk->n...", values, table)
        return self._from_levels(values)

    @cached_property
    def _levels(self) -> Array:
        """What is interpolated."""
        if not self.power:
            return self.values
        return continued(self.axes, np.maximum(self.values, 0) ** self.power)

    def _from_levels(self, levels: Array) -> Array:
        return np.maximum(levels, 0) ** (1 / self.power) if self.power else levels
