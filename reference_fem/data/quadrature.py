"""Composite Gauss rules on tensor grids, and matrices that act along one axis."""

from collections.abc import Sequence
from functools import cache
from typing import Any, NamedTuple

import numpy as np
from numpy.polynomial import legendre

from fokker_common.functions import Array

ORDER = 8


@cache
def gauss(count: int) -> tuple[Array, Array]:
    """The nodes and weights of Gauss and Legendre on [−1, 1]."""
    return legendre.leggauss(count)


@cache
def lobatto(degree: int) -> tuple[Array, Array]:
    """The Gauss-Lobatto rule on [−1, 1]: the ends and the roots of L'_p, with the weights
    2 / (p (p + 1) L_p²), where L_p is Legendre's polynomial of this degree."""
    last = legendre.Legendre.basis(degree)
    nodes = np.r_[-1, last.deriv().roots().real, 1]
    inner = nodes[1:-1]
    inner -= last.deriv()(inner) / last.deriv(2)(inner)  # a step of Newton's gives the last digits
    return nodes, 2 / (degree * (degree + 1) * last(nodes) ** 2)


def on_panels(edges: Array, nodes: Array, weights: Array) -> tuple[Array, Array]:
    """A rule on [−1, 1], repeated on each panel."""
    half = np.diff(edges)[:, None] / 2
    return (edges[:-1, None] + half * (1 + nodes)).ravel(), (half * weights).ravel()


def just_inside(points: Array) -> Array:
    """Each element's row of points, with its ends a hair inwards, so that data may jump on an edge.

    The other points stay, or a sliver of each element would be left out of its integrals.
    """
    low = points.min(axis=1, keepdims=True)
    high = points.max(axis=1, keepdims=True)
    reach = high - low
    # In a tiny element, the hair must still outweigh the round-off of the edge's own place.
    hair = np.clip(1e-15 * np.abs(low + high), 5e-14 * reach, 5e-3 * reach)
    return np.clip(points, low + hair, high - hair)


def along(matrix: Any, values: Array, axis: int) -> Array:
    """Apply a dense or a sparse matrix along one axis of a tensor."""
    before = values.shape[:axis]
    after = values.shape[axis + 1 :]
    if not isinstance(matrix, np.ndarray):
        front = values.swapaxes(0, axis)
        product = matrix @ front.reshape(len(front), -1)
        return product.reshape(-1, *front.shape[1:]).swapaxes(0, axis)
    if not after:
        return (values.reshape(-1, values.shape[-1]) @ matrix.T).reshape(*before, -1)
    product = matrix @ values.reshape(*before, values.shape[axis], -1)
    return product.reshape(*before, -1, *after)


def along_each(matrices: Sequence[Any], values: Array) -> Array:
    """Apply a matrix along each of the first axes."""
    for axis, matrix in enumerate(matrices):
        values = along(matrix, values, axis)
    return values


def on_axis(values: Array, axis: int, dimensions: int) -> Array:
    """A vector, shaped to broadcast along one axis of a tensor."""
    return values.reshape(-1, *[1] * (dimensions - 1 - axis))


def by_slab(values: Array, axis: int) -> Array:
    """A tensor as a matrix, with a row for each index along one axis."""
    return np.moveaxis(values, axis, 0).reshape(values.shape[axis], -1)


def integral(weights: Sequence[Array], values: Array) -> float:
    """Of values on a tensor grid, with the weights of each axis."""
    for axis_weights in reversed(weights):
        values = values @ axis_weights
    return float(values)


def relative_distance(weights: Sequence[Array], other: Array, u: Array) -> float:
    """‖other − u‖ / ‖u‖ in L2. Both are scaled first, since their squares may underflow."""
    size = max(np.abs(u).max(), np.abs(other).max(), 1e-300)
    gap = integral(weights, ((u - other) / size) ** 2)
    return float(np.sqrt(gap / max(integral(weights, (u / size) ** 2), 1e-30)))


class Rule(NamedTuple):
    """A tensor product of one rule per axis."""

    nodes: Sequence[Array]
    weights: Sequence[Array]


def gauss_rule(edges: Sequence[Array], order: int = ORDER) -> Rule:
    nodes, weights = zip(*(on_panels(along_axis, *gauss(order)) for along_axis in edges))
    return Rule(nodes, weights)
