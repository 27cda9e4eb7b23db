"""The systems (m + γ A) x = b of implicit steps, and what round-off allows of them."""

from collections import Counter
from collections.abc import Callable
from functools import cached_property
from typing import Any

import numpy as np
from scipy import sparse
from scipy.linalg import lapack
from scipy.sparse import linalg

from ..errors import RoundOffError, SolverError
from ..problem import Array
from ..space.system import System, scaled, with_entries

EPSILON = float(np.finfo(float).eps)
MOST_FACTORED = {1: np.inf, 2: 1_500_000, 3: 160_000}  # unknowns, by dimension: about 4 GB
_MOST_LEAK = 0.05  # the share of the mass that a factored matrix may lose, for refinement to mend


def longest_shift(system: System, jacobian: Any, u: Array) -> float:
    """The assembled A leaks mass at the rate ε/h², and γ times that rate must stay small."""
    leak = EPSILON * np.abs(u) @ np.abs(jacobian.diagonal())
    return float(_MOST_LEAK * (system.masses @ np.abs(u)) / max(leak, 1e-300))


def _cost_in_iterations(system: System, uses: float) -> float:
    """What one of `uses` solves with an LU costs, in iterations of BiCGStab. Measured, roughly."""
    size, d = len(system.masses), len(system.shape)
    if size > MOST_FACTORED[d]:
        return 3000
    if d == 1 or size < 3000:
        return 0
    return 100 / uses + 4 if d == 2 else size / 20 / uses + 12


class Solver:
    """Solves with diag(diagonal) + γ A, about `uses` times.

    It iterates with a diagonal preconditioner while that is cheaper than a sparse LU.
    """

    def __init__(
        self, system: System, diagonal: Array, gamma: float, jacobian: Any, uses: float
    ) -> None:
        self.system, self.gamma, self.counts = system, gamma, Counter[str]()
        self._diagonal, self._jacobian = diagonal, jacobian
        self._iterations = int(_cost_in_iterations(system, uses))

    @property
    def iterates(self) -> bool:
        return self._iterations > 0

    def solve(self, right: Array, accuracy: float) -> Array:
        if self._iterations:
            size = np.abs(right).max() + 1e-300
            root, matrix = self._balanced
            x, failed = linalg.bicgstab(
                matrix,
                right / size / root,
                rtol=accuracy,
                maxiter=self._iterations,
                callback=lambda _: self.counts.update(cg_iterations=1),
            )
            if not failed:
                return size * x / root
            if len(right) > MOST_FACTORED[len(self.system.shape)]:
                raise SolverError(
                    "the linear systems are too stiff to iterate, and too large to factor"
                )
            self._iterations = 0
        return self._factored(right)

    def refined(self, right: Array, apply: Callable[[Array], Array], accuracy: float) -> Array:
        """Refine the solution with `apply`, the same operator as a divergence of fluxes."""
        x, last = self.solve(right, accuracy), 1.0
        for _ in range(30):
            update = self.solve(right - apply(x), 1e-2)
            x += update
            size = self.system.norm(update) / max(self.system.norm(x), 1e-300)
            if size * min(size / last, 1) <= accuracy:
                return x
            if size > last / 2:
                if size < 1e-10:  # the floor of the fluxes' own round-off
                    return x
                break
            last = size
        raise RoundOffError

    @cached_property
    def _matrix(self) -> Any:
        return sparse.diags_array(self._diagonal, format="csr") + self.gamma * self._jacobian

    @cached_property
    def _balanced(self) -> tuple[Array, Any]:
        matrix = self._matrix
        root = np.sqrt(np.maximum(matrix.diagonal(), self.system.masses))
        return root, scaled(1 / root, with_entries(matrix, matrix.data / root[matrix.indices]))

    @cached_property
    def _factored(self) -> Callable[[Array], Array]:
        system, jacobian = self.system, self._jacobian
        if len(system.shape) == 1 and not system.problem.periodic:
            k, size = system.degree, len(system.masses)
            bands, rows = (
                np.zeros((3 * k + 1, size), order="F"),
                np.repeat(np.arange(size), np.diff(jacobian.indptr)),
            )
            bands[2 * k + rows - jacobian.indices, jacobian.indices] = self.gamma * jacobian.data
            bands[2 * k] += self._diagonal
            lu, pivots, singular = lapack.dgbtrf(bands, k, k, overwrite_ab=True)
            if singular:
                raise SolverError("a linear system has no solution")
            return lambda right: lapack.dgbtrs(lu, k, k, right, pivots)[0]
        order = system.order
        matrix, back = self._matrix[order][:, order].tocsc(), np.argsort(order)
        try:
            factors = linalg.splu(matrix, "NATURAL", 1e-4, options={"SymmetricMode": True})
        except RuntimeError as error:
            raise SolverError(f"a linear system has no solution ({error})") from None
        return lambda right: factors.solve(right[order])[back]
