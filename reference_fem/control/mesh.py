"""The edges of the elements along each axis: the first ones, and how they are refined."""

from collections.abc import Callable
from itertools import pairwise

import numpy as np

from fokker_common.functions import Array

from ..data.equation import Equation
from ..errors import LimitError
from ..space.detail import largest_detail
from ..space.projection import project
from ..space.system import System

Edges = list[Array]

_FIRST_ELEMENTS = {1: 24, 2: 4, 3: 2}  # on each axis, by dimension
_MOST_FIRST_ROUNDS = 12  # of fitting the first mesh to the initial density
_MOST_FIRST_NODES = 3000
_LEAST_PIECES = {1: 1, 2: 0.5, 3: 0.4}  # that an element becomes at a time
_MOST_PIECES = {1: 6, 2: 3, 3: 2}
_FAR = 30  # within this factor of the goal no element grows, lest the mesh swing to and fro
_FINEST = 1e-11  # the least width of an element, over its distance from the origin
_FINEST_AT_ORIGIN = 1e-18  # and over the box


def first_edges(equation: Equation, make: Callable[[Edges], System], goal: float) -> Edges:
    """Edges on the breaks, and about equal elements between them.

    A nonlinear equation also needs the initial density roughly resolved, to the detail `goal`.
    `make` gives the system on a mesh.
    """
    count = _FIRST_ELEMENTS[equation.dimension]
    shares = [np.diff(planes) / np.ptp(planes) for planes in equation.breaks]
    edges = split(equation.breaks, [np.ceil(count * share - 0.2).clip(1) for share in shares])
    if equation.is_linear or equation.initial.panels is None or not equation.initial.mass:
        return edges
    for _ in range(_MOST_FIRST_ROUNDS):
        system = make(edges)
        errors = largest_detail(system, [system.padded(project(system)[0])])
        if max(map(np.max, errors)) <= goal or len(system.masses) > _MOST_FIRST_NODES:
            break
        edges = halve(edges, [error > goal for error in errors])
    return edges


def split(edges: Edges, pieces: list[Array]) -> Edges:
    """Cut each element into so many equal pieces."""
    finer = []
    for along_axis, counts in zip(edges, pieces):
        counts = np.where(_can_shrink(along_axis), counts, 1).astype(int)
        elements = zip(pairwise(along_axis), counts)
        parts = [low + (high - low) * np.arange(n) / n for (low, high), n in elements]
        finer.append(np.concatenate([*parts, along_axis[-1:]]))
    return finer


def halve(edges: Edges, chosen: list[Array] | None = None) -> Edges:
    """Halve the chosen elements of each axis, or all."""
    chosen = chosen or [np.ones(len(along_axis) - 1, bool) for along_axis in edges]
    return split(edges, [np.where(is_chosen, 2, 1) for is_chosen in chosen])


def refine(edges: Edges, errors: list[Array], goal: float, order: float, breaks: Edges) -> Edges:
    """Place the edges anew, so that errors of this order are alike and come to `goal` in all."""
    dimension = len(edges)
    every = np.concatenate(errors)
    target = _target(every, goal)
    least = _LEAST_PIECES[dimension] if np.linalg.norm(every) > _FAR * goal else 1
    most = _MOST_PIECES[dimension]
    pieces = [
        ((error / target) ** (1 / _order_at(error, order))).clip(least, most) for error in errors
    ]
    if dimension == 1:  # nodes are cheap, and keeping the edges is the surer way
        return split(edges, [np.ceil(pieces[0])])
    return [_equidistributed(*along_axis) for along_axis in zip(edges, pieces, breaks)]


def check_size(edges: Edges, stride: int, most: float) -> None:
    """Raise if the mesh, with so many nodes for each element, has more than `most` in all."""
    size = int(np.prod([(len(along_axis) - 1) * stride + 1 for along_axis in edges]))
    if size > most:
        raise LimitError(
            f"the next mesh, of {size} nodes, is beyond the limit on memory: raise `tolerance`"
        )


def _order_at(errors: Array, order: float) -> Array:
    """A detail that is not resolved yet falls more slowly than with the `order`.

    That of a Gaussian is about exp(−c/h²), which has the order 2 log(1/error) in h.
    """
    return np.clip(-2 * np.log(errors + 1e-300), 2, order)


def _target(errors: Array, goal: float) -> float:
    """The error that each element is to have after this round."""
    # The elements that matter share the goal, in the sum of squares.
    that_matter = np.sum(errors > goal / np.sqrt(len(errors)))
    share = goal / np.sqrt(max(that_matter, 1))
    # Large errors spread to their neighbours, so the small ones wait until those are gone.
    worst = errors.max()
    spread = worst * min(worst, 0.03) / 3
    return min(max(share, spread), worst / 2) + 1e-300


def _equidistributed(edges: Array, pieces: Array, breaks: Array) -> Array:
    """Edges between which lie equal parts of the wanted `pieces`, and the `breaks` among them."""
    so_far = np.r_[0, np.cumsum(np.where(_can_shrink(edges), pieces, 1))]
    at_breaks = np.interp(breaks, edges, so_far)
    inner = [np.linspace(a, b, int(b - a + 0.9) + 1)[1:-1] for a, b in pairwise(at_breaks)]
    return np.union1d(breaks, np.interp(np.concatenate(inner), so_far, edges))


def _can_shrink(edges: Array) -> Array:
    """For each element, whether double precision can tell the nodes of its parts apart."""
    distances = np.maximum(np.abs(edges[1:]), np.abs(edges[:-1]))
    least = np.minimum(_FINEST * distances, 1e-6 * np.ptp(edges))
    return np.diff(edges) > np.maximum(least, _FINEST_AT_ORIGIN * np.ptp(edges))
