"""Find the fewest waves that give a kernel, on a box of separations.

Each candidate is judged on probes that it was not fitted on. They are spread at random, and crowd
towards the separation zero, where a kernel has its cusp or its narrowest part.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import scipy

from ..pointwise import Array, OnPoints
from .waves import Band, Waves, chebyshev_points, fit

_MODES = (8, 12, 16, 20, 24, 30, 38, 48, 60, 76, 96, 120, 150, 190, 240)
_PERIODS = (2.0, 1.2)  # a long one suits a kernel that grows, and a short one a kernel that decays
# The error of an expansion, over the kernel's largest value. The first is round-off. The second is
# for a kernel that would need too many waves for that.
_GOALS = (2e-13, 1e-8)
_SPREAD_PROBES = 3072
_CROWDED_PROBES = 256
_NEAREST_PROBE = 1e-9  # of the box; at zero itself, a formula such as sin(r)/r has no value
_SCAN_POINTS = 4096  # of the Chebyshev series that shows at once if a line is beyond all waves


class Expansion(NamedTuple):
    """A kernel as waves, and the largest error that the probes have shown."""

    waves: Waves
    error: float
    reach: Array  # the longest separation along each axis for which it holds


def probes(box: Array) -> Array:
    """Points of a box that has zero inside or on its edge. None of them is zero."""
    count = _SPREAD_PROBES + _CROWDED_PROBES
    shares = np.random.default_rng(0).uniform(size=(len(box), count))
    points = box[:, :1] + np.diff(box) * shares
    points[:, _SPREAD_PROBES:] *= np.geomspace(1, _NEAREST_PROBE, _CROWDED_PROBES)
    return points


def expand(kernel: OnPoints, box: Array, most_modes: int) -> Expansion | None:
    """None if the kernel needs more than `most_modes` along an axis, as any with a kink does."""
    for goal in _GOALS:
        expansion = _expand_to(goal, kernel, box, most_modes)
        if expansion is not None:
            return expansion
    return None


def _expand_to(goal: float, kernel: OnPoints, box: Array, most_modes: int) -> Expansion | None:
    """The waves of each axis are first chosen on that axis alone, which is cheap."""
    points = probes(box)
    values = kernel(points)
    allowed = goal * np.abs(values).max()
    bands = []
    for axis in range(len(box)):
        band = _band_on_line(_along(kernel, box, axis), box[axis : axis + 1], most_modes, allowed)
        if band is None:
            return None
        bands.append(band)

    while max(band.modes for band in bands) <= most_modes:
        waves = fit(kernel, box, bands)
        error = float(np.abs(waves.values(points) - values).max())
        if error <= allowed:
            return Expansion(waves, error, box[:, 1])
        bands = [Band(band.modes + band.modes // 4, band.period) for band in bands]
    return None


def _along(kernel: OnPoints, box: Array, axis: int) -> OnPoints:
    """The kernel on a line that runs along an axis, a hair beside it."""

    def on_line(coordinates: Array) -> Array:
        points = np.repeat(_NEAREST_PROBE * box[:, 1:], coordinates.shape[1], axis=1)
        points[axis] = coordinates[0]
        return kernel(points)

    return on_line


def _band_on_line(function: OnPoints, ends: Array, most_modes: int, allowed: float) -> Band | None:
    """The first band that fits a function of one variable."""
    degree = _polynomial_degree(function, ends, allowed)
    points = probes(ends)[:, ::8]
    values = function(points)
    for band in _bands(most_modes):
        if band.samples < degree:
            continue
        waves = fit(function, ends, [band])
        if np.abs(waves.values(points) - values).max() <= allowed / 2:
            return band
    return None


def _bands(most_modes: int) -> Iterator[Band]:
    for modes in _MODES:
        if modes <= most_modes:
            yield from (Band(modes, period) for period in _PERIODS)


def _polynomial_degree(function: OnPoints, ends: Array, allowed: float) -> int:
    """The degree of the last Chebyshev coefficient that is larger than `allowed`."""
    points = ends.mean() + np.diff(ends) / 2 * chebyshev_points(_SCAN_POINTS)
    coefficients = scipy.fft.dct(function(points)) / _SCAN_POINTS
    return int(np.flatnonzero(np.abs(coefficients) > allowed).max(initial=0))
