"""Newton's linear systems: the Hessian on a tensor grid, and preconditioned conjugate gradients."""

from collections.abc import Callable

import numpy as np
import scipy
from scipy import linalg

from ..pointwise import Array
from ..space.basis import contract
from ..space.matrices import pairs
from ..space.polynomials import Moving
from ..space.sums import Grid, Scatter
from .step import Trial

_ALWAYS_FACTOR = 100  # unknowns, up to which a Cholesky factor is cheaper than iterating
_VACUUM_FACTOR = 700  # the same in vacuum, where the symbol is a poor guide
_MAY_FACTOR = 4500  # unknowns, up to which a Cholesky factor rescues a stalled iteration


class Hessian:
    """The Hessian of a step's functional at a trial point."""

    def __init__(self, trial: Trial) -> None:
        sums = trial.step.sums
        assert isinstance(sums, Grid | Scatter)
        self.grid, self.penalty, basis = sums.grid, trial.step.penalty, sums.basis
        d, self.blocks = basis.dimension, []
        for weights, rows in zip(trial.hessian_weights(), (slice(0, d), slice(d, None))):
            orders = basis.orders[rows]
            i, j, place = pairs(len(orders))
            folded = sums.fold(weights, np.stack([orders[i], orders[j]], axis=1))
            self.blocks.append((rows, folded[place]))
        self.factored = d == 1 or basis.size <= (
            _VACUUM_FACTOR if np.any(self.penalty) else _ALWAYS_FACTOR
        )
        self.precondition = (
            self._cholesky() if self.factored else self._symbol(sums is not self.grid)
        )

    def __matmul__(self, z: Array) -> Array:
        fields = self.grid.derivatives(z)
        for rows, weights in self.blocks:
            fields[rows] = np.einsum("ijn,jn->in", weights, fields[rows])
        return self.grid.adjoint(fields) + self.penalty * z

    def solve(self, right: Array, accuracy: float) -> tuple[Array, int]:
        """A descent direction with a relative residual of `accuracy`, and the iterations taken.

        SciPy's `cg` cannot stop at negative curvature, which a non-convex step needs.
        """
        size = self.grid.basis.size
        may_factor = size <= _MAY_FACTOR and not self.factored
        x, residual = np.zeros(size), right.copy()
        direction = self.precondition(residual)
        first = current = residual @ direction
        for count in range(1, 30 + size // 8 if may_factor else 500):
            image = self @ direction
            curvature = direction @ image
            if not curvature > 0:
                return (x if count > 1 else direction), count
            x += current / curvature * direction
            residual -= current / curvature * image
            smoothed = self.precondition(residual)
            previous, current = current, residual @ smoothed
            if current <= accuracy**2 * first:
                return x, count
            direction = smoothed + current / previous * direction
        if not may_factor:
            return x, count
        self.factored, self.precondition = True, self._cholesky()
        x, more = self.solve(right, accuracy)
        return x, count + more

    def _symbol(self, scattered: bool) -> Callable[[Array], Array]:
        """S Cᵀ w C S, for an operator close to −div(a∇) + Δ(bΔ).

        S inverts the root of the symbol at the mean a and b, C evaluates on the grid, and w makes
        up for the local a and b.
        """
        rule, basis, values = self.grid.rule, self.grid.basis, self.grid.values
        volume = rule.weights.sum()
        logs = []
        for _, weights in self.blocks:
            local = np.abs(weights[0, 0] / rule.weights)
            if scattered:  # folding leaves ripples
                local = scipy.ndimage.uniform_filter(local.reshape(rule.shape), 3).ravel()
            logs.append(np.log(np.maximum(local, 1e-6 * local.mean())))
        means = [log @ rule.weights / volume for log in logs]
        first, second = (np.exp(mean) * symbol for mean, symbol in zip(means, basis.symbols))
        scale = np.zeros(basis.size)
        scale[1:] = (volume * (first + second) + self.penalty)[1:] ** -0.5
        middle = basis.size // 4
        share = np.clip(first[middle] / (first + second)[middle], 0.3, 1)
        weight = np.exp(share * (means[0] - logs[0]) + (1 - share) * (means[1] - logs[1]))
        weight *= rule.weights / volume
        back = [table.T for table in values]
        return lambda r: scale * contract(back, weight * contract(values, scale * r))

    def _cholesky(self) -> Callable[[Array], Array]:
        """Assemble by sum factorisation and factor, with a diagonal shift if that is needed."""
        basis = self.grid.basis
        d, size = basis.dimension, basis.size
        dense = np.zeros((size, size))
        for rows, weights in self.blocks:
            tables = [table[rows] for table in self.grid.tables]
            for i, j in zip(*pairs(len(weights))[:2]):
                part = weights[i, j] / (1 + (i == j))
                for t in tables[:-1]:
                    products = np.einsum("nk,nl->nkl", t[i], t[j]).reshape(len(t[i]), -1)
                    part = part.reshape(len(products), -1).T @ products
                last = tables[-1]
                part = last[i].T @ (part.reshape(len(last[i]), -1).T[:, :, None] * last[j])
                part = part.reshape((basis.modes + 1,) * 2 * d)
                dense += part.transpose(*range(0, 2 * d, 2), *range(1, 2 * d, 2)).reshape(size, -1)
        dense = (dense + dense.T + np.diag(self.penalty + np.zeros(size)))[1:, 1:]
        factor = _shifted_cholesky(dense)
        return lambda r: np.concatenate([[0.0], linalg.lapack.dpotrs(factor, r[1:])[0]])


def _shifted_cholesky(matrix: Array) -> Array:
    """The factor, after the least diagonal shift that makes the matrix positive."""
    diagonal = np.abs(matrix.diagonal())
    for shift in np.logspace(-13, 5, 7):
        factor, failed = linalg.lapack.dpotrf(matrix + np.diag(shift * diagonal))
        if not failed:
            break
    return factor


class DenseHessian:
    """The same for a basis that moves with the particles, which is small enough to assemble."""

    def __init__(self, trial: Trial) -> None:
        sums, d = trial.step.sums, trial.step.model.dimension
        assert isinstance(sums, Moving)
        size, dense = sums.tables.shape[-1], 0.0
        for weights, rows in zip(trial.hessian_weights(), (slice(0, d), slice(d, None))):
            tables, chain = sums.tables[rows], sums.chain[rows, rows]
            blocks = chain.T @ weights[pairs(len(tables))[2]].transpose(2, 0, 1) @ chain
            weighted = np.einsum("nij,jns->ins", blocks, tables)
            dense = dense + tables.reshape(-1, size).T @ weighted.reshape(-1, size)
        self._factor = _shifted_cholesky(np.asarray(dense))

    def precondition(self, right: Array) -> Array:
        return linalg.lapack.dpotrs(self._factor, right)[0]

    def solve(self, right: Array, accuracy: float) -> tuple[Array, int]:
        return self.precondition(right), 0
