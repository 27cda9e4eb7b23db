"""The systems (m + γ A) x = b of implicit steps, and what round-off allows of them."""

from collections import Counter
from collections.abc import Callable
from functools import cached_property
from typing import Any, Protocol

import numpy as np
from scipy import sparse
from scipy.sparse import linalg

from ..errors import LimitError, RoundOffError
from ..problem import Array
from ..space.system import System, scaled, with_entries
from .factors import factored
from .separable import Separable

EPSILON = float(np.finfo(float).eps)
MOST_FACTORED = {1: np.inf, 2: 1_500_000, 3: 160_000}  # unknowns, by dimension: about 4 GB
_MOST_LEAK = 0.05  # the share of the mass that a factored matrix may lose, for refinement to mend
_ALWAYS_FACTORED = {1: np.inf, 2: 8000, 3: 2500}
_MOST_PRODUCTS, _PRECONDITIONER_COST = 3000, 2  # in one solve; for one separable inverse


def _cost_in_iterations(system: System, uses: float) -> float:
    """What one of `uses` solves with an LU costs, in products with the matrix: a rough fit."""
    size, d = len(system.masses), len(system.shape)
    if size > MOST_FACTORED[d]:
        return _MOST_PRODUCTS
    if size < _ALWAYS_FACTORED[d]:
        return 0
    return 200 / uses + 8 if d == 2 else size / 8 / uses + 25


class Operator(Protocol):
    """What a `Solver` needs to know of A."""

    system: System
    matrix: Any

    @property
    def separable(self) -> Separable | None:
        """The nearest separable operator, if that is of any use."""


class Linearisation:
    """A, at one state and time."""

    def __init__(self, system: System, u: Array, time: float) -> None:
        self.system, self._state, self.slopes = system, (u, time), system.flux_slopes(u, time)
        self.matrix = -(system.divergence @ self.slopes)
        system.equation.clock.charge("assembled entry", self.matrix.nnz + 20_000)

    @cached_property
    def separable(self) -> Separable | None:
        return Separable.nearest(self.system, self.system.gradient, self.slopes, *self._state)

    def longest_shift(self, u: Array) -> float:
        """The assembled A leaks mass at the rate ε/h², and γ times that rate must stay small."""
        leak = EPSILON * np.abs(u) @ np.abs(self.matrix.diagonal())
        return float(_MOST_LEAK * (self.system.masses @ np.abs(u)) / max(leak, 1e-300))


class Solver:
    """Solves with m + γ A, or with diag(pin) + γ A, about `uses` times.

    It iterates for as long as that is cheaper than a sparse LU.
    """

    def __init__(
        self, operator: Operator, gamma: float, uses: float, pin: Array | None = None
    ) -> None:
        self.system, self.gamma, self.counts = operator.system, gamma, Counter[str]()
        self._operator, self._jacobian, self._shift = operator, operator.matrix, float(pin is None)
        self._diagonal = self.system.masses if pin is None else pin
        self._products = int(_cost_in_iterations(self.system, uses))

    @property
    def iterates(self) -> bool:
        return self._products > 0

    def solve(self, right: Array, accuracy: float) -> Array:
        if self._products and right.any():
            size = np.abs(right).max()
            with np.errstate(all="ignore"):
                x, failed = self._iterate(right / size, accuracy)
            if not failed and np.isfinite(x).all():
                return size * x
            if len(right) > MOST_FACTORED[len(self.system.shape)]:
                raise LimitError(
                    "the linear systems are too stiff to iterate, and too large to factor: "
                    "raise `tolerance`"
                )
            self._products = 0
        return self._factored(right) if right.any() else right.copy()

    def _iterate(self, right: Array, accuracy: float) -> tuple[Array, int]:
        root, matrix = self._balanced
        clock = self.system.equation.clock
        if self._precondition is None:

            def count(_: Array) -> None:
                self.counts.update(cg_iterations=1)
                clock.charge("entry", 2 * matrix.nnz + 10 * len(right))

            x, failed = linalg.bicgstab(
                matrix, right / root, rtol=accuracy, maxiter=self._products // 2, callback=count
            )
            return x / root, failed

        def precondition(residual: Array) -> Array:
            self.counts.update(cg_iterations=1)
            clock.charge("entry", matrix.nnz + 10 * len(right))
            clock.charge("flop", 4 * len(right) * sum(self.system.shape))
            return root * self._precondition(root * residual)

        most = max(self._products // _PRECONDITIONER_COST, 3)
        inner = min(most, 60)
        inverse = linalg.LinearOperator(matrix.shape, precondition, dtype=float)
        x, failed = linalg.gcrotmk(
            matrix,
            right / root,
            rtol=accuracy,
            M=inverse,
            m=inner,
            k=0,
            maxiter=1 + -(-most // inner),
        )
        return x / root, failed

    @cached_property
    def _precondition(self) -> Any:
        separable = self._operator.separable
        return separable and separable.inverse(self.gamma, self._shift)

    def refined(self, right: Array, apply: Callable[[Array], Array], accuracy: float) -> Array:
        """Refine the solution with `apply`, the same operator as a divergence of fluxes."""
        x, last = self.solve(right, max(accuracy, 1e-5)), 1.0
        least = self._shift * self.system.norm(right / self.system.masses) + 1e-300
        for _ in range(30):
            update = self.solve(right - apply(x), 0.1 if accuracy > 1e-6 else 1e-3)
            x += update
            size = self.system.norm(update) / max(self.system.norm(x), least)
            if size * min(size / last + 0.1 * self.iterates, 1) <= accuracy:
                return x
            if size > last / 2:
                if size < 1e-6:  # the floor of the fluxes' own round-off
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
        return factored(self.system, self._jacobian, self.gamma, self._diagonal)
