"""Preconditioned conjugate gradients for a Hessian that need not be positive."""

from typing import NamedTuple, Protocol

import numpy as np

from ..pointwise import Array
from .preconditioners import Preconditioner


class Operator(Protocol):
    """A symmetric matrix, with a positive approximation of its inverse."""

    precondition: Preconditioner

    def __matmul__(self, z: Array) -> Array:
        """Its product with a vector."""


class Iterate(NamedTuple):
    """Where the iterations stopped."""

    x: Array
    iterations: int
    finished: bool  # whether they ended by themselves
    positive: bool  # whether every direction had a positive curvature


def conjugate_gradients(
    matrix: Operator, right: Array, accuracy: float, most_iterations: int
) -> Iterate:
    """Iterate until the relative residual is `accuracy`.

    They stop at a direction of negative curvature, as a step that is not convex needs (Nocedal and
    Wright, Numerical Optimization, algorithm 7.1). SciPy's `cg` cannot do that.
    """
    x = np.zeros(len(right))
    residual = right.copy()
    direction = matrix.precondition(residual)
    square = residual @ direction  # of the residual, in the preconditioner's norm
    goal = accuracy**2 * square
    for iteration in range(1, most_iterations + 1):
        image = matrix @ direction
        curvature = direction @ image
        if not curvature > 0:
            return Iterate(direction if iteration == 1 else x, iteration, True, False)
        length = square / curvature
        x += length * direction
        residual -= length * image
        preconditioned = matrix.precondition(residual)
        last_square = square
        square = residual @ preconditioned
        if square <= goal:
            return Iterate(x, iteration, True, True)
        direction = preconditioned + square / last_square * direction
    return Iterate(x, most_iterations, False, True)
