"""One axis of a tensor mesh: its elements, their nodes, and the functions between the nodes."""

from functools import cache, cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.polynomial import legendre

from fokker_common.functions import Array

from .matrices import rows_matrix, scaled


@cache
def to_legendre(nodes: tuple[float, ...]) -> Array:
    """From values at these nodes to the Legendre coefficients of their interpolant."""
    return np.linalg.inv(legendre.legvander(nodes, len(nodes) - 1))


class Stencil(NamedTuple):
    """A row for each point: its element, some nodes within that, and their weights."""

    element: Array
    local: Array
    weights: Array


class Axis:
    """Each element has the nodes `unit` and the weights `unit_weights`, given on [−1, 1].

    Neighbours share a node, and so do periodic walls.

    count, half:           the number of elements, and the half-width of each.
    stride:                the nodes that an element adds to those of the one before.
    points, point_weights: each element's own nodes and weights, a row per element.
    index:                 the number of the shared node that each of those is.
    size, nodes, weights:  the number of shared nodes, their places, and their summed weights.
    """

    def __init__(self, edges: Array, unit: Array, unit_weights: Array, periodic: bool) -> None:
        self.edges = edges
        self.unit = unit
        self.periodic = periodic
        self.count = len(edges) - 1
        self.half = np.diff(edges) / 2
        self.stride = len(unit) - 1
        self.points = edges[:-1, None] + self.half[:, None] * (1 + unit)
        self.points[:, -1] = edges[1:]  # exactly, so that neighbours agree on it
        self.point_weights = self.half[:, None] * unit_weights
        self.size = self.count * self.stride + (0 if periodic else 1)
        numbers = np.arange(self.count)[:, None] * self.stride + np.arange(len(unit))
        self.index = numbers % self.size
        self.nodes = np.r_[self.points[:, :-1].ravel(), edges[-1]][: self.size]
        self.weights = np.bincount(self.index.ravel(), self.point_weights.ravel())

    def blocks(self, entries: Array) -> Any:
        """The matrix that applies the block entries[e] to the nodes of each element e."""
        return rows_matrix(self.index[:, None], entries, self.size)

    @cached_property
    def averages(self) -> Any:
        """From values at each element's own nodes, to their weighted mean at the shared ones."""
        gather = rows_matrix(self.index[..., None], np.ones(1), self.size)
        return scaled((self.point_weights / self.weights[self.index]).ravel(), gather).T

    @cached_property
    def shares(self) -> Any:
        """From masses at the nodes to masses in the elements."""
        return rows_matrix(self.index, self.point_weights / self.weights[self.index], self.size)

    def stencil(self, x: Array, degree: int) -> Stencil:
        """Interpolation from the degree + 1 nodes of its element that are nearest to each x.

        Below the element's own degree, the nodes must be equally spaced.
        """
        element = (np.searchsorted(self.edges, x, "right") - 1).clip(0, self.count - 1)
        place = (x - self.edges[element]) / self.half[element] - 1  # on [−1, 1]
        first = np.zeros(len(x), int)
        nodes = self.unit
        if degree < self.stride:
            in_cells = (place + 1) * self.stride / 2
            first = np.floor(in_cells - (degree - 1) / 2).astype(int).clip(0, self.stride - degree)
            place = 2 * (in_cells - first) / degree - 1
            nodes = np.linspace(-1, 1, degree + 1)
        weights = legendre.legvander(place, len(nodes) - 1) @ to_legendre(tuple(nodes))
        return Stencil(element[:, None], first[:, None] + np.arange(len(nodes)), weights)

    def interpolation(self, x: Array, degree: int) -> Any:
        """The matrix from the shared nodes to the points x."""
        element, local, weights = self.stencil(x, degree)
        return rows_matrix(self.index[element, local], weights, self.size)

    def interpolation_within(self, x: Array, degree: int) -> Any:
        """The same from each element's own nodes, on which a function may jump."""
        element, local, weights = self.stencil(x, degree)
        return rows_matrix(element * len(self.unit) + local, weights, self.points.size)
