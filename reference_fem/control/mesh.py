"""The edges of the elements along each axis: the first ones, and how they are refined."""

from collections.abc import Callable
from itertools import pairwise

import numpy as np

from ..data.equation import Equation
from ..errors import LimitError
from ..problem import Array
from ..space.system import System
from .indicator import of_shapes

Edges = list[Array]

_FIRST_ELEMENTS = {1: 24, 2: 4, 3: 2}  # by dimension
_LEAST_PIECES = {1: 1, 2: 0.5, 3: 0.4}  # that an element becomes at a time
_MOST_PIECES = {1: 6, 2: 3, 3: 2}
_FAR = 30  # within this factor of the goal no element grows, lest the mesh swing to and fro
_FINEST = 1e-11  # the least width of an element, over its distance from the origin
_FINEST_AT_ORIGIN = 1e-18  # and over the box


def _can_shrink(edges: Array) -> Array:
    """For each element, whether double precision can tell the nodes of its parts apart."""
    distances = np.maximum(np.abs(edges[1:]), np.abs(edges[:-1]))
    least = np.minimum(_FINEST * distances, 1e-6 * np.ptp(edges))
    return np.diff(edges) > np.maximum(least, _FINEST_AT_ORIGIN * np.ptp(edges))


def split(edges: Edges, pieces: list[Array]) -> Edges:
    finer = []
    for e, counts in zip(edges, pieces):
        counts = np.where(_can_shrink(e), counts, 1).astype(int)
        parts = [a + (b - a) * np.arange(n) / n for (a, b), n in zip(pairwise(e), counts)]
        finer.append(np.concatenate([*parts, e[-1:]]))
    return finer


def refine(edges: Edges, errors: list[Array], goal: float, order: float, breaks: Edges) -> Edges:
    """Place the edges anew, so that errors of this order are alike and come to `goal` in all.

    Large errors spread to their neighbours, so the small ones wait until those are gone.
    """
    every = np.concatenate(errors)
    each = goal / np.sqrt(max(np.sum(every > goal / np.sqrt(len(every))), 1))
    each = min(max(each, every.max() * min(every.max(), 0.03) / 3), every.max() / 2) + 1e-300
    least = _LEAST_PIECES[len(edges)] if np.linalg.norm(every) > _FAR * goal else 1
    wanted = [((e / each) ** (1 / order)).clip(least, _MOST_PIECES[len(edges)]) for e in errors]
    if len(edges) == 1:  # nodes are cheap, and keeping the edges is the surer way
        return split(edges, [np.ceil(wanted[0])])
    placed = []
    for e, pieces, fixed in zip(edges, wanted, breaks):
        count = np.r_[0, np.cumsum(np.where(_can_shrink(e), pieces, 1))]
        marks = np.interp(fixed, e, count)
        inner = [np.linspace(a, b, int(b - a + 0.9) + 1)[1:-1] for a, b in pairwise(marks)]
        placed.append(np.union1d(fixed, np.interp(np.concatenate(inner), count, e)))
    return placed


def halve(edges: Edges) -> Edges:
    return split(edges, [np.full(len(e) - 1, 2) for e in edges])


def first_edges(equation: Equation, make: Callable[[Edges], System], goal: float) -> Edges:
    """Edges on the breaks. A nonlinear P also needs the initial density roughly resolved."""
    count = _FIRST_ELEMENTS[equation.dimension]
    edges = split(
        equation.breaks,
        [np.ceil(count * np.diff(e) / np.ptp(e) - 0.2).clip(1) for e in equation.breaks],
    )
    for _ in range(0 if equation.law.diffusivity or equation.panels is None else 12):
        system = make(edges)
        errors = of_shapes(system, [system.project()[0]])
        if max(map(np.max, errors)) <= goal or len(system.masses) > 3000:
            break
        edges = split(edges, [1 + (e > goal) for e in errors])
    return edges


def check_size(edges: Edges, stride: int, most: float) -> int:
    size = int(np.prod([(len(e) - 1) * stride + 1 for e in edges]))
    if size > most:
        raise LimitError(
            f"the next mesh, of {size} nodes, is beyond the limit on memory: raise `tolerance`"
        )
    return size
