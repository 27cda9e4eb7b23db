"""The systems (m + γA) x = b of implicit steps, and what round-off allows of them.

A = −∂(m u')/∂u. As an assembled matrix, its columns add up to 0 only to round-off, so it leaks mass
at the rate ε/h². That would compete with a slow escape. As a divergence of fluxes it leaks nothing,
so solutions can be refined with that form.
"""

from collections import Counter
from functools import cached_property
from typing import Any, Protocol

import numpy as np
from scipy import sparse
from scipy.sparse import linalg

from fokker_common.functions import Array
from fokker_common.round_off import EPSILON

from ..errors import LimitError, RoundOffError
from ..space.matrices import scaled, with_entries
from ..space.system import System
from .factors import Solve, factored
from .gmres import gmres
from .separable import Separable

_MOST_LEAK = 0.05  # the share of the mass that a factored matrix may lose, for refinement to mend
# Unknowns, by dimension: below the first an LU is always best, and above the second it needs 4 GB.
_ALWAYS_FACTORED = {1: np.inf, 2: 5000, 3: 2500}
_MOST_FACTORED = {1: np.inf, 2: 1_500_000, 3: 160_000}
_FACTORED_AT_FRONT = 700  # the first of those where short steps make a few iterations enough
_MOST_PRODUCTS = 3000  # with the matrix, in one solve
_MOST_REFINEMENTS = 30
_FLUX_NOISE = 1e-6  # refinement that stalls below this has met the fluxes' own round-off


class Operator(Protocol):
    """What a `Solver` needs to know of A."""

    system: System
    matrix: Any

    def apply(self, x: Array) -> Array:
        """A x, as a divergence of fluxes."""

    @property
    def separable(self) -> Separable | None:
        """The nearest separable operator, if that is of any use."""


class Linearisation:
    """A, at one state and time, and at a fixed field. `gain_slopes` replace the terms' own."""

    def __init__(
        self, system: System, u: Array, time: float, gain_slopes: Array | None = None
    ) -> None:
        self.system = system
        self._u = u
        self._time = time
        self._slopes = system.flux_slopes(u, time)
        self.matrix = -system.on_unknowns(system.divergence @ self._slopes)
        self._gain_slopes = system.gain_slopes(u, time) if gain_slopes is None else gain_slopes
        if self._gain_slopes.any():
            self.matrix = (self.matrix - sparse.diags_array(self._gain_slopes)).tocsr()
        system.clock.charge("assembled entry", self.matrix.nnz + 20_000)

    def apply(self, x: Array) -> Array:
        self.system.clock.charge("entry", 2 * self._slopes.nnz)
        flux = self._slopes @ self.system.padded(x)
        return -(self.system.divergence @ flux) - self._gain_slopes * x

    @property
    def fastest_growth(self) -> float:
        """The largest rate at which a source multiplies the density, or 0."""
        return float(np.max(self._gain_slopes / self.system.masses, initial=0))

    @cached_property
    def separable(self) -> Separable | None:
        system = self.system
        return Separable.nearest(system, system.gradient, self._slopes, self._u, self._time)

    def longest_shift(self, u: Array) -> float:
        """The γ in which the assembled matrix leaks as much of u as refinement can mend."""
        if not u.any():
            u = np.ones(len(u))
        leak = EPSILON * np.abs(u) @ np.abs(self.matrix.diagonal())
        return float(_MOST_LEAK * (self.system.masses @ np.abs(u)) / max(leak, 1e-300))


