"""Bases for the potential ψ: tensor products of functions with no slope at the walls.

Along an axis, each function and each derivative is a trigonometric polynomial in an angle θ(x):
θ is linear in x for cosines, and an arccosine for polynomials. The sums over particles need that.
The functions are orthonormal, their slopes are orthogonal, and the first one is constant.
"""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from functools import cached_property, lru_cache, reduce
from itertools import pairwise

import numpy as np
from numpy.polynomial import chebyshev, legendre
from scipy import linalg

from ..pointwise import Array
from .matrices import pairs
from .quadrature import Rule, gauss


def trig(angles: Array, degree: int, odd: int) -> Array:
    """cos(kθ), or sin(kθ) if `odd`, for k = 0 … degree: a row per angle."""
    return (np.sin if odd else np.cos)(np.outer(angles, np.arange(degree + 1)))


class Axis(ABC):
    """K + 1 functions on [0, 1]."""

    degree: int  # in θ
    series: list[Array]  # [r][:, k]: the r-th derivative of function k, as a series in θ
    odd: tuple[int, int, int]  # [r]: 1 if that is a sine series
    dual: Array  # [:, k]: the cosine series of the density with unit k-th moment and no other
    smooth: Array  # from a density's moments to those of its low degrees, which a step resolves
    trend: float  # the share of a linear extrapolation that the high degrees bear

    @abstractmethod
    def angle(self, x: Array) -> Array: ...

    @abstractmethod
    def position(self, angle: Array) -> Array: ...

    @abstractmethod
    def cells(self, count: int) -> tuple[int, int]:
        """The cells and Gauss points per cell of the best rule with `count` points."""

    def table(self, x: Array, derivative: int) -> Array:
        return trig(self.angle(x), self.degree, self.odd[derivative]) @ self.series[derivative]

    def panels(self, fewest: int) -> Array:
        """The edges of panels that each hold a wave at most, and are no wider than 1/`fewest`."""
        edges = self.position(np.linspace(0, np.pi, self.degree // 2 + 2))
        parts = [np.linspace(a, b, int(fewest * (b - a)) + 2)[1:] for a, b in pairwise(edges)]
        return np.concatenate([[0], *parts])

    def norms(self, derivative: int) -> Array:
        """The squared L2 norm of this derivative of each function."""
        rule = gauss(np.array([[0.0, 1.0]]), *self.cells(self.degree + 1))
        return rule.weights @ self.table(rule.nodes[0], derivative) ** 2


class Cosine(Axis):
    """cos(kπx), k = 0 … K: the paper's basis."""

    def __init__(self, modes: int) -> None:
        wave = np.pi * np.arange(modes + 1)
        scale = np.where(wave > 0, np.sqrt(2), 1)
        self.degree, self.odd, self.trend = modes, (0, 1, 0), 1.0
        self.series = [np.diag(scale * factor) for factor in (1, -wave, -(wave**2))]
        self.dual, self.smooth = self.series[0], np.diag(1.0 * (wave <= 0.8 * wave[-1]))

    def angle(self, x: Array) -> Array:
        return np.pi * x

    def position(self, angle: Array) -> Array:
        return angle / np.pi

    def cells(self, count: int) -> tuple[int, int]:
        return count, 1


class Polynomial(Axis):
    """Polynomials of degree K + 2 with flat ends. Densities have degree K and any slope."""

    def __init__(self, modes: int) -> None:
        self.degree, self.odd, self.trend = modes + 2, (0, 0, 0), 0.0
        k = np.arange(modes + 1)
        flat = np.zeros((modes + 3, modes + 1))  # Legendre series in s = 1 - 2x
        flat[k, k], flat[k + 2, k] = 1, -k * (k + 1) / ((k + 2) * (k + 3))
        norms = 1 / (2 * np.arange(modes + 3)[:, None] + 1)
        slopes = 2 * legendre.legder(flat[:, 1:])
        mass = flat[:, 1:].T @ (norms * flat[:, 1:])
        inverse, vectors = linalg.eigh(mass, slopes.T @ (norms[:-1] * slopes))
        flat[:, 1:] = flat[:, 1:] @ (vectors / np.sqrt(inverse))[:, ::-1]
        s = chebyshev.chebpts1(modes + 3)
        convert = linalg.solve(chebyshev.chebvander(s, modes + 2), legendre.legvander(s, modes + 2))
        self.series = [
            convert[:, : modes + 3 - r] @ legendre.legder(flat, r, scl=-2) for r in range(3)
        ]
        moments = (norms * flat)[:-2].T  # of the Legendre polynomials
        to_legendre = linalg.inv(moments)
        self.dual = convert[:, :-2] @ to_legendre
        self.smooth = moments * (k <= 0.6 * modes) @ to_legendre

    def angle(self, x: Array) -> Array:
        return np.arccos(np.clip(1 - 2 * x, -1, 1))

    def position(self, angle: Array) -> Array:
        return (1 - np.cos(angle)) / 2

    def cells(self, count: int) -> tuple[int, int]:
        return 1, count


AXES = {"cosine": Cosine, "polynomial": Polynomial}


@lru_cache(maxsize=16)
def _axis(name: str, modes: int) -> Axis:
    return AXES[name](modes)


def contract(stacks: Sequence[Array], tensors: Array) -> Array:
    """Sum factorisation: apply a matrix along each axis of a flattened tensor.

    `stacks[a]` has the shape ([n,] new, old), and `tensors` the shape ([n,] product of the old).
    """
    for stack in stacks:
        tensors = tensors.reshape(*tensors.shape[:-1], stack.shape[-1], -1).mT @ stack.mT
        tensors = tensors.reshape(*tensors.shape[:-2], -1)
    return tensors


class Basis:
    """The products b_k of one axis' functions on a box. Coefficient 0 belongs to the constant."""

    def __init__(self, name: str, modes: int, box: Array) -> None:
        self.name, self.modes, self.box, self.axis = name, modes, box, _axis(name, modes)
        self.dimension, self.lengths = len(box), box[:, 1] - box[:, 0]
        self.size = (modes + 1) ** self.dimension
        i, j, _ = pairs(self.dimension)
        unit = np.eye(self.dimension, dtype=int)
        # A row per derivative that a step needs, ∇ψ and then D²ψ; a column per axis.
        self.orders = np.concatenate([unit, unit[i] + unit[j]])

    def unit(self, nodes: Sequence[Array]) -> list[Array]:
        """Coordinates, axis by axis, scaled to [0, 1]."""
        return [(x - low) / (high - low) for x, (low, high) in zip(nodes, self.box)]

    def angles(self, nodes: Sequence[Array] | Array) -> list[Array]:
        return [self.axis.angle(x) for x in self.unit(list(nodes))]

    def rule(self, density: float) -> Rule:
        """The tensor rule that suits the basis, with `density` points per degree."""
        return gauss(self.box, *self.axis.cells(int(density * (self.axis.degree + 1)) + 1))

    def tables(self, nodes: Sequence[Array], orders: Array) -> list[Array]:
        """For `contract`: from coefficients to the derivatives `orders` on a tensor grid."""
        return [
            np.array([self.axis.table(x, r) / length**r for r in column])
            for x, length, column in zip(self.unit(nodes), self.lengths, orders.T)
        ]

    def values(self, nodes: Sequence[Array]) -> list[Array]:
        """For `contract`: from coefficients to ψ on a tensor grid."""
        return [self.axis.table(x, 0) for x in self.unit(nodes)]

    def densities(self, nodes: Sequence[Array]) -> list[Array]:
        """For `contract`: from a density's moments, the means of u·b_k, to u on a tensor grid."""
        return [trig(t, self.axis.degree, 0) @ self.axis.dual for t in self.angles(nodes)]

    @cached_property
    def symbols(self) -> tuple[Array, Array]:
        """The means of |∇b_k|² and of |D²b_k|² over the box."""
        first = [self.axis.norms(1) / length**2 for length in self.lengths]
        excess = [self.axis.norms(2) / length**4 - f**2 for length, f in zip(self.lengths, first)]
        gradient = reduce(np.add.outer, first).ravel()
        return gradient, gradient**2 + reduce(np.add.outer, excess).ravel()
