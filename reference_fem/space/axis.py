"""One axis of a tensor mesh: its elements, their nodes, and the functions between the nodes."""

from functools import cache, cached_property
from typing import Any

import numpy as np
from numpy.polynomial import legendre
from scipy import sparse

from ..problem import Array


@cache
def to_legendre(nodes: tuple[float, ...]) -> Array:
    """From values at these nodes to the coefficients of their interpolant."""
    return np.linalg.inv(legendre.legvander(nodes, len(nodes) - 1))


def rows_matrix(columns: Array, entries: Array, width: int) -> Any:
    """The sparse matrix that has as many entries in each row."""
    count = columns.shape[-1]
    starts = np.arange(0, columns.size + 1, count)
    matrix = (entries.ravel(), columns.ravel(), starts)
    return sparse.csr_array(matrix, shape=(len(starts) - 1, width), copy=True)


class Axis:
    """Each element has the nodes `unit` and the weights `unit_weights`, given on [−1, 1].

    Neighbours share a node, and so do periodic walls. The unknowns are the first `size` nodes of
    `index`; the nodes on a low and a high absorbing wall come after them.
    """

    def __init__(
        self, edges: Array, unit: Array, unit_weights: Array, walls: tuple[str, str]
    ) -> None:
        self.edges, self.unit, self.periodic = edges, unit, walls[0] == "periodic"
        self.count, self.stride, self.half = len(edges) - 1, len(unit) - 1, np.diff(edges) / 2
        self.points = edges[:-1, None] + self.half[:, None] * (1 + unit)
        self.points[:, -1] = edges[1:]
        self.point_weights = self.half[:, None] * unit_weights
        low, high = (kind == "absorbing" for kind in walls)
        self.size = self.count * self.stride + 1 - low - high - self.periodic
        self.index = np.arange(self.count)[:, None] * self.stride + np.arange(len(unit)) - low
        self.index[0, 0] = self.size if low else 0
        self.index[-1, -1] = self.size + 1 if high else 0 if self.periodic else self.size - 1
        nodes = np.empty(self.size + 2)
        nodes[self.index.ravel()[::-1]] = self.points.ravel()[::-1]
        self.nodes = nodes[: self.size]
        self.weights = np.bincount(self.index.ravel(), self.point_weights.ravel())[: self.size]

    def matrix(self, columns: Array, entries: Array, walls: bool = False) -> Any:
        """Rows over the unknowns, or with `walls` over the absorbing nodes too."""
        columns, entries = np.broadcast_arrays(columns, entries)
        if walls:
            return rows_matrix(columns, entries, self.size + 2)
        return rows_matrix(columns % self.size, entries * (columns < self.size), self.size)

    def blocks(self, entries: Array, walls: bool = False) -> Any:
        """The matrix with a block entries[e] on the nodes of each element e."""
        return self.matrix(self.index[:, None], entries, walls)

    @cached_property
    def gather(self) -> Any:
        """From the unknowns to each element's own nodes."""
        return self.matrix(self.index[..., None], np.ones(1))

    @cached_property
    def shares(self) -> Any:
        """From masses at the nodes to masses in the elements."""
        return self.matrix(self.index, self.point_weights / np.r_[self.weights, 1, 1][self.index])

    def stencil(self, x: Array, degree: int) -> tuple[Array, Array, Array]:
        """For each x: its element, the nearest degree + 1 nodes in it, and their weights.

        Below the element's own degree, the nodes must be equally spaced.
        """
        element = (np.searchsorted(self.edges, x, "right") - 1).clip(0, self.count - 1)
        s, first = (x - self.edges[element]) / self.half[element] - 1, np.zeros(len(x), int)
        nodes = self.unit
        if degree < self.stride:
            s = (s + 1) * self.stride / 2
            first = np.floor(s - (degree - 1) / 2).astype(int).clip(0, self.stride - degree)
            s, nodes = 2 * (s - first) / degree - 1, np.linspace(-1, 1, degree + 1)
        weights = legendre.legvander(s, len(nodes) - 1) @ to_legendre(tuple(nodes))
        return element[:, None], first[:, None] + np.arange(len(nodes)), weights

    def interpolation(self, x: Array, degree: int, walls: bool = False) -> Any:
        element, local, weights = self.stencil(x, degree)
        return self.matrix(self.index[element, local], weights, walls)
