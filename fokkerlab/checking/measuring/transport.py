"""W₂ in two dimensions, with an uncertainty.

For nearby densities, W₂ is its linearisation, whose accuracy does not depend on how near they are.
For others it comes from discrete optimal transport, whose error is a share of a cell. Both
estimate their own error, and the more certain one is taken.

As in 1-D, u counts by its positive part, scaled to the mass of v, and no mass crosses a wall.
"""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
from scipy import ndimage

from ...arrays import Array, centres, mesh
from .distances import linearised_transport

_NEARLY_LINEAR = 0.03  # up to this nonlinearity, a transport solve could not be more certain
# The cells misjudge a wave by (kh)²/24 of itself. A kink between two samples costs more.
_OF_ROUGHNESS = 1 / 8
_BINS = 32  # per axis, for a transport solve; its cost grows like their fifth power or more
_FEWER_BINS = 24  # for the second solve, which shows the error of the first
_BELOW_A_BIN = 0.25  # a transport solve cannot see a distance below this share of a bin
_FAINT = 1e-5  # the share of the mass, on each side, that is moved in to the edge of the bins
_MOST_ITERATIONS = 10_000_000  # of the network simplex; it needs about 50,000


class Estimate(NamedTuple):
    value: float
    uncertainty: float


class _Linearised(NamedTuple):
    distance: float
    nonlinearity: float  # an estimate of the relative error of the linearisation


def wasserstein_2d(u: Array, v: Array, box: Array) -> Estimate:
    """W₂ of two densities that are sampled at the centres of equal cells."""
    return largest_wasserstein_2d([(u, v)], box)


def largest_wasserstein_2d(pairs: Iterable[tuple[Array, Array]], box: Array) -> Estimate:
    """The largest W₂ of several pairs. Those that cannot have it get no transport solve."""
    candidates = []
    for u, v in pairs:
        if np.array_equal(u, v):
            continue
        if not (u.max() > 0 and v.max() > 0):
            return Estimate(np.nan, np.nan)
        v = np.maximum(v, 0)
        u = np.maximum(u, 0)
        u = u * (v.sum() / u.sum())
        candidates.append((_linearised(u, v, box), u, v))

    largest = Estimate(0.0, 0.0)
    for linearised, u, v in sorted(candidates, key=lambda candidate: -candidate[0].distance):
        if linearised.distance * (1 + linearised.nonlinearity) > largest.value:
            largest = max(largest, _more_certain(linearised, u, v, box))
    return largest


def _more_certain(linearised: _Linearised, u: Array, v: Array, box: Array) -> Estimate:
    distance, nonlinearity = linearised
    linear = Estimate(distance, distance * (nonlinearity + _OF_ROUGHNESS * _roughness(u - v)))

    mass = v.mean() * np.prod(np.diff(box))
    bin_width = np.diff(_window(u + v, box)).min() / _BINS
    if nonlinearity <= _NEARLY_LINEAR or distance < _BELOW_A_BIN * bin_width * np.sqrt(mass):
        return linear
    value, of_bins = _by_transport(u, v, box)
    cell = np.max(np.diff(box)[:, 0] / u.shape)
    of_samples = _OF_ROUGHNESS * cell * (_roughness(u) + _roughness(v))
    solved = Estimate(float(np.sqrt(mass) * value), float(np.sqrt(mass) * (of_bins + of_samples)))
    return min(linear, solved, key=lambda estimate: estimate.uncertainty)


def _roughness(values: Array) -> float:
    """The second differences over the values, in L1. It is (kh)² for a wave, and O(h) at a jump."""
    bends = sum(np.abs(np.diff(values, 2, axis)).sum() for axis in (0, 1))
    return float(bends / max(np.abs(values).sum(), 1e-300))


