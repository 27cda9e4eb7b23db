"""Panels of a composite Gauss rule that adapt to a function."""

from functools import reduce
from typing import NamedTuple

import numpy as np

from fokker_common.functions import Array, grid

from .breaks import Sampler, merged
from .quadrature import ORDER, Rule, by_slab, gauss_rule, integral, lobatto, on_panels

_FIRST_PANELS = {1: 1024, 2: 32, 3: 7}  # by dimension
_MOST_POINTS = 4_000_000  # in one round, and four times as many in all
_MOST_ROUNDS = 80
_HALVED = 1 / 30  # a panel is halved if its error is this share of the largest


class Panels(NamedTuple):
    """The edges on each axis, the values on their Gauss rule, and the integral's relative error."""

    edges: list[Array]
    values: Array
    error: float


def first_edges(breaks: list[Array]) -> list[Array]:
    """Equal panels, cut at the breaks. An edge that is very near a break gives way to it."""
    box = np.array([planes[[0, -1]] for planes in breaks])
    kept = []
    for (low, high), planes in zip(box, breaks):
        x = np.linspace(low, high, _FIRST_PANELS[len(box)] + 1)
        distances = np.abs(x[:, None] - planes).min(axis=1)
        kept.append(x[distances > (x[1] - x[0]) / 9])
    return merged(box, breaks, kept)


def adapt(function: Sampler, breaks: list[Array], goal: float) -> Panels:
    """Halve the panels on which a Gauss and a Lobatto rule disagree, until `goal` is met.

    `breaks` has the walls and other edges for each axis. A curved jump exhausts the points.
    """
    edges = first_edges(breaks)
    spent = 0
    for _ in range(_MOST_ROUNDS):
        rule = gauss_rule(edges)
        values = function(*grid(rule.nodes))
        total = max(integral(rule.weights, values), np.finfo(float).tiny)
        gaps = [_gaps(function, rule, values, axis, e) for axis, e in enumerate(edges)]
        # Along a curved jump the gaps of the lines cancel in part, and the panels' add in squares.
        error = 2 * sum(float(np.linalg.norm(gap.sum(axis=1) / total)) for gap in gaps)
        found = Panels(edges, values, error)
        sizes = [np.abs(gap).sum(axis=1) / total for gap in gaps]
        limit = max(_HALVED * max(map(np.max, sizes)), 1e-14)
        edges = [_halved(e, size > limit) for e, size in zip(edges, sizes)]
        points = int(np.prod([(len(e) - 1) * ORDER for e in edges]))
        spent += points
        exhausted = points > _MOST_POINTS or spent > 4 * _MOST_POINTS
        if error <= goal or points == values.size or exhausted:
            break
    return found


def _gaps(function: Sampler, rule: Rule, values: Array, axis: int, edges: Array) -> Array:
    """Gauss's integral less Lobatto's along one axis: a row per panel, and a column per line."""
    nodes, weights = lobatto(ORDER)
    inside = nodes * (1 - 1e-10)  # so that a jump on an edge belongs to neither side
    x, x_weights = on_panels(edges, inside, weights)
    check = function(*grid([*rule.nodes[:axis], x, *rule.nodes[axis + 1 :]]))

    def panel_sums(weights: Array, values: Array) -> Array:
        by_panel = weights.reshape(len(edges) - 1, -1)
        lines = by_slab(values, axis).reshape(*by_panel.shape, -1)
        return np.einsum("pq,pqr->pr", by_panel, lines)

    across = [*rule.weights[:axis], *rule.weights[axis + 1 :]]
    line_weights = reduce(np.multiply.outer, across, np.ones(1)).ravel()
    return (panel_sums(rule.weights[axis], values) - panel_sums(x_weights, check)) * line_weights


def _halved(edges: Array, chosen: Array) -> Array:
    middles = (edges[1:] + edges[:-1]) / 2
    return np.union1d(edges, middles[chosen])
