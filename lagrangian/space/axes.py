"""The functions along one axis of which a basis on the box is made: cosines, or polynomials.

Each function and each derivative is a trigonometric polynomial in an angle θ(x): θ is linear in x
for cosines, and an arccosine for polynomials. The sums over particles need that. The functions have
no slope at the ends, they are orthonormal, their slopes are orthogonal, and the first is constant.
"""

from abc import ABC, abstractmethod
from itertools import pairwise

import numpy as np
from numpy.polynomial import chebyshev, legendre
from scipy import linalg

from ..pointwise import Array
from .quadrature import gauss

# The share of the degrees that one step resolves. The remapped scheme extrapolates only those.
_SMOOTH_COSINES = 0.8
_SMOOTH_POLYNOMIALS = 0.6


def trig(angles: Array, degree: int, odd: int) -> Array:
    """cos(kθ), or sin(kθ) if `odd`, for k = 0 … degree: a row per angle."""
    phases = np.outer(angles, np.arange(degree + 1))
    return np.sin(phases) if odd else np.cos(phases)


class Axis(ABC):
    """K + 1 functions b_k on [0, 1]. The k-th moment of a density u is the mean of u b_k."""

    degree: int  # in θ
    series: list[Array]  # [r][:, k]: the r-th derivative of function k, as a series in θ
    odd: tuple[int, int, int]  # [r]: 1 if that is a sine series
    dual: Array  # [:, k]: the cosine series of the density with unit k-th moment and no other
    smooth: Array  # from a density's moments to those of its low degrees, which a step resolves
    trend: float  # the share of a linear extrapolation that the high degrees bear

    @abstractmethod
    def angle(self, x: Array) -> Array:
        """θ(x), which runs from 0 to π."""

    @abstractmethod
    def position(self, angle: Array) -> Array:
        """x(θ)."""

    @abstractmethod
    def cells(self, count: int) -> tuple[int, int]:
        """The cells and Gauss points per cell of the best rule with `count` points."""

    def table(self, x: Array, derivative: int) -> Array:
        """This derivative of each function (columns) at each x (rows)."""
        return trig(self.angle(x), self.degree, self.odd[derivative]) @ self.series[derivative]

    def panels(self, fewest: int) -> Array:
        """The edges of panels that each hold a wave at most, and are no wider than 1/`fewest`."""
        waves = self.position(np.linspace(0, np.pi, self.degree // 2 + 2))
        edges = [np.zeros(1)]
        for low, high in pairwise(waves):
            parts = int(fewest * (high - low)) + 1
            edges.append(np.linspace(low, high, parts + 1)[1:])
        return np.concatenate(edges)

    def norms(self, derivative: int) -> Array:
        """The squared L2 norm of this derivative of each function."""
        rule = gauss(np.array([[0.0, 1.0]]), *self.cells(self.degree + 1))
        return rule.weights @ self.table(rule.nodes[0], derivative) ** 2


class Cosine(Axis):
    """1 and √2 cos(kπx), k = 1 … K: the paper's basis."""

    def __init__(self, modes: int) -> None:
        wave_numbers = np.pi * np.arange(modes + 1)
        scale = np.where(wave_numbers > 0, np.sqrt(2), 1)
        self.degree = modes
        self.series = [
            np.diag(scale),
            np.diag(-wave_numbers * scale),
            np.diag(-(wave_numbers**2) * scale),
        ]
        self.odd = (0, 1, 0)
        self.dual = self.series[0]
        resolved = wave_numbers <= _SMOOTH_COSINES * wave_numbers[-1]
        self.smooth = np.diag(resolved.astype(float))
        self.trend = 1.0

    def angle(self, x: Array) -> Array:
        return np.pi * x

    def position(self, angle: Array) -> Array:
        return angle / np.pi

    def cells(self, count: int) -> tuple[int, int]:
        return count, 1


class Polynomial(Axis):
    """Polynomials of degree K + 2 with flat ends. Densities have degree K and any slope.

    They are built as Legendre series in s = 1 − 2x = cos θ. A Chebyshev series in s is a cosine
    series in θ.
    """

    def __init__(self, modes: int) -> None:
        self.degree = modes + 2
        norms = 1 / (2 * np.arange(self.degree + 1)[:, None] + 1)  # the mean of each P_k²
        functions = _flat_polynomials(modes, norms)
        to_chebyshev = _legendre_to_chebyshev(self.degree)
        self.series = [
            to_chebyshev[:, : self.degree + 1 - r] @ legendre.legder(functions, r, scl=-2)
            for r in range(3)
        ]
        self.odd = (0, 0, 0)

        to_moments = (norms * functions)[:-2].T  # from a density's Legendre series, of degree K
        to_legendre = linalg.inv(to_moments)
        self.dual = to_chebyshev[:, :-2] @ to_legendre
        resolved = np.arange(modes + 1) <= _SMOOTH_POLYNOMIALS * modes
        self.smooth = (to_moments * resolved.astype(float)) @ to_legendre
        self.trend = 0.0

    def angle(self, x: Array) -> Array:
        return np.arccos(np.clip(1 - 2 * x, -1, 1))

    def position(self, angle: Array) -> Array:
        return (1 - np.cos(angle)) / 2

    def cells(self, count: int) -> tuple[int, int]:
        return 1, count


def _flat_polynomials(modes: int, norms: Array) -> Array:
    """The Legendre series of the functions of `Polynomial`, as columns.

    P_k − k (k + 1) / ((k + 2) (k + 3)) P_(k+2) has no slope at ±1 (Shen, Efficient
    spectral-Galerkin method I, 1994). The eigenvectors of their mass matrix against their stiffness
    matrix are orthogonal in both.
    """
    k = np.arange(modes + 1)
    functions = np.zeros((modes + 3, modes + 1))
    functions[k, k] = 1
    functions[k + 2, k] = -k * (k + 1) / ((k + 2) * (k + 3))

    varying = functions[:, 1:]  # the constant has no slope, and is orthogonal to these already
    slopes = 2 * legendre.legder(varying)
    mass = varying.T @ (norms * varying)
    stiffness = slopes.T @ (norms[:-1] * slopes)
    squared_norms, vectors = linalg.eigh(mass, stiffness)
    smoothest_first = (vectors / np.sqrt(squared_norms))[:, ::-1]
    functions[:, 1:] = varying @ smoothest_first
    return functions


def _legendre_to_chebyshev(degree: int) -> Array:
    """The matrix that converts a series, from interpolation in Chebyshev's points."""
    s = chebyshev.chebpts1(degree + 1)
    return linalg.solve(chebyshev.chebvander(s, degree), legendre.legvander(s, degree))
