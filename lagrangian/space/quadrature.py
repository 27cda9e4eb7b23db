"""Tensor quadrature rules: the paper's composite Gauss rule, and one that adapts to the data."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cache, cached_property, reduce

import numpy as np
from numpy.polynomial import legendre

from ..pointwise import Array

_ORDER = 8  # Gauss points in each panel of an adapted rule
_MOST_POINTS = 3_000_000  # of one adapted rule, for memory
_MOST_POINTS_IN_ALL = 5 * _MOST_POINTS  # of the rules on the way to it, for time
_MOST_PANELS = 2048  # along one axis
_SPLIT_RATIO = 30  # a panel is halved if its gap is at least the largest over this
_NOISE = 1e-13  # and if that gap is more than round-off


@dataclass(frozen=True, eq=False)
class Rule:
    """A tensor product of one rule per axis. Points are flattened with the last axis fastest."""

    nodes: Sequence[Array]
    axis_weights: Sequence[Array]

    @classmethod
    def product(cls, axes: Sequence[tuple[Array, Array]]) -> "Rule":
        """From the nodes and the weights of each axis."""
        return cls([nodes for nodes, _ in axes], [weights for _, weights in axes])

    @property
    def shape(self) -> tuple[int, ...]:
        return tuple(map(len, self.nodes))

    @cached_property
    def points(self) -> Array:
        """Of the shape (d, n)."""
        return np.array(np.meshgrid(*self.nodes, indexing="ij")).reshape(len(self.nodes), -1)

    @cached_property
    def weights(self) -> Array:
        """Of the shape (n,)."""
        return reduce(np.multiply.outer, self.axis_weights).ravel()

    def integral(self, values: Array) -> float:
        """`values @ weights`, without forming those."""
        for weights in reversed(self.axis_weights):
            values = values.reshape(-1, len(weights)) @ weights
        return float(values[0])


OnRule = Callable[[Rule], Array]  # gives the values at its points


def on_panels(edges: Array, nodes: Array, weights: Array) -> tuple[Array, Array]:
    """A rule on [−1, 1], repeated on each panel between the `edges`."""
    half_widths = np.diff(edges)[:, None] / 2
    points = edges[:-1, None] + half_widths * (1 + nodes)
    return points.ravel(), (half_widths * weights).ravel()


def on_edges(edges: Sequence[Array], order: int) -> Rule:
    """`order` Gauss points on each panel between these edges, which are given axis by axis."""
    nodes, weights = legendre.leggauss(order)
    return Rule.product([on_panels(along_axis, nodes, weights) for along_axis in edges])


def gauss(box: Array, cells: int, order: int) -> Rule:
    """`cells` equal cells per axis with `order` Gauss points each. Order 1 is the midpoint rule."""
    return on_edges([np.linspace(low, high, cells + 1) for low, high in box], order)


def adapted(function: OnRule, box: Array, start: Array, goal: float) -> tuple[Rule, Array, float]:
    """A rule fitted to `function`, the values on it, and the relative error of their integral.

    `start` are the edges of the first panels, from 0 to 1. Until the error is below `goal`, panels
    are halved where Gauss and Lobatto rules disagree. That locates a jump across an axis. A curved
    jump exhausts the points, and the error says so.
    """
    edges = [low + (high - low) * start for low, high in box]
    points_in_all = 0
    while True:
        rule = on_edges(edges, _ORDER)
        values = function(rule)
        total = max(rule.integral(np.abs(values)), np.finfo(float).tiny)
        gaps = [
            _gaps(function, rule, values, axis, along_axis) / total
            for axis, along_axis in enumerate(edges)
        ]
        # Along a curved jump, the gaps of different panels have random signs, so their squares add.
        error = sum(2 * float(np.linalg.norm(gap.sum(axis=1))) for gap in gaps)
        finer = _halved(edges, [np.abs(gap).sum(axis=1) for gap in gaps])

        panels = np.array([len(along_axis) - 1 for along_axis in finer])
        size = np.prod(panels * _ORDER)
        points_in_all += size
        exhausted = (
            size > _MOST_POINTS or points_in_all > _MOST_POINTS_IN_ALL or max(panels) > _MOST_PANELS
        )
        if error <= goal or size == values.size or exhausted:
            return rule, values, error
        edges = finer


def _gaps(function: OnRule, rule: Rule, values: Array, axis: int, edges: Array) -> Array:
    """Gauss's integral less Lobatto's, for each panel along `axis` (rows) on each line of nodes."""
    axes = list(zip(rule.nodes, rule.axis_weights))
    axes[axis] = on_panels(edges, *_lobatto())
    check = Rule.product(axes)
    panels = len(edges) - 1
    by_gauss = _panel_integrals(rule, values, axis, panels)
    by_lobatto = _panel_integrals(check, function(check), axis, panels)
    return by_gauss - by_lobatto


def _panel_integrals(rule: Rule, values: Array, axis: int, panels: int) -> Array:
    weights = list(rule.axis_weights)
    along_axis = weights.pop(axis).reshape(panels, 1, -1)
    lines = np.moveaxis(values.reshape(rule.shape), axis, 0).reshape(
        panels, along_axis.shape[2], -1
    )
    return (along_axis @ lines)[:, 0] * reduce(np.multiply.outer, weights, np.ones(1)).ravel()


def _halved(edges: list[Array], gaps: list[Array]) -> list[Array]:
    """The edges, with the middles of those panels added whose gaps are among the largest."""
    largest = max(gap.max() for gap in gaps)
    limit = max(largest / _SPLIT_RATIO, _NOISE)
    finer = []
    for along_axis, gap in zip(edges, gaps):
        middles = (along_axis[1:] + along_axis[:-1]) / 2
        finer.append(np.union1d(along_axis, middles[gap > limit]))
    return finer


@cache
def _lobatto() -> tuple[Array, Array]:
    """The Gauss-Lobatto rule of n + 1 points, which is as exact as Gauss's of n = `_ORDER`.

    Its nodes are ±1 and the roots of P_n', and its weights are 2 / (n (n + 1) P_n²). The ends sit a
    hair inside, so that a jump on a panel's edge belongs to neither side.
    """
    polynomial = legendre.Legendre.basis(_ORDER)
    nodes = np.r_[-1, polynomial.deriv().roots(), 1]
    weights = 2 / (_ORDER * (_ORDER + 1) * polynomial(nodes) ** 2)
    return nodes * (1 - 1e-13), weights
