"""Tensor quadrature rules: the paper's composite Gauss rule, and one that adapts to the data."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property, reduce

import numpy as np
from numpy.polynomial import legendre

from ..pointwise import Array, OnPoints

_ORDER = 8
_MOST_POINTS = 3_000_000
_MOST_PANELS = 2048


@dataclass(frozen=True, eq=False)
class Rule:
    """A tensor product of one rule per axis. Points are flattened with the last axis fastest."""

    nodes: Sequence[Array]
    axis_weights: Sequence[Array]

    @property
    def shape(self) -> tuple[int, ...]:
        return tuple(map(len, self.nodes))

    @cached_property
    def points(self) -> Array:
        return np.array(np.meshgrid(*self.nodes, indexing="ij")).reshape(len(self.nodes), -1)

    @cached_property
    def weights(self) -> Array:
        return reduce(np.multiply.outer, self.axis_weights).ravel()


def on_panels(edges: Array, nodes: Array, weights: Array) -> tuple[Array, Array]:
    half = np.diff(edges)[:, None] / 2
    return (edges[:-1, None] + half * (1 + nodes)).ravel(), (half * weights).ravel()


def on_edges(edges: Sequence[Array], order: int) -> Rule:
    """`order` Gauss points on each panel between these edges, which are given axis by axis."""
    rule = legendre.leggauss(order)
    return Rule(*zip(*(on_panels(along_axis, *rule) for along_axis in edges)))


def gauss(box: Array, cells: int, order: int) -> Rule:
    """`cells` equal cells per axis with `order` Gauss points each. Order 1 is the midpoint rule."""
    return on_edges([np.linspace(low, high, cells + 1) for low, high in box], order)


def _lobatto() -> tuple[Array, Array]:
    """The ends sit a hair inside, so that a jump on a panel's edge belongs to neither side."""
    last = legendre.Legendre.basis(_ORDER)
    nodes = np.r_[-1, last.deriv().roots(), 1]
    return nodes * (1 - 1e-13), 2 / (_ORDER * (_ORDER + 1) * last(nodes) ** 2)


def adapted(function: OnPoints, box: Array, start: Array, goal: float) -> tuple[Rule, Array, float]:
    """A rule fitted to `function`, the values on it, and the relative error of their integral.

    `start` are the edges of the first panels, from 0 to 1. Until the error is below `goal`, panels
    are halved where Gauss and Lobatto rules disagree. That locates a jump across an axis. A curved
    jump exhausts the points, and the error says so.
    """
    d = len(box)
    edges = [low + (high - low) * start for low, high in box]
    base, other = legendre.leggauss(_ORDER), _lobatto()
    spent = 0
    while True:
        rules = [on_panels(e, *base) for e in edges]
        rule = Rule(*zip(*rules))
        values = function(rule.points)
        total = max(np.abs(values) @ rule.weights, np.finfo(float).tiny)
        gaps, error = [], 0.0
        for axis in range(d):
            check = Rule(*zip(*rules[:axis], on_panels(edges[axis], *other), *rules[axis + 1 :]))
            sums = [
                np.moveaxis((v * r.weights).reshape(r.shape), axis, 0)
                .reshape(len(edges[axis]) - 1, r.shape[axis] // (len(edges[axis]) - 1), -1)
                .sum(axis=1)
                for r, v in ((rule, values), (check, function(check.points)))
            ]
            gap = (sums[0] - sums[1]) / total
            gaps.append(np.abs(gap).sum(axis=1))
            error += 2 * float(np.linalg.norm(gap.sum(axis=1)))
        limit = max(max(map(np.max, gaps)) / 30, 1e-13)
        finer = [np.union1d(e, ((e[1:] + e[:-1]) / 2)[g > limit]) for e, g in zip(edges, gaps)]
        counts = np.array([len(e) - 1 for e in finer])
        size = np.prod(counts * _ORDER)
        spent += size
        exhausted = size > _MOST_POINTS or spent > 5 * _MOST_POINTS or max(counts) > _MOST_PANELS
        if error <= goal or size == values.size or exhausted:
            return rule, values, error
        edges = finer
