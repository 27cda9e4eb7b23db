"""The LU factors of diag(d) + γA, for a matrix A over the nodes of a system."""

from collections.abc import Callable
from typing import Any

import numpy as np
from scipy import sparse
from scipy.linalg import lapack
from scipy.sparse import linalg

from fokker_common.functions import Array

from ..errors import SolverError
from ..space.system import System

Solve = Callable[[Array], Array]

_PIVOT_THRESHOLD = 1e-4  # the diagonal is the pivot unless it is this small, which keeps the order


def factored(system: System, matrix: Any, gamma: float, diagonal: Array) -> Solve:
    """The function that solves with diag(diagonal) + γ · matrix."""
    if len(system.shape) == 1 and not system.problem.periodic:
        return _banded(system, matrix, gamma, diagonal)
    return _sparse(system, sparse.diags_array(diagonal, format="csr") + gamma * matrix)


def _banded(system: System, matrix: Any, gamma: float, diagonal: Array) -> Solve:
    """LAPACK keeps the entry (i, j) in row 2k + i − j, where k is the half-width of the band."""
    clock = system.clock
    k = system.degree
    rows = np.repeat(np.arange(len(diagonal)), np.diff(matrix.indptr))
    bands = np.zeros((3 * k + 1, len(diagonal)), order="F")
    bands[2 * k + rows - matrix.indices, matrix.indices] = gamma * matrix.data
    bands[2 * k] += diagonal
    factors, pivots, singular = lapack.dgbtrf(bands, k, k, overwrite_ab=True)
    clock.charge("assembled entry", bands.size)
    if singular:
        raise SolverError("a linear system has no solution")

    def solve(right: Array) -> Array:
        clock.charge("entry", 2 * bands.size)
        return lapack.dgbtrs(factors, k, k, right, pivots)[0]

    return solve


def _sparse(system: System, matrix: Any) -> Solve:
    clock = system.clock
    order = system.order
    back = np.argsort(order)
    ordered = matrix[order][:, order].tocsc()
    try:
        factors = linalg.splu(ordered, "NATURAL", _PIVOT_THRESHOLD, options={"SymmetricMode": True})
    except RuntimeError as error:
        raise SolverError(f"a linear system has no solution ({error})") from None
    clock.charge("assembled entry", 3 * factors.nnz + 50_000)
    clock.charge("flop", factors.nnz**2 / len(order))

    def solve(right: Array) -> Array:
        clock.charge("entry", factors.nnz)
        return factors.solve(right[order])[back]

    return solve
