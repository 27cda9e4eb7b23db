"""Newton's linear systems: the Hessian of a step's functional, and how to solve with it.

A kernel couples all the particles, so its part is applied as an operator, and the preconditioners
leave it out. Its local half D²W∗u alone would be a poor guide: that resists a shift of the whole
density, which costs no energy.
"""

import numpy as np

from ..pointwise import Array
from ..space.matrices import pairs, places, times_vectors
from ..space.polynomials import Joined, Moving
from ..space.sums import Grid, Scatter
from .conjugate_gradients import conjugate_gradients
from .preconditioners import Block, Preconditioner, by_factor, by_symbol, shifted_cholesky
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
        self._trial = trial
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
        product = self._grid.adjoint(fields) + self._penalty * z
        trial = self._trial
        if trial.field is not None:
            sums = trial.step.sums
            assert isinstance(sums, Scatter)
            response = trial.field.response(sums.gradients(z))
            product += sums.adjoint_of_gradients(trial.moved.mass * response)
        return product

    def solve(self, right: Array, accuracy: float) -> tuple[Array, int]:
        """A descent direction with a relative residual of `accuracy`, and the iterations taken."""
        size = self._grid.basis.size
        may_factor = size <= _MAY_FACTOR and not self._factored
        # By then the iterations have cost about as much as a factor does.
        most_iterations = 29 + size // 8 if may_factor else _MOST_ITERATIONS
        x, iterations, finished, _ = conjugate_gradients(self, right, accuracy, most_iterations)
        if finished or not may_factor:
            return x, iterations
        self._factored = True
        self.precondition = by_factor(self._grid, self._blocks, self._penalty)
        x, more = self.solve(right, accuracy)
        return x, iterations + more


class DenseHessian:
    """The same for bases that move with the particles, which are small enough to assemble."""

    def __init__(self, trial: Trial) -> None:
        sums = trial.step.sums
        assert isinstance(sums, Joined)
        self._trial = trial
        self._sums = sums
        weights = trial.hessian_weights()
        self._matrices = [
            _assembled(part, [form[:, own] for form in weights], trial.step.model.dimension)
            for part, own in zip(sums.parts, sums.columns)
        ]
        factors = [shifted_cholesky(matrix) for matrix in self._matrices]

        def by_factors(right: Array) -> Array:
            return np.concatenate([solve(right[own]) for solve, own in zip(factors, sums.entries)])

        self.precondition: Preconditioner = by_factors

    def __matmul__(self, z: Array) -> Array:
        sums = self._sums
        trial = self._trial
        product = np.concatenate([part @ z[own] for part, own in zip(self._matrices, sums.entries)])
        if trial.field is not None:
            displacement = sums.derivatives(z)[: trial.step.model.dimension]
            product += sums.adjoint(trial.moved.mass * trial.field.response(displacement))
        return product

    def solve(self, right: Array, accuracy: float) -> tuple[Array, int]:
        """Without a kernel the factors are exact, so it takes no iterations."""
        if self._trial.field is None:
            return self.precondition(right), 0
        x, iterations, _, _ = conjugate_gradients(self, right, accuracy, _MOST_ITERATIONS)
        return x, iterations


def _assembled(basis: Moving, forms: list[Array], d: int) -> Array:
    """The matrix of the two quadratic forms with these weights."""
    size = basis.tables.shape[-1]
    matrix = np.zeros((size, size))
    for weights, rows in zip(forms, _rows_of_forms(d)):
        tables = basis.tables[rows]
        chain = basis.chain[rows, rows]
        per_particle = weights[places(len(tables))].transpose(2, 0, 1)
        along_box = chain.T @ per_particle @ chain
        weighted = np.einsum("nij,jns->ins", along_box, tables)
        matrix += tables.reshape(-1, size).T @ weighted.reshape(-1, size)
    return matrix
