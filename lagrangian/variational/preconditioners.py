"""Approximate inverses of a step's Hessian on a tensor grid: by its symbol, or by its factor.

Coefficient 0 belongs to the constant, which moves nothing. Both leave it at zero.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
import scipy
from scipy import linalg

from ..pointwise import Array
from ..space.basis import contract
from ..space.matrices import pairs
from ..space.quadrature import Rule
from ..space.sums import Grid

Preconditioner = Callable[[Array], Array]

_SHIFTS = np.logspace(-13, 5, 7)  # of the diagonal, tried in turn until a matrix is positive
_LEAST_COEFFICIENT = 1e-6  # of its mean: keeps the logarithm finite in vacuum
_LEAST_SHARE = 0.3  # that the term of second order has in the local correction


class Block(NamedTuple):
    """One of the Hessian's two quadratic forms: that in ∇δψ, or that in D²δψ."""

    rows: slice  # its derivatives, among those of the grid
    weights: Array  # its symmetric matrix at each point of the grid


def by_symbol(
    grid: Grid, blocks: list[Block], penalty: Array | float, rippled: bool
) -> Preconditioner:
    """S Cᵀ w C S, for an operator close to −div(a∇) + Δ(bΔ).

    S inverts the root of the symbol at the geometric means of a and b, C evaluates on the grid,
    and w makes up for the local a and b. Weights that came from scattered particles are `rippled`.
    """
    rule = grid.rule
    basis = grid.basis
    volume = rule.weights.sum()
    log_a, log_b = (_log_coefficient(block, rule, rippled) for block in blocks)
    mean_log_a = log_a @ rule.weights / volume
    mean_log_b = log_b @ rule.weights / volume

    second_order = np.exp(mean_log_a) * basis.gradient_symbol
    fourth_order = np.exp(mean_log_b) * basis.hessian_symbol
    symbol = second_order + fourth_order
    scale = np.zeros(basis.size)
    scale[1:] = (volume * symbol + penalty)[1:] ** -0.5

    # One w serves all the modes. It weighs a against b as the two terms do for a typical mode.
    typical = basis.size // 4
    share = np.clip(second_order[typical] / symbol[typical], _LEAST_SHARE, 1)
    weight = np.exp(share * (mean_log_a - log_a) + (1 - share) * (mean_log_b - log_b))
    weight *= rule.weights / volume
    transposed = [table.T for table in grid.values]

    def precondition(residual: Array) -> Array:
        on_grid = contract(grid.values, scale * residual)
        return scale * contract(transposed, weight * on_grid)

    return precondition


def _log_coefficient(block: Block, rule: Rule, rippled: bool) -> Array:
    """log a or log b on the grid, from the block's first entry."""
    coefficient = np.abs(block.weights[0, 0] / rule.weights)
    if rippled:
        coefficient = scipy.ndimage.uniform_filter(coefficient.reshape(rule.shape), 3).ravel()
    return np.log(np.maximum(coefficient, _LEAST_COEFFICIENT * coefficient.mean()))


def by_factor(grid: Grid, blocks: list[Block], penalty: Array | float) -> Preconditioner:
    """The exact inverse if the Hessian is positive, from assembling and factoring it."""
    size = grid.basis.size
    half = np.zeros((size, size))  # the Hessian is this plus its transpose
    for rows, weights in blocks:
        tables = [table[rows] for table in grid.tables]
        for i, j in zip(*pairs(len(weights))):
            weight = weights[i, j] / 2 if i == j else weights[i, j]
            half += _weighted_products(tables, i, j, weight)
    matrix = half + half.T + np.diag(penalty + np.zeros(size))
    solve = shifted_cholesky(matrix[1:, 1:])

    def precondition(residual: Array) -> Array:
        return np.concatenate([[0.0], solve(residual[1:])])

    return precondition


def _weighted_products(tables: list[Array], i: int, j: int, weight: Array) -> Array:
    """The matrix Σ_q weight_q (D_i b_k)(x_q) (D_j b_l)(x_q), by sum factorisation.

    Each pass sums over the grid's first axis that is left, and appends that axis' k and l.
    """
    *others, last = tables
    summed = weight
    for table in others:
        nodes = table.shape[1]
        products = np.einsum("nk,nl->nkl", table[i], table[j]).reshape(nodes, -1)
        summed = summed.reshape(nodes, -1).T @ products
    # The last axis forms no table of products, which would be too large at the K of one dimension.
    _, nodes, functions = last.shape
    summed = last[i].T @ (summed.reshape(nodes, -1).T[:, :, None] * last[j])

    d = len(tables)
    interleaved = summed.reshape((functions,) * (2 * d))  # k₁, l₁, k₂, l₂, …
    rows_then_columns = interleaved.transpose(*range(0, 2 * d, 2), *range(1, 2 * d, 2))
    return rows_then_columns.reshape(functions**d, -1)


def shifted_cholesky(matrix: Array) -> Preconditioner:
    """Solves with the matrix, after the least shift of its diagonal that makes it positive."""
    diagonal = np.abs(matrix.diagonal())
    for shift in _SHIFTS:
        factor, failed = linalg.lapack.dpotrf(matrix + np.diag(shift * diagonal))
        if not failed:
            break

    def solve(right: Array) -> Array:
        solution, _ = linalg.lapack.dpotrs(factor, right)
        return solution

    return solve
