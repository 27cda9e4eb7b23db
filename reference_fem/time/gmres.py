"""Saad and Schultz's GMRES, with a preconditioner from the right.

Most of our solves take about three iterations. SciPy's methods would add two more products with the
matrix to each, and much work of their own, which doubles the time.
"""

import numpy as np

from fokker_common.functions import Array

from .factors import Solve

_MOST_INNER = 60  # iterations between two restarts
_ROUGH = 1e-4  # round-off cannot feign a relative residual above this, so it is not checked


def gmres(
    apply: Solve, precondition: Solve, right: Array, accuracy: float, most_iterations: int
) -> Array | None:
    """The x with apply(x) = right, to this relative residual; None if the iterations run out."""
    goal = accuracy * float(np.linalg.norm(right))
    x = np.zeros(len(right))
    residual = right
    while most_iterations > 0:
        allowed = min(most_iterations, _MOST_INNER)
        update, left, iterations = _cycle(apply, precondition, residual, goal, allowed)
        most_iterations -= iterations
        x += update
        if left <= goal and accuracy > _ROUGH:
            return x
        residual = right - apply(x)
        if not np.linalg.norm(residual) > goal:  # NaN ends it too
            return x
    return None


def _cycle(
    apply: Solve, precondition: Solve, residual: Array, goal: float, iterations: int
) -> tuple[Array, float, int]:
    """The combination of the preconditioned Krylov vectors with the least residual; the norm of
    that residual; and the iterations that it took.

    Givens rotations keep the Hessenberg matrix triangular, and turn the right side along with it.
    """
    basis = np.empty((iterations + 1, len(residual)))
    directions = np.empty((iterations, len(residual)))
    triangle = np.zeros((iterations, iterations))
    rotations = np.eye(iterations + 1)  # the product of all so far
    size = np.linalg.norm(residual)
    basis[0] = residual / size
    for n in range(1, iterations + 1):
        directions[n - 1] = precondition(basis[n - 1])
        column, basis[n] = orthogonalised(apply(directions[n - 1]), basis[:n])
        column = rotations[: n + 1, : n + 1] @ column
        length = np.hypot(*column[-2:])
        if not 0 < length < np.inf:
            return np.full(len(residual), np.nan), np.inf, n
        cosine, sine = column[-2:] / length
        rotations[n - 1 : n + 1] = [[cosine, sine], [-sine, cosine]] @ rotations[n - 1 : n + 1]
        triangle[:n, n - 1] = np.r_[column[:-2], length]
        if size * abs(rotations[n, 0]) <= goal:
            break
    weights = np.linalg.solve(triangle[:n, :n], size * rotations[:n, 0])
    return weights @ directions[:n], size * abs(rotations[n, 0]), n


def orthogonalised(vector: Array, basis: Array) -> tuple[Array, Array]:
    """Its coefficients in the basis and in one new unit vector, and that vector.

    Gram and Schmidt's projection is done twice, which is enough to keep the basis orthogonal.
    """
    coefficients = np.zeros(len(basis))
    for _ in range(2):
        projection = basis @ vector
        vector = vector - projection @ basis
        coefficients += projection
    length = np.linalg.norm(vector)
    return np.r_[coefficients, length], vector / max(length, 1e-300)
