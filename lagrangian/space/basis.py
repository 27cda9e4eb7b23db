"""Bases for the potential ψ on the box: tensor products of the functions of `axes`."""

from collections.abc import Sequence
from functools import cached_property, lru_cache, reduce

import numpy as np

from ..pointwise import Array
from .axes import Axis, Cosine, Polynomial, trig
from .matrices import derivative_orders
from .quadrature import Rule, gauss

AXES = {"cosine": Cosine, "polynomial": Polynomial}


@lru_cache(maxsize=16)
def _axis(name: str, modes: int) -> Axis:
    return AXES[name](modes)


def contract(stacks: Sequence[Array], tensors: Array) -> Array:
    """Sum factorisation: apply a matrix along each axis of a flattened tensor.

    `stacks[a]` has the shape ([n,] new, old), and `tensors` the shape ([n,] product of the old).
    Each pass treats the first axis and leaves it last, so after d passes they are in order again.
    """
    for stack in stacks:
        first_axis_apart = tensors.reshape(*tensors.shape[:-1], stack.shape[-1], -1)
        product = first_axis_apart.mT @ stack.mT
        tensors = product.reshape(*product.shape[:-2], -1)
    return tensors


class Basis:
    """The products b_k of one axis' functions on a box. Coefficient 0 belongs to the constant.

    `nodes` are the coordinates of a tensor grid, axis by axis. The methods that take them return a
    matrix for each axis, which `contract` applies.
    """

    def __init__(self, name: str, modes: int, box: Array) -> None:
        self.name = name
        self.modes = modes
        self.box = box
        self.axis = _axis(name, modes)
        self.dimension = len(box)
        self.lengths = box[:, 1] - box[:, 0]
        self.size = (modes + 1) ** self.dimension
        self.orders = derivative_orders(self.dimension)

    def unit(self, nodes: Sequence[Array]) -> list[Array]:
        """Coordinates, axis by axis, scaled to [0, 1]."""
        return [(x - low) / (high - low) for x, (low, high) in zip(nodes, self.box)]

    def angles(self, nodes: Sequence[Array] | Array) -> list[Array]:
        """The angles θ of coordinates, axis by axis."""
        return [self.axis.angle(x) for x in self.unit(list(nodes))]

    def rule(self, points_per_degree: float) -> Rule:
        """The tensor rule that suits the basis."""
        count = int(points_per_degree * (self.axis.degree + 1)) + 1
        return gauss(self.box, *self.axis.cells(count))

    def tables(self, nodes: Sequence[Array], orders: Array) -> list[Array]:
        """From coefficients to the derivatives `orders` of ψ on the grid, a row for each."""
        return [
            np.array([self.axis.table(x, r) / length**r for r in column])
            for x, length, column in zip(self.unit(nodes), self.lengths, orders.T)
        ]

    def values(self, nodes: Sequence[Array]) -> list[Array]:
        """From coefficients to ψ on the grid."""
        return [self.axis.table(x, 0) for x in self.unit(nodes)]

    def densities(self, nodes: Sequence[Array]) -> list[Array]:
        """From a density's moments, the means of u·b_k, to u on the grid."""
        return [trig(angle, self.axis.degree, 0) @ self.axis.dual for angle in self.angles(nodes)]

    def integrals(self, rule: Rule, values: Array) -> Array:
        """∫ f b_k for each k, from the `values` of f on `rule`."""
        return contract([table.T for table in self.values(rule.nodes)], rule.weights * values)

    @cached_property
    def gradient_symbol(self) -> Array:
        """The mean of |∇b_k|² over the box. For cosines, it is the squared wave number."""
        return _sums_over_axes(self._norms(1))

    @cached_property
    def hessian_symbol(self) -> Array:
        """The mean of |D²b_k|² over the box.

        With f and g the squared norms of the first and second derivative along an axis, that is
        Σ_i g_i + Σ_(i≠j) f_i f_j = (Σ_i f_i)² + Σ_i (g_i − f_i²).
        """
        excess = [g - f**2 for f, g in zip(self._norms(1), self._norms(2))]
        return self.gradient_symbol**2 + _sums_over_axes(excess)

    def _norms(self, derivative: int) -> list[Array]:
        """For each axis, the mean square of this derivative of each function."""
        on_unit_interval = self.axis.norms(derivative)
        return [on_unit_interval / length ** (2 * derivative) for length in self.lengths]


def _sums_over_axes(terms: list[Array]) -> Array:
    """Entry (k, l, …) of the flattened result is terms[0][k] + terms[1][l] + …"""
    return reduce(np.add.outer, terms).ravel()