class Solver:
    """Solves with m + γA, about `uses` times; with a `pin`, that is the diagonal in place of m.

    It iterates for as long as that is cheaper than a sparse LU.
    """

    def __init__(
        self, operator: Operator, gamma: float, uses: float, pin: Array | None = None
    ) -> None:
        self.gamma = gamma
        self.operator = operator
        self._system = operator.system
        self._is_pinned = pin is not None
        self._diagonal = self._system.masses if pin is None else pin
        self._most_products = int(_cost_of_factors(self._system, uses))
        self._counts = Counter[str]()

    def take_counts(self) -> Counter[str]:
        """The iterations since the last call."""
        counts = self._counts
        self._counts = Counter()
        return counts

    def solve(self, right: Array, accuracy: float) -> Array:
        """`accuracy` is the relative residual at which an iteration stops."""
        if not right.any():
            return right.copy()
        if self._most_products:
            size = np.abs(right).max()
            with np.errstate(all="ignore"):
                x = self._iterate(right / size, accuracy)
            if x is not None:
                return size * x
            if len(right) > _MOST_FACTORED[len(self._system.shape)]:
                raise LimitError(
                    "the linear systems are too stiff to iterate, and too large to factor: "
                    "raise `tolerance`"
                )
            self._most_products = 0
        return self._factored(right)

    def refined(self, right: Array, accuracy: float) -> Array:
        """Iterative refinement with the divergence of fluxes, to this relative error."""
        system = self._system
        x = self.solve(right, max(accuracy, 1e-5))
        # A step's error counts against the state that it starts from, even if little of it is left.
        least_norm = 1e-300 if self._is_pinned else system.norm(right / system.masses) + 1e-300
        last_size = 1.0
        last_norm = system.norm(x) + 1e-300  # the first solve is an update too
        for _ in range(_MOST_REFINEMENTS):
            residual = right - (self._diagonal * x + self.gamma * self.operator.apply(x))
            update = self.solve(residual, 0.1 if accuracy > 1e-6 else 1e-3)
            x += update
            size = system.norm(update) / max(system.norm(x), least_norm)
            contraction = system.norm(update) / last_norm
            last_norm = system.norm(update) + 1e-300
            if self._most_products:  # an iteration leaves a part of each residual
                contraction += 0.1
            if size * min(contraction, 1) <= accuracy:
                return x
            if size > last_size / 2:
                if size < _FLUX_NOISE:
                    return x
                break
            last_size = size
        raise RoundOffError

    def _iterate(self, right: Array, accuracy: float) -> Array | None:
        """GMRES with the separable preconditioner, or else BiCGSTAB. None if that fails."""
        root, matrix = self._balanced
        separable = self.operator.separable
        clock = self._system.clock

        def count(products: int) -> None:
            self._counts.update(cg_iterations=1)
            clock.charge("entry", products * matrix.nnz + 10 * len(right))

        if separable is None:
            x, failed = linalg.bicgstab(
                matrix,
                right / root,
                rtol=accuracy,
                maxiter=self._most_products // 2,
                callback=lambda _: count(2),
            )
            x = None if failed else x
        else:

            def precondition(residual: Array) -> Array:
                count(1)
                return root * self._separable_inverse(root * residual)

            most = max(self._most_products // 2, 3)  # the preconditioner costs another product
            x = gmres(matrix.dot, precondition, right / root, accuracy, most)
        if x is None or not np.isfinite(x).all():
            return None
        return x / root

    @cached_property
    def _separable_inverse(self) -> Solve:
        assert self.operator.separable is not None
        return self.operator.separable.inverse(self.gamma, with_masses=not self._is_pinned)

    @cached_property
    def _balanced(self) -> tuple[Array, Any]:
        """The root of the diagonal, and the matrix divided by that from both sides."""
        diagonal = sparse.diags_array(self._diagonal, format="csr")
        matrix = diagonal + self.gamma * self.operator.matrix
        root = np.sqrt(np.maximum(matrix.diagonal(), self._system.masses))
        return root, scaled(1 / root, with_entries(matrix, matrix.data / root[matrix.indices]))

    @cached_property
    def _factored(self) -> Solve:
        return factored(self._system, self.operator.matrix, self.gamma, self._diagonal)


def _cost_of_factors(system: System, uses: float) -> float:
    """What one of `uses` solves with an LU costs, in products with the matrix: a rough fit."""
    size = len(system.masses)
    dimension = len(system.shape)
    if size > _MOST_FACTORED[dimension]:
        return _MOST_PRODUCTS
    if size < (_ALWAYS_FACTORED[dimension] if system.is_tensor else _FACTORED_AT_FRONT):
        return 0
    if dimension == 2:
        return 200 / uses + 8
    return size / 8 / uses + 25
