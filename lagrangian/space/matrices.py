"""Fields of small matrices, as arrays of the shape (d, d, n)."""

from functools import cache

import numpy as np

from ..pointwise import Array


@cache
def pairs(d: int) -> tuple[Array, Array]:
    """The indices i ≤ j by which a symmetric matrix is stored: its upper triangle, row by row."""
    i, j = np.triu_indices(d)
    return i, j


@cache
def places(d: int) -> Array:
    """Entry (i, j) is where that entry of a symmetric matrix is stored, among the `pairs`."""
    i, j = pairs(d)
    place = np.empty((d, d), int)
    place[i, j] = np.arange(len(i))
    place[j, i] = np.arange(len(i))
    return place


@cache
def multiplicities(d: int) -> Array:
    """How often each stored entry stands in the matrix: once on the diagonal, and else twice."""
    i, j = pairs(d)
    return np.where(i == j, 1, 2)


def derivative_orders(d: int) -> Array:
    """The derivatives that a step needs: a row for each entry of ∇ψ, then of D²ψ as it is stored.

    Column a says how often the row differentiates along the axis a.
    """
    i, j = pairs(d)
    unit = np.eye(d, dtype=int)
    return np.concatenate([unit, unit[i] + unit[j]])


def jacobian(derivatives: Array, d: int) -> Array:
    """I + D²ψ, from the rows of `derivative_orders`."""
    matrix = derivatives[d + places(d)]
    for i in range(d):
        matrix[i, i] += 1
    return matrix


def invert(matrix: Array) -> tuple[Array, Array]:
    """The inverses and the pivots (d, n), by Gauss-Jordan elimination in place, with no exchanges.

    The pivots multiply to the determinant. A symmetric matrix is positive definite exactly if all
    are positive, which det > 0 alone does not show.
    """
    a = matrix.copy()
    pivots = np.empty(matrix.shape[1:])
    with np.errstate(all="ignore"):
        for k in range(len(a)):
            # Column k is about to become that of the identity, so the inverse's takes its place.
            pivots[k] = a[k, k]
            a[k, k] = 1
            a[k] /= pivots[k]
            for i in range(len(a)):
                if i != k:
                    factor = a[i, k].copy()
                    a[i, k] = 0
                    a[i] -= factor * a[k]
    return a, pivots


def pivots_of(matrix: Array) -> Array:
    """The pivots of `invert`."""
    _, pivots = invert(matrix)
    return pivots


def stretch_of(matrix: Array) -> Array:
    """The determinants, as products of pivots. That is quick, and safe near the identity."""
    return pivots_of(matrix).prod(axis=0)


def determinant(matrix: Array) -> Array:
    """The determinants of any matrices, by elimination with exchanges."""
    return np.linalg.det(matrix.transpose(2, 0, 1))


def times_vectors(matrix: Array, vectors: Array) -> Array:
    """Each matrix times its own column of `vectors`."""
    return np.einsum("ijn,jn->in", matrix, vectors)
