"""Polynomials of a total degree on a cloud of points, with no condition at any wall."""

from functools import cache

import numpy as np
from numpy.polynomial import legendre
from scipy import linalg

from ..pointwise import Array
from .matrices import pairs


@cache
def _exponents(degree: int, d: int) -> Array:
    return np.array([k for k in np.ndindex((degree + 1,) * d) if sum(k) <= degree]).T


@cache
def _derivative(degree: int) -> Array:
    return np.vstack([legendre.legder(np.eye(degree + 1)), np.zeros(degree + 1)])


class Polynomials:
    """Products of Legendre polynomials, on the box around `cloud` along its principal axes."""

    def __init__(self, cloud: Array, degree: int) -> None:
        self.degree, centre = degree, cloud.mean(axis=1, keepdims=True)
        turn = np.linalg.eigh((cloud - centre) @ (cloud - centre).T)[1].T
        low, high = (pick(turn @ (cloud - centre), axis=1) for pick in (np.min, np.max))
        self.stretch = turn * (2 / (high - low))[:, None]
        self.centre = centre + turn.T @ (low + high)[:, None] / 2

    def unit_tables(self, points: Array, orders: Array) -> Array:
        """The derivatives `orders` along the box's own axes, of the shape (rows, n, size)."""
        exponents = _exponents(self.degree, len(points))
        axes = [legendre.legvander(self.stretch @ (points - self.centre), self.degree)]
        for _ in range(orders.max()):
            axes.append(axes[-1] @ _derivative(self.degree))
        tables = np.empty((len(orders), exponents.shape[1], points.shape[1]))
        for table, order in zip(tables, orders):
            axes[order[0]][0].T.take(exponents[0], axis=0, out=table, mode="clip")
            for a in range(1, len(points)):
                table *= axes[order[a]][a].T[exponents[a]]
        return tables.mT

    def values(self, points: Array) -> Array:
        return self.unit_tables(points, np.zeros((1, len(points)), int))[0]

    def with_slopes(self, series: Array, points: Array) -> tuple[Array, Array]:
        """A vector field (d, n) with these coefficients (size, d), and its Jacobians (d, d, n)."""
        rows = (
            self.unit_tables(points, np.eye(len(points) + 1, len(points), -1, dtype=int)) @ series
        )
        return rows[0].T, np.einsum("anj,ai->jin", rows[1:], self.stretch)


class Moving:
    """A basis for ψ at the particles' present places, with gradients orthonormal in their mass.

    `tables` holds ∇b and D²b along the axes of the cloud's box, and `chain` turns them back.
    """

    def __init__(self, position: Array, mass: Array, degree: int) -> None:
        d, space = len(position), Polynomials(position, degree)
        (i, j, _), s, unit = pairs(d), space.stretch, np.eye(d, dtype=int)
        second = (s[i][:, i] * s[j][:, j] + s[j][:, i] * s[i][:, j]) / (1 + (i == j))[:, None]
        self.chain = np.zeros((d + len(i), d + len(i)))
        self.chain[:d, :d], self.chain[d:, d:] = s.T, second.T
        tables = space.unit_tables(position, np.concatenate([unit, unit[i] + unit[j]]))[:, :, 1:]
        lengths = np.linalg.norm(s, axis=1)  # the axes are orthogonal
        weighted = tables[:d] * np.outer(lengths, np.sqrt(mass / mass.sum()))[:, :, None]
        self.tables = tables @ _inverse_root(weighted.reshape(-1, tables.shape[-1]))

    def derivatives(self, z: Array) -> Array:
        return self.chain @ (self.tables @ z)

    def adjoint(self, fields: Array) -> Array:
        rows = len(fields)
        return (self.chain[:rows, :rows].T @ fields).ravel() @ self.tables[:rows].reshape(
            fields.size, -1
        )


def _inverse_root(columns: Array) -> Array:
    """The triangular matrix that makes the columns orthonormal; by Cholesky, while that is safe."""
    gram = columns.T @ columns
    root, failed = linalg.lapack.dpotrf(gram)
    if failed or (root.diagonal() ** 2 / gram.diagonal()).min() < 1e-7:
        root = np.linalg.qr(columns, "r")
    return linalg.lapack.dtrtri(root)[0]
