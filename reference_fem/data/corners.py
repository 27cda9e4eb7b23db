"""The singularities that arise where jumps of the mobility meet.

Near such a corner the density varies like r^α with α < 1, and errors fall only like h^(2α). That
can be so slow that two runs agree while both are far off, so the estimates must know α.
"""

from functools import partial
from itertools import combinations
from typing import NamedTuple

import numpy as np

from fokker_common.functions import Array, grid
from fokker_common.scans import scan_axes

from ..problem import Problem
from .breaks import Sampler, merged
from .terms.mobility import Mobility

ON_A_CURVE = 0.5  # a mesh that cuts a curve of jumps has an error of first order, as for this α
_BESIDE = 1e-8  # of the box: how far from a plane of jumps the mobility is read
_NO_CORNER = 1e-4  # an imbalance Δ below this is only the smooth change of M over that distance
_GRADING = 5  # each element towards a corner is this many times smaller than the last
_MOST_LEVELS = {2: 8, 3: 2}  # of such elements, by dimension
_NODES_APART = 64  # an element of degree 8 resolves a corner to about its width over this


class Corners(NamedTuple):
    """The least `exponent` α, or inf; and by axis, `edges` that close in on the corners.

    They are `too_sharp` if the tolerance would call for more such edges than a mesh can afford.
    """

    exponent: float
    edges: list[Array]
    too_sharp: bool = False


def find_corners(problem: Problem, mobility: Mobility, tolerance: float) -> Corners:
    """From a mobility that has been searched."""
    breaks = merged(problem.box, mobility.planes)
    edges = [np.empty(0) for _ in breaks]
    if not any(mobility.scans) or len(breaks) == 1:
        return Corners(np.inf, edges)
    least = _on_curves(mobility)
    # Of mobilities that differ by axis, the geometric mean is the one that a corner feels.
    samplers = [
        partial(problem.mobility_values, time=max(scans), axis=axis)
        for axis, scans in enumerate(mobility.scans)
        if scans
    ]

    def mean_mobility(*x: Array) -> Array:
        return np.prod([sample(*x) for sample in samplers], axis=0) ** (1 / len(samplers))

    too_sharp = False
    most = _MOST_LEVELS[len(breaks)]
    for pair in combinations(range(len(breaks)), 2):
        exponents = _where_planes_cross(problem, mean_mobility, breaks, pair)
        least = min(least, float(exponents.min()))
        for axis, of_planes in zip(pair, (exponents.min(axis=1), exponents.min(axis=0))):
            levels = _levels(breaks[axis], of_planes, tolerance)
            too_sharp |= bool(levels.max() > most)
            edges[axis] = np.r_[edges[axis], _graded(breaks[axis], np.minimum(levels, most))]
    return Corners(least, edges, too_sharp)


def _levels(planes: Array, exponents: Array, tolerance: float) -> Array:
    """For each plane, how often its elements must shrink for h^(2α) to meet the tolerance."""
    log_spacing = np.log(tolerance / 2) / (2 * np.maximum(exponents, 1e-3))
    first_spacing = np.diff(planes).max() / np.ptp(planes) / 2 / _NODES_APART
    return np.ceil((np.log(first_spacing) - log_spacing) / np.log(_GRADING)).clip(0)


def _graded(planes: Array, levels: Array) -> Array:
    """Edges in a geometric series towards each plane, from halfway to the next on either side."""
    edges = []
    for index, (plane, count) in enumerate(zip(planes, levels)):
        neighbours = planes[max(index - 1, 0) : index + 2]
        shares = 0.5 / _GRADING ** np.arange(1, count + 1)
        edges.append(plane + np.outer(neighbours - plane, shares).ravel())
    return np.concatenate(edges)


def _where_planes_cross(
    problem: Problem, mobility: Sampler, breaks: list[Array], pair: tuple[int, int]
) -> Array:
    """α for each plane of the first axis and each of the second, or inf if there is no corner.

    For the four quadrants a, b, c, d in turn around it (Kellogg, 1975),

        cos(απ/2) = Δ = |ac − bd| / √((a + b)(b + c)(c + d)(d + a)).
    """
    axes = scan_axes(problem.box)
    sides = [_both_sides(problem, axis, breaks[axis]) for axis in pair]
    quadrants = []
    for first, second in ((0, 0), (1, 0), (1, 1), (0, 1)):
        axes[pair[0]] = sides[0][first]
        axes[pair[1]] = sides[1][second]
        quadrants.append(mobility(*grid(axes)))
    a, b, c, d = quadrants / np.max(quadrants, axis=0)
    imbalance = np.abs(a * c - b * d) / np.sqrt((a + b) * (b + c) * (c + d) * (d + a))
    third_axis = tuple(axis for axis in range(len(axes)) if axis not in pair)
    imbalance = imbalance.max(axis=third_axis).clip(max=1)
    return np.where(imbalance < _NO_CORNER, np.inf, 2 / np.pi * np.arccos(imbalance))


def _both_sides(problem: Problem, axis: int, planes: Array) -> Array:
    """The places just before and just after each plane. A wall has only one side, unless it is
    periodic."""
    low, high = problem.box[axis]
    gap = _BESIDE * (high - low)
    places = planes + np.array([[-gap], [gap]])
    if axis in problem.periodic:
        return low + (places - low) % (high - low)
    return places.clip(low + gap, high - gap)


def _on_curves(mobility: Mobility) -> float:
    """A jump along a curve may have corners anywhere.

    For a contrast K, α is at least (4/π) arctan(K^(−1/2)) (Piccinini and Spagnolo, 1972).
    """
    if not mobility.has_curved_jumps:
        return np.inf
    logs = [np.log(scan) for scans in mobility.scans for scan in scans.values()]
    steps = [np.abs(np.diff(log, axis=axis)).max() for log in logs for axis in range(log.ndim)]
    return float(4 / np.pi * np.arctan(np.exp(-max(steps) / 2)))
