"""Newton's linear systems: the Hessian of a step's functional, and how to solve with it."""

import numpy as np

from ..pointwise import Array
from ..space.matrices import pairs, places, times_vectors
from ..space.polynomials import Moving
from ..space.sums import Grid, Scatter
from .preconditioners import Block, by_factor, by_symbol, shifted_cholesky
from .step import Trial

_ALWAYS_FACTOR = 100  # unknowns, up to which a Cholesky factor is cheaper than iterating
_VACUUM_FACTOR = 700  # the same in vacuum, where the symbol is a poor guide
_MAY_FACTOR = 4500  # unknowns, up to which a Cholesky factor rescues a stalled iteration
_MOST_ITERATIONS = 499  # of conjugate gradients, where no factor can rescue them


def _rows_of_forms(d: int) -> tuple[slice, slice]:
    """The rows of ∇ψ and those of D²ψ, among a step's derivatives."""
    return slice(0, d), slice(d, None)


class Hessian:
    """The Hessian at a trial point, for a basis on the box. It is applied on a tensor grid."""

    def __init__(self, trial: Trial) -> None:
        sums = trial.step.sums
        assert isinstance(sums, Grid | Scatter)
        basis = sums.basis
        self._grid = sums.grid
        self._penalty = trial.step.penalty
        self._blocks = []
        for weights, rows in zip(trial.hessian_weights(), _rows_of_forms(basis.dimension)):
            orders = basis.orders[rows]
            i, j = pairs(len(orders))
            on_grid = sums.onto_grid(weights, np.stack([orders[i], orders[j]], axis=1))
            self._blocks.append(Block(rows, on_grid[places(len(orders))]))

        in_vacuum = np.any(self._penalty)
        most_factored = _VACUUM_FACTOR if in_vacuum else _ALWAYS_FACTOR
        self._factored = basis.dimension == 1 or basis.size <= most_factored
        if self._factored:
            self.precondition = by_factor(self._grid, self._blocks, self._penalty)
        else:
            rippled = isinstance(sums, Scatter)
            self.precondition = by_symbol(self._grid, self._blocks, self._penalty, rippled)

    def __matmul__(self, z: Array) -> Array:
        fields = self._grid.derivatives(z)
        for rows, weights in self._blocks:
            fields[rows] = times_vectors(weights, fields[rows])
        return self._grid.adjoint(fields) + self._penalty * z

    def solve(self, right: Array, accuracy: float) -> tuple[Array, int]:
        """A descent direction with a relative residual of `accuracy`, and the iterations taken."""
        size = self._grid.basis.size
        may_factor = size <= _MAY_FACTOR and not self._factored
        # By then the iterations have cost about as much as a factor does.
        most_iterations = 29 + size // 8 if may_factor else _MOST_ITERATIONS
        x, iterations, finished = self._conjugate_gradients(right, accuracy, most_iterations)
        if finished or not may_factor:
            return x, iterations
        self._factored = True
        self.precondition = by_factor(self._grid, self._blocks, self._penalty)
        x, more = self.solve(right, accuracy)
        return x, iterations + more

    def _conjugate_gradients(
        self, right: Array, accuracy: float, most_iterations: int
    ) -> tuple[Array, int, bool]:
        """The solution so far, the iterations taken, and whether they ended by themselves.

        They stop at a direction of negative curvature, as a step that is not convex needs (Nocedal
        and Wright, Numerical Optimization, algorithm 7.1). SciPy's `cg` cannot do that.
        """
        x = np.zeros(len(right))
        residual = right.copy()
        direction = self.precondition(residual)
        square = residual @ direction  # of the residual, in the preconditioner's norm
        goal = accuracy**2 * square
        for iteration in range(1, most_iterations + 1):
            image = self @ direction
            curvature = direction @ image
            if not curvature > 0:
                return (direction if iteration == 1 else x), iteration, True
            length = square / curvature
            x += length * direction
            residual -= length * image
            preconditioned = self.precondition(residual)
            last_square = square
            square = residual @ preconditioned
            if square <= goal:
                return x, iteration, True
            direction = preconditioned + square / last_square * direction
        return x, most_iterations, False


class DenseHessian:
    """The same for a basis that moves with the particles, which is small enough to assemble."""

    def __init__(self, trial: Trial) -> None:
        sums = trial.step.sums
        assert isinstance(sums, Moving)
        d = trial.step.model.dimension
        size = sums.tables.shape[-1]
        matrix = np.zeros((size, size))
        for weights, rows in zip(trial.hessian_weights(), _rows_of_forms(d)):
            tables = sums.tables[rows]
            chain = sums.chain[rows, rows]
            per_particle = weights[places(len(tables))].transpose(2, 0, 1)
            along_box = chain.T @ per_particle @ chain
            weighted = np.einsum("nij,jns->ins", along_box, tables)
            matrix += tables.reshape(-1, size).T @ weighted.reshape(-1, size)
        self.precondition = shifted_cholesky(matrix)

    def solve(self, right: Array, accuracy: float) -> tuple[Array, int]:
        """The factor is exact, so it takes no iterations."""
        return self.precondition(right), 0
