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

_FIRST_ELEMENTS = {1: 16, 2: 4, 3: 2}  # by dimension
_MOST_PIECES = {1: 6, 2: 3, 3: 2}  # that an element is cut into at a time
_FINEST = 1e-11  # of the box


def split(edges: Edges, pieces: list[Array]) -> Edges:
    finer = []
    for e, counts in zip(edges, pieces):
        counts = np.where(np.diff(e) > _FINEST * np.ptp(e), counts, 1).astype(int)
        parts = [a + (b - a) * np.arange(n) / n for (a, b), n in zip(pairwise(e), counts)]
        finer.append(np.concatenate([*parts, e[-1:]]))
    return finer


def refine(edges: Edges, errors: list[Array], goal: float, order: float) -> Edges:
    """Cut the elements so that errors of this order come to `goal` in all.

    Large errors spread to their neighbours, so the small ones wait until those are gone.
    """
    every = np.concatenate(errors)
    each = goal / np.sqrt(max(np.sum(every > goal / np.sqrt(len(every))), 1))
    each = min(max(each, every.max() * min(every.max(), 0.03) / 3), every.max() / 2) + 1e-300
    most = _MOST_PIECES[len(edges)]
    return split(edges, [np.ceil((e / each) ** (1 / order)).clip(1, most) for e in errors])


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
