"""Fields of small matrices, as arrays of shape (d, d, n)."""

from functools import cache

import numpy as np

from ..pointwise import Array


@cache
def pairs(d: int) -> tuple[Array, Array, Array]:
    """The indices i ≤ j that a symmetric matrix is stored by, and each entry's place among them."""
    i, j = np.triu_indices(d)
    place = np.empty((d, d), int)
    place[i, j] = place[j, i] = np.arange(len(i))
    return i, j, place


def jacobian(derivatives: Array, d: int) -> Array:
    """I + D²ψ, from rows that hold ∇ψ and then the upper triangle of D²ψ."""
    matrix = derivatives[d + pairs(d)[2]]
    for i in range(d):
        matrix[i, i] += 1
    return matrix


def invert(matrix: Array) -> tuple[Array, Array]:
    """The inverses and the pivots, by Gauss-Jordan elimination without exchanges.

    The pivots multiply to the determinant. A symmetric matrix is positive definite exactly if all
    are positive, which det > 0 alone does not show.
    """
    a, pivots = matrix.copy(), np.empty(matrix.shape[1:])
    with np.errstate(all="ignore"):
        for k in range(len(a)):
            pivots[k], a[k, k] = a[k, k], 1
            a[k] /= pivots[k]
            for i in range(len(a)):
                if i != k:
                    factor, a[i, k] = a[i, k].copy(), 0
                    a[i] -= factor * a[k]
    return a, pivots
