"""The spikes of a case's data: features that are too narrow or too brief for a scan to be sure of.

They are found from the formulas. A Python function has them too if it can be traced as a formula.
"""

from collections.abc import Iterator, Mapping
from functools import lru_cache
from typing import Any

import numpy as np

from fokker_common.functions import argument_names
from reference_fem.interface import Band, Spike

from ..arrays import AXES, Array
from ..formula import Formula
from ..formula.calculus import substituted
from ..formula.parts import parts_to_search
from ..formula.spikes import find_spikes
from ..formula.tracing import traced
from ..formula.tree import Tree
from .completing import AtTime, OnWalls
from .manufactured import Manufactured
from .python_functions import UserFunction

_OF_THE_COORDINATES = ("initial", "potential", "mobility", "drift", "source")
_LOG_DENSITIES = (-138.0, 138.0)  # from 1e-60 to 1e60
_FINEST_IN_KERNEL = 1e-3  # of the box
_FINEST_AT_ZERO = 1e-5


def spikes_of(
    functions: Mapping[str, Any], walls: Any, box: Array, span: tuple[float, float]
) -> tuple[Spike, ...]:
    """`span` has the start, and the last finite output time."""
    axes = AXES[: len(box)]
    if not span[1] > span[0]:  # nothing moves then
        span = (span[0], span[0] + 1)
    ranges = (*map(tuple, box.tolist()), span)

    spikes = []
    for key in _OF_THE_COORDINATES:
        for tree in _trees(functions.get(key), axes):
            spikes += _searched(key, tree, ranges)
    for key, datum, on_the_wall in _wall_data(walls, box):
        for tree in _trees(datum, axes):
            spikes += _searched(key, substituted(tree, on_the_wall), ranges)
    return (*spikes, *_of_kernel(functions.get("interaction"), box))


def bands_of(source: Any, dimension: int) -> list[Band]:
    """The spikes of the source in u. Any unit may be in use, so the search runs over log u."""
    bands = []
    for tree in _trees(source, AXES[:dimension]):
        for part in parts_to_search(tree, {"u"}):
            spikes = find_spikes(substituted(part, {"u": ("exp", "s")}), {"s": _LOG_DENSITIES})
            is_inside = (spikes.low > _LOG_DENSITIES[0]) & (spikes.high < _LOG_DENSITIES[1])
            ends = np.exp(spikes.peak + spikes.width * [-1, 1])[is_inside[:, 0]]
            bands += [Band(low, high) for low, high in ends.tolist()]
    return bands


def _of_kernel(kernel: Any, box: Array) -> list[Spike]:
    """Those that the convolutions would miss. They close in on the separation 0, but on no other.

    The coordinates are the separation, and x also stands for r.
    """
    axes = AXES[: len(box)]
    lengths = np.diff(box)[:, 0].tolist()
    ranges = (
        (0.0, float(np.linalg.norm(lengths))),
        *((-side, side) for side in lengths[1:]),
        (0.0, 1.0),
    )
    spikes = []
    for tree in _trees(kernel, axes):
        for spike in _searched("interaction", substituted(tree, {"r": "x"}), ranges):
            holds_zero = ((spike.low <= 0) & (spike.high >= 0)).all()
            if spike.shares.min() < (_FINEST_AT_ZERO if holds_zero else _FINEST_IN_KERNEL):
                spikes.append(spike)
    return spikes


@lru_cache(maxsize=256)  # a case is copied many times, as by a sweep
def _searched(key: str, tree: Tree, ranges: tuple[tuple[float, float], ...]) -> list[Spike]:
    names = (*AXES[: len(ranges) - 1], "t")
    spikes = find_spikes(tree, dict(zip(names, ranges)))
    shares = 2 * spikes.width / np.ptp(ranges, axis=1)
    return [Spike(key, *columns) for columns in zip(*spikes, shares)]


def _trees(function: Any, axes: tuple[str, ...]) -> Iterator[Tree]:
    """That of a function, or those of its components, as far as they are known."""
    match function:
        case tuple():
            for component in function:
                yield from _trees(component, axes)
        case Formula():
            yield function.tree
        case Manufactured():  # its spikes are those of `exact`, or of another term
            yield function.stand_in.tree
        case OnWalls():
            yield from _trees(function.exact, axes)
        case AtTime():
            for tree in _trees(function.exact, axes):
                yield substituted(tree, {"t": function.time})
        case UserFunction():
            formula = traced(function.function, argument_names(function, axes))
            if formula is not None:
                yield formula


def _wall_data(walls: Any, box: Array) -> Iterator[tuple[str, Any, dict[str, float]]]:
    """For each wall with a value or an inflow: that key, its function, and the wall's place."""
    for axis, ends in zip(AXES, box.tolist()):
        by_axis = isinstance(walls, Mapping) and not walls.keys() & {"value", "inflow"}
        pair = walls.get(axis) if by_axis else walls
        for wall, place in zip(pair if isinstance(pair, list) else [pair, pair], ends):
            if isinstance(wall, Mapping):
                yield from ((key, datum, {axis: place}) for key, datum in wall.items())