def _linearised(u: Array, v: Array, box: Array) -> _Linearised:
    """The linearisation moves the mass by ∇φ, through the fixed density w = (u + v)/2.

    That is right if u and v are near to w, and w is the same all along each way. The nonlinearity
    is the square of those relative differences, in the mean over the cost w|∇φ|².
    """
    distance, weight, potential = linearised_transport(u, v, box)
    widths = np.diff(box)[:, 0] / u.shape
    shifts = np.array(np.gradient(potential, *widths))
    cost = weight * (shifts**2).sum(axis=0)
    if not cost.any():
        return _Linearised(distance, 0.0)

    differences = [(u - v) / (2 * weight)]
    in_cells = shifts / widths[:, None, None]
    for sign in (-1, 1):
        places = np.indices(u.shape) + sign * in_cells
        there = ndimage.map_coordinates(weight, places, order=1, mode="nearest")
        differences.append((there - weight) / (there + weight))
    over_the_box = np.abs(in_cells).max(axis=0) / max(u.shape)  # a way that is too long for it
    worst = np.max(np.square([*differences, over_the_box]), axis=0).clip(max=1)
    return _Linearised(distance, float(min(2 * np.average(worst, weights=cost), 1)))


def _by_transport(u: Array, v: Array, box: Array) -> Estimate:
    """W₂ for a mass of 1, from the optimal plan between bins.

    A plan has to split the mass of a bin among its neighbours, which adds to its cost. The cost of
    moving each bin to the mean of its targets leaves that out. The true cost lies between the two,
    up to the error of the bins, which a second solve shows.
    """
    to_means, whole = _plan_costs(u, v, box, _BINS)
    coarser, _ = _plan_costs(u, v, box, _FEWER_BINS)
    # With an error like h², the finer solve keeps 9/7 of the change between the two.
    return Estimate(to_means, whole - to_means + 2 * abs(to_means - coarser))


def _plan_costs(u: Array, v: Array, box: Array, bins: int) -> tuple[float, float]:
    """The root of the cost of moving each bin to the mean of its targets, and of the whole plan."""
    import ot  # which is slow to import

    sources, source_mass = _atoms(u, box, bins)
    targets, target_mass = _atoms(v, box, bins)
    # A translation of one density changes no plan, and the simplex is quicker without it.
    offset = target_mass @ targets - source_mass @ sources
    squares = ot.dist(sources + offset, targets)
    plan, log = ot.emd(source_mass, target_mass, squares, _MOST_ITERATIONS, log=True)
    if log["warning"]:
        return np.nan, np.nan
    whole = np.sum(plan * squares) + offset @ offset
    forwards = plan @ targets / source_mass[:, None] - sources
    backwards = plan.T @ sources / target_mass[:, None] - targets
    to_means = max(
        source_mass @ (forwards**2).sum(axis=1), target_mass @ (backwards**2).sum(axis=1)
    )
    return float(np.sqrt(to_means)), float(np.sqrt(max(whole, to_means)))


def _atoms(density: Array, box: Array, bins: int) -> tuple[Array, Array]:
    """The centres of the bins that hold mass, and their shares of it."""
    window = _window(density, box)
    shares = _binned(density, box, window, bins).ravel()
    has_mass = shares > 1e-12 * shares.sum()
    return mesh(centres(window, bins))[has_mass], shares[has_mass] / shares[has_mass].sum()


def _window(density: Array, box: Array) -> Array:
    """The smallest box that holds all but a faint share of the mass."""
    ends = []
    for axis, (low, high) in enumerate(box):
        sums = np.r_[0, np.cumsum(density.sum(axis=1 - axis))]
        edges = np.linspace(low, high, len(sums))
        ends.append(np.interp([_FAINT, 1 - _FAINT], sums / sums[-1], edges))
    return np.array(ends)


def _binned(density: Array, box: Array, window: Array, count: int) -> Array:
    """The sums over equal bins of a window. The outer bins also take what lies beyond them."""
    for (low, high), (first, last) in zip(box, window):
        cells = len(density)
        edges = (np.linspace(first, last, count + 1) - low) / (high - low) * cells
        edges[[0, -1]] = 0, cells
        share_before = (edges[:, None] - np.arange(cells)).clip(0, 1)  # by edge and by cell
        density = (np.diff(share_before, axis=0) @ density).T  # and now the other axis is first
    return density
