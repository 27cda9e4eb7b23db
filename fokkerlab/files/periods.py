"""Data on a periodic axis. The seam is where its two walls meet.

A file holds one period, with or without a repeated end point. V may differ between the two ends,
which is a tilt: a constant force around the axis.
"""

import numpy as np

from fokker_common.round_off import SAME

from ..arrays import AXES, Array

_SAME_POINT = 0.01  # of a spacing: coordinates this close differ only by their rounding
_WIDEST_SEAM = 1.05  # in spacings: the gap across the seam, if the end point is not repeated
_POINTS_BEYOND = 30  # each wall; a cubic spline forgets its ends like 0.27 to that power
_STEEP_SEAM = 3  # a step across the seam of so many times any other step is suspect


def wraps_around(x: Array, ends: Array, periodic: bool) -> bool:
    """Whether the axis is periodic, and the sorted coordinates are one period of it."""
    gap = np.ptp(ends) - np.ptp(x)
    spacing = np.diff(x).max()
    return bool(periodic and -_SAME_POINT * spacing < gap < _WIDEST_SEAM * spacing)


def repeats_its_end(x: Array, ends: Array) -> bool:
    """Whether the coordinates of one period have a point on both walls."""
    gap = np.ptp(ends) - np.ptp(x)
    return bool(gap < _SAME_POINT * np.diff(x).max())


def mean_rise(values: Array, axis: int) -> float:
    """How much the values rise from the first point of an axis to its last, on average."""
    return float(np.mean(values.take(-1, axis) - values.take(0, axis)))


def along(axis: int, vector: Array, dimension: int) -> Array:
    """The vector, shaped so that it broadcasts along this axis of a grid."""
    shape = [1] * dimension
    shape[axis] = len(vector)
    return vector.reshape(shape)


def across_the_seam(
    x: Array, values: Array, axis: int, ends: Array, may_tilt: bool
) -> tuple[Array, Array]:
    """The coordinates and values of one period, repeated over the box and some way beyond it."""
    low, high = ends
    period = high - low
    rise = 0.0
    if repeats_its_end(x, ends):
        x = x[:-1]
        if may_tilt:
            rise = mean_rise(values, axis)

    # The endless repetition has the points x[i] + turn · period, numbered turn · len(x) + i.
    # The file's period need not begin at the low wall, so find the first point after that.
    turn_of_wall = int(np.floor((low - x[0]) / period))
    image_of_wall = x[0] + (low - x[0]) % period
    first = turn_of_wall * len(x) + int(np.searchsorted(x, image_of_wall))
    numbers = np.arange(first - _POINTS_BEYOND, first + len(x) + _POINTS_BEYOND)
    turns, indices = np.divmod(numbers, len(x))
    tilt = along(axis, turns * rise, values.ndim)
    return x[indices] + turns * period, values.take(indices, axis) + tilt


def tilt_note(x: Array, potential: Array, axis: int, ends: Array) -> str | None:
    """A note if V has a tilt, or may be meant to have one."""
    rise = mean_rise(potential, axis)
    name = AXES[axis]
    if repeats_its_end(x, ends):
        if abs(rise) > SAME * np.ptp(potential):
            return f"`potential` changes by {rise:g} over a period of {name}, which is a tilt"
        return None
    largest_step = np.abs(np.diff(potential, axis=axis)).max()
    if abs(rise) > _STEEP_SEAM * largest_step:
        return (
            f"`potential` steps by {-rise:g} across the periodic walls of {name}, and is taken "
            "as periodic: for a tilt, list both end points"
        )
    return None
