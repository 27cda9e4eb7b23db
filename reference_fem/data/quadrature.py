"""Composite Gauss rules on tensor grids, and panels that adapt to a function."""

from collections.abc import Sequence
from functools import cache, reduce
from typing import Any, NamedTuple

import numpy as np
from numpy.polynomial import legendre

from ..problem import Array, grid
from .breaks import Sampler, merged

ORDER = 8
_FIRST_PANELS = {1: 1024, 2: 32, 3: 7}  # by dimension
_MOST_POINTS, _MOST_ROUNDS = 4_000_000, 80


@cache
def gauss(count: int) -> tuple[Array, Array]:
    return legendre.leggauss(count)


@cache
def lobatto(degree: int) -> tuple[Array, Array]:
    last = legendre.Legendre.basis(degree)
    nodes = np.r_[-1, last.deriv().roots().real, 1]
    nodes[1:-1] -= last.deriv()(nodes[1:-1]) / last.deriv(2)(nodes[1:-1])
    return nodes, 2 / (degree * (degree + 1) * last(nodes) ** 2)


def on_panels(edges: Array, nodes: Array, weights: Array) -> tuple[Array, Array]:
    half = np.diff(edges)[:, None] / 2
    return (edges[:-1, None] + half * (1 + nodes)).ravel(), (half * weights).ravel()


def just_inside(points: Array) -> Array:
    """Each element's row of points, a hair towards its middle, so that data may jump on an edge."""
    middles = points.mean(axis=1, keepdims=True)
    reach = np.ptp(points, axis=1, keepdims=True) + 1e-300
    # In a tiny element, the hair must still outweigh the round-off of the edge's own place.
    shares = np.clip(4e-15 * np.abs(middles) / reach, 1e-10, 1e-2)
    return points + shares * (middles - points)


def along(matrix: Any, values: Array, axis: int) -> Array:
    """Apply a dense or a sparse matrix along one axis of a tensor."""
    if isinstance(matrix, np.ndarray):
        if axis == values.ndim - 1:
            return (values.reshape(-1, values.shape[-1]) @ matrix.T).reshape(*values.shape[:-1], -1)
        before, after = values.shape[:axis], values.shape[axis + 1 :]
        return (matrix @ values.reshape(*before, values.shape[axis], -1)).reshape(
            *before, -1, *after
        )
    front = values.swapaxes(0, axis)
    return (matrix @ front.reshape(len(front), -1)).reshape(-1, *front.shape[1:]).swapaxes(0, axis)


def along_each(matrices: Sequence[Any], values: Array) -> Array:
    """Apply a matrix along each of the first axes."""
    return reduce(lambda v, a: along(matrices[a], v, a), range(len(matrices)), values)


def integral(weights: Sequence[Array], values: Array) -> float:
    return float(reduce(lambda v, w: v @ w, weights[::-1], values))


def relative_distance(weights: Sequence[Array], other: Array, u: Array) -> float:
    """‖other − u‖ / ‖u‖ in L2. Both are scaled first, since their squares may underflow."""
    size = max(np.abs(u).max(), np.abs(other).max(), 1e-300)
    gap = integral(weights, ((u - other) / size) ** 2)
    return float(np.sqrt(gap / max(integral(weights, (u / size) ** 2), 1e-30)))


class Rule(NamedTuple):
    nodes: Sequence[Array]
    weights: Sequence[Array]


def gauss_rule(edges: Sequence[Array], order: int = ORDER) -> Rule:
    return Rule(*zip(*(on_panels(e, *gauss(order)) for e in edges)))


class Panels(NamedTuple):
    edges: list[Array]
    values: Array  # on their Gauss rule
    error: float  # of the integral, relative


def adapt(function: Sampler, breaks: list[Array], goal: float) -> Panels:
    """Halve the panels on which a Gauss and a Lobatto rule disagree, until `goal` is met.

    `breaks` has the walls and other edges for each axis. A curved jump exhausts the points.
    """
    box = np.array([e[[0, -1]] for e in breaks])
    equal = [np.linspace(low, high, _FIRST_PANELS[len(box)] + 1) for low, high in box]
    apart = [np.abs(x[:, None] - b).min(1) > (x[1] - x[0]) / 9 for x, b in zip(equal, breaks)]
    edges = merged(box, breaks, [x[keep] for x, keep in zip(equal, apart)])
    nodes, weights = lobatto(ORDER)
    nodes = nodes * (1 - 1e-10)  # so that a jump on an edge belongs to neither side
    spent = 0
    for _ in range(_MOST_ROUNDS):
        rule = gauss_rule(edges)
        values, gaps, error = function(*grid(rule.nodes)), [], 0.0
        total = max(integral(rule.weights, values), np.finfo(float).tiny)
        for axis, e in enumerate(edges):
            x, w = on_panels(e, nodes, weights)
            check = function(*grid([*rule.nodes[:axis], x, *rule.nodes[axis + 1 :]]))
            sums = [
                np.einsum(
                    "pq,pqr->pr",
                    each.reshape(len(e) - 1, -1),
                    np.moveaxis(v, axis, 0).reshape(len(e) - 1, len(each) // (len(e) - 1), -1),
                )
                for each, v in ((rule.weights[axis], values), (w, check))
            ]
            others = [*rule.weights[:axis], *rule.weights[axis + 1 :]]
            gap = (sums[0] - sums[1]) * reduce(np.multiply.outer, others, np.ones(1)).ravel()
            gaps.append(np.abs(gap).sum(axis=1) / total)
            error += 2 * float(np.linalg.norm(gap.sum(axis=1) / total))
        limit = max(max(map(np.max, gaps)) / 30, 1e-14)
        finer = [np.union1d(e, ((e[1:] + e[:-1]) / 2)[g > limit]) for e, g in zip(edges, gaps)]
        size = int(np.prod([(len(e) - 1) * ORDER for e in finer]))
        spent += size
        found = Panels(edges, values, error)
        if error <= goal or size == values.size or size > _MOST_POINTS or spent > 4 * _MOST_POINTS:
            break
        edges = finer
    return found
