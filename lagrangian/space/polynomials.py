"""Polynomials of a total degree on a cloud of points, with no condition at any wall."""

from collections.abc import Sequence
from functools import cache
from itertools import pairwise

import numpy as np
from numpy.polynomial import legendre
from scipy import linalg

from ..pointwise import Array
from .matrices import derivative_orders, multiplicities, pairs

_LEAST_PIVOT = 1e-7  # of a Gram matrix, over its diagonal: below this, Cholesky loses many digits


@cache
def degrees_up_to(degree: int, d: int) -> Array:
    """The degrees along each axis (rows) of the products (columns) up to this total degree."""
    return np.array([k for k in np.ndindex((degree + 1,) * d) if sum(k) <= degree]).T


@cache
def _derivative(degree: int) -> Array:
    """The square matrix that differentiates a Legendre series."""
    return np.vstack([legendre.legder(np.eye(degree + 1)), np.zeros(degree + 1)])


class Polynomials:
    """Products of Legendre polynomials, on the box around `cloud` along its principal axes.

    The box's own coordinates are stretch · (x − centre), and run from −1 to 1.
    """

    def __init__(self, cloud: Array, degree: int) -> None:
        self.degree = degree
        mean = cloud.mean(axis=1, keepdims=True)
        turn = np.linalg.eigh((cloud - mean) @ (cloud - mean).T).eigenvectors.T
        turned = turn @ (cloud - mean)
        low = turned.min(axis=1)
        high = turned.max(axis=1)
        self.stretch = turn * (2 / (high - low))[:, None]
        self.centre = mean + turn.T @ (low + high)[:, None] / 2

    def unit(self, points: Array) -> Array:
        """Points in the box's own coordinates."""
        return self.stretch @ (points - self.centre)

    def unit_tables(self, points: Array, orders: Array) -> Array:
        """The derivatives `orders` along the box's own axes, of the shape (rows, n, size)."""
        d, count = points.shape
        degrees = degrees_up_to(self.degree, d)
        # factors[r][a][q, k] is the r-th derivative of P_k, at the coordinate a of the point q.
        factors = [legendre.legvander(self.unit(points), self.degree)]
        for _ in range(orders.max()):
            factors.append(factors[-1] @ _derivative(self.degree))
        tables = np.empty((len(orders), degrees.shape[1], count))
        for table, order in zip(tables, orders):
            # The indices are in range. The mode "clip" only lets NumPy write with no buffer.
            factors[order[0]][0].T.take(degrees[0], axis=0, out=table, mode="clip")
            for axis in range(1, d):
                table *= factors[order[axis]][axis].T[degrees[axis]]
        return tables.mT

    def values(self, points: Array) -> Array:
        """Each polynomial (columns) at each point (rows)."""
        no_derivative = np.zeros((1, len(points)), int)
        return self.unit_tables(points, no_derivative)[0]

    def with_slopes(self, series: Array, points: Array) -> tuple[Array, Array]:
        """A vector field (d, n) with these coefficients (size, d), and its Jacobians (d, d, n)."""
        d = len(points)
        value_then_gradient = np.eye(d + 1, d, k=-1, dtype=int)
        rows = self.unit_tables(points, value_then_gradient) @ series
        jacobians = np.einsum("anj,ai->jin", rows[1:], self.stretch)  # by the chain rule
        return rows[0].T, jacobians


class Moving:
    """A basis for ψ at the particles' present places, with gradients orthonormal in their mass.

    `tables` holds ∇b and D²b along the axes of the cloud's box, and `chain` turns them back.
    """

    def __init__(self, position: Array, mass: Array, degree: int) -> None:
        d = len(position)
        space = Polynomials(position, degree)
        self.chain = _chain_rule(space.stretch)
        tables = space.unit_tables(position, derivative_orders(d))
        tables = tables[:, :, 1:]  # the constant moves nothing

        # The box's axes are orthogonal, so scaling each slope gives the length of the gradient.
        lengths = np.linalg.norm(space.stretch, axis=1)
        root_shares = np.sqrt(mass / mass.sum())
        gradients = tables[:d] * np.outer(lengths, root_shares)[:, :, None]
        self.tables = tables @ _orthonormaliser(gradients.reshape(-1, tables.shape[-1]))

    def derivatives(self, z: Array) -> Array:
        """∇ψ and D²ψ at the particles."""
        return self.chain @ (self.tables @ z)

    def adjoint(self, fields: Array) -> Array:
        """The transpose of `derivatives`. The fields may stop after the rows of ∇ψ."""
        rows = len(fields)
        along_box = self.chain[:rows, :rows].T @ fields
        return along_box.ravel() @ self.tables[:rows].reshape(fields.size, -1)


class Joined:
    """The moving bases of several clouds as one. Particles and coefficients stand in a row.

    `columns` are each part's particles, and `entries` its coefficients.
    """

    def __init__(self, parts: Sequence[Moving]) -> None:
        self.parts = parts
        self.columns = slices([part.tables.shape[1] for part in parts])
        self.entries = slices([part.tables.shape[2] for part in parts])

    def derivatives(self, z: Array) -> Array:
        return np.hstack([part.derivatives(z[own]) for part, own in zip(self.parts, self.entries)])

    def adjoint(self, fields: Array) -> Array:
        by_part = [part.adjoint(fields[:, own]) for part, own in zip(self.parts, self.columns)]
        return np.concatenate(by_part)


def slices(lengths: Sequence[int]) -> list[slice]:
    """Successive slices of these lengths."""
    return [slice(*ends) for ends in pairwise(np.cumsum([0, *lengths]))]


def _chain_rule(s: Array) -> Array:
    """The matrix from the stored derivatives in y = s x to those in x.

    They are ∇_x = sᵀ ∇_y and D²_x = sᵀ D²_y s.
    """
    d = len(s)
    i, j = pairs(d)
    both_orders = s[i][:, i] * s[j][:, j] + s[j][:, i] * s[i][:, j]
    # An entry on the diagonal of D²_y stands only once in the sum.
    second = both_orders * multiplicities(d)[:, None] / 2
    chain = np.zeros((d + len(i), d + len(i)))
    chain[:d, :d] = s.T
    chain[d:, d:] = second.T
    return chain


def _orthonormaliser(columns: Array) -> Array:
    """R⁻¹, where columns = QR. R comes from Cholesky's factorisation, as long as that is safe."""
    gram = columns.T @ columns
    root, failed = linalg.lapack.dpotrf(gram)
    if failed or (root.diagonal() ** 2 / gram.diagonal()).min() < _LEAST_PIVOT:
        root = np.linalg.qr(columns, "r")
    inverse, _ = linalg.lapack.dtrtri(root)
    return inverse
