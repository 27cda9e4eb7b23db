"""Find the spikes of a formula: the features that are so narrow that samples may pass over them.

The range of the variables is cut into cells. The samples around a cell show which values to expect
in it, and interval arithmetic shows which it can hold. A cell that can hold more is halved, again
and again, until the excess vanishes or a point is found that has it. So no spike is too narrow to
be found, and each that is reported has been seen.
"""

from collections.abc import Iterator, Mapping
from functools import reduce
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ..arrays import Array
from .evaluating import Program
from .intervals import Interval, bounds
from .parts import parts_to_search
from .tree import Tree, uses

_MOST_SPIKES = {1: 2048, 2: 128, 3: 128, 4: 128}  # in one part, by the number of its variables
_CELLS = {1: 256, 2: 96, 3: 24, 4: 12}  # along each variable, by their number
_MOST_CELLS = 4096  # that are followed at a time; only a curve or a long train has more
_MOST_HALVINGS = 48  # along each variable, by which a cell has shrunk to round-off
_BATCH = 32  # spikes that are measured together
_NEGLIGIBLE = 1e-13  # of the largest value
_NARROWEST = 1e-14  # of a variable's range: anything narrower is a mere point
_HIGHEST = 1e150  # a higher peak is only the place where a rise overflows
_OFFSETS = 2.0 ** np.arange(-50, 0.1, 0.5)  # of a variable's range: where a spike is probed


class Spikes(NamedTuple):
    """Each array has a row for each spike, and a column for each variable.

    peak:      where it stands out most.
    width:     the distance from there at which most of its integral lies.
    low, high: the ends of the box in which it stands out at all.
    """

    peak: Array
    width: Array
    low: Array
    high: Array

    def chosen(self, rows: Array | slice) -> "Spikes":
        return Spikes(*(column[rows] for column in self))

    def plus(self, other: "Spikes") -> "Spikes":
        return Spikes(*map(np.concatenate, zip(self, other)))


class _Cells(NamedTuple):
    """The corners of boxes, a row each, and the least and the most that is expected in each."""

    low: Array
    high: Array
    least: Array
    most: Array

    def chosen(self, rows: Array | slice) -> "_Cells":
        return _Cells(*(column[rows] for column in self))


def find_spikes(tree: Tree, ranges: Mapping[str, tuple[float, float]]) -> Spikes:
    """The columns are in the order of `ranges`. A spike spans the whole range of a variable on
    which it does not depend. Of a formula with a further variable, the parts without it count."""
    ends = np.array(list(ranges.values()), float)
    found = _none(len(ends))
    for part in dict.fromkeys(parts_to_search(tree, set(ranges))):
        used = [number for number, name in enumerate(ranges) if uses(part, name)]
        search = _Search(part, [list(ranges)[number] for number in used], ends[used])
        with np.errstate(all="ignore"):  # the formula may overflow, or be undefined in places
            spikes = search.spikes()
        found = _joined(found, _in_all_variables(spikes, used, ends))
    return found


class _Search:
    """Of one part, as a function of the variables `names`, which have the ranges `ends`."""

    def __init__(self, part: Tree, names: list[str], ends: Array) -> None:
        self._part = part
        self._names = names
        self._ends = ends
        self._lengths = ends[:, 1] - ends[:, 0]
        self._program = Program(part)
        self._noise = 0.0
        self._seen = _none(len(names))  # with repeats, and with room around each

    def spikes(self) -> Spikes:
        found = _none(len(self._names))
        cells = self._first_cells()
        for _ in range(_MOST_HALVINGS * len(self._names)):
            cells = self._suspects(cells)
            if not len(cells.low) or self._has_seen_enough:
                break
            for spikes in self._at_middles(cells):
                found = _joined(found, spikes)
            cells = self._halved(cells)
        has_a_width = (found.width > _NARROWEST * self._lengths).all(axis=1)
        return found.chosen(has_a_width & (np.abs(self._values(found.peak)) < _HIGHEST))

    @property
    def _has_seen_enough(self) -> bool:
        return len(self._seen.peak) >= _MOST_SPIKES[len(self._names)]

    def _first_cells(self) -> _Cells:
        """Each expects the values of the samples around it, give or take what their slopes allow.

        One sample may have met a spike by chance. So a value counts only if two neighbours along
        each variable reach it.
        """
        count = _CELLS[len(self._names)]
        shape = (count,) * len(self._names)
        sizes = self._lengths / count
        low = self._ends[:, 0] + sizes * np.indices(shape).reshape(len(shape), -1).T
        samples = low + sizes / np.e  # not the middles, which a formula's own numbers may hit
        values = self._values(samples).reshape(shape)
        self._noise = _NEGLIGIBLE * np.abs(values[np.isfinite(values)]).max(initial=0)

        # The bounds on a tiny cell, scaled up, are those that a smooth function would have.
        shrink = 1e-6
        slack = _widths(self._bounds(samples, samples + shrink * sizes)).reshape(shape) / shrink
        slack = 4 * _seen_twice(slack)  # at an end, the samples that count are up to 3 cells away
        least = -_seen_twice(-values) - slack
        most = _seen_twice(values) + slack
        return _Cells(low, low + sizes, least.ravel(), most.ravel())

    def _suspects(self, cells: _Cells) -> _Cells:
        """Those that can hold more than is expected, apart from the spikes that are known."""
        low, high = self._bounds(cells.low, cells.high)
        can_exceed = (low < cells.least - self._noise) | (high > cells.most + self._noise)
        if len(self._names) > 1:  # a pole may run along a curve, whose cells double and double
            can_exceed &= np.isfinite(low) & np.isfinite(high)
        cells = cells.chosen(can_exceed)
        cells = cells.chosen(slice(None, None, 1 + len(cells.low) // (_MOST_CELLS + 1)))
        return cells.chosen(~_lie_within(cells.low, cells.high, self._seen))

    def _at_middles(self, cells: _Cells) -> Iterator[Spikes]:
        """The new spikes that show at the middles of the cells, a batch at a time."""
        middles = (cells.low + cells.high) / 2
        values = self._values(middles)
        signs = np.where(values > cells.most, 1, -1)
        levels = np.where(values > cells.most, cells.most, cells.least)
        heights = np.nan_to_num(signs * (values - levels), posinf=0)

        waiting = np.random.default_rng(0).permutation(len(middles))
        while not self._has_seen_enough:
            waiting = waiting[heights[waiting] > self._noise]
            waiting = waiting[~_lie_within(middles[waiting], middles[waiting], self._seen)]
            if not waiting.size:
                break
            batch, waiting = waiting[:_BATCH], waiting[_BATCH:]
            peaks = self._climbed(middles[batch], signs[batch], levels[batch])
            spikes = self._measured(peaks, signs[batch], levels[batch])
            room = (spikes.high - spikes.low) / 2
            self._seen = self._seen.plus(
                spikes._replace(low=spikes.low - room, high=spikes.high + room)
            )
            yield spikes

    def _halved(self, cells: _Cells) -> _Cells:
        """Across the longest of the sides along which the bounds are wide."""
        middles = (cells.low + cells.high) / 2
        rows = np.arange(len(middles))
        sides = np.zeros(len(middles), int)
        if len(self._names) > 1:
            whole = _widths(self._bounds(cells.low, cells.high))
            gains = [
                whole - _widths(self._bounds(*(np.where(is_flat, middles, x) for x in cells[:2])))
                for is_flat in np.eye(len(self._names), dtype=bool)
            ]
            matters = np.array(gains) >= np.max(gains, axis=0) * 0.9
            sides = (matters.T * (cells.high - cells.low) / self._lengths).argmax(axis=1)
        halves = cells.chosen(np.r_[rows, rows])
        halves.high[rows, sides] = halves.low[len(rows) + rows, sides] = middles[rows, sides]
        return halves

    def _climbed(self, points: Array, signs: Array, levels: Array) -> Array:
        """From each point to its peak, or to the middle of a flat top."""
        rows = np.arange(len(points))
        peaks = points.copy()
        heights = np.zeros(len(points))
        for _ in range(_MOST_HALVINGS):
            before = heights
            for variable in range(len(self._names)):
                places, profile = self._profile(peaks, variable, signs, levels)
                heights = profile.max(axis=(1, 2))
                on_top = (profile >= heights[:, None, None]).reshape(len(rows), -1)
                places = np.ma.array(places.reshape(len(rows), -1), mask=~on_top)
                peaks[:, variable] = (places.min(axis=1) + places.max(axis=1)) / 2
            if (heights <= 1.1 * before).all():
                break
        return peaks

    def _measured(self, peaks: Array, signs: Array, levels: Array) -> Spikes:
        """Probe how far each spike reaches along each variable."""
        rows = np.arange(len(peaks))
        widths, lows, highs = np.empty((3, *peaks.shape))
        for variable in range(len(self._names)):
            places, heights = self._profile(peaks, variable, signs, levels)
            distances = np.abs(places - peaks[:, variable, None, None])
            # A power above 1 puts the weight of a pole like 1/x far out, where samples see it.
            heaviest = (heights * distances**1.25).reshape(len(rows), -1).argmax(axis=1)
            widths[:, variable] = distances.reshape(len(rows), -1)[rows, heaviest]
            beyond = np.minimum((heights > 0).sum(axis=2), len(_OFFSETS) - 1)
            lows[:, variable], highs[:, variable] = places[rows[:, None], [0, 1], beyond].T
        self._noise = max(self._noise, _NEGLIGIBLE * np.median(heights.max(axis=(1, 2))))
        return Spikes(peaks, widths, lows, highs)

    def _profile(
        self, points: Array, variable: int, signs: Array, levels: Array
    ) -> tuple[Array, Array]:
        """Places on both sides of each point, and how far the values there stand out.

        Both have the shape (point, side, offset). The heights are 0 from where the spike ends.
        """
        steps = np.outer([-1, 1], _OFFSETS) * self._lengths[variable]
        places = np.clip(points[:, variable, None, None] + steps, *self._ends[variable])
        probes = np.tile(points[:, None, None], (1, *steps.shape, 1))
        probes[..., variable] = places
        heights = signs[:, None, None] * (self._values(probes) - levels[:, None, None])
        heights = np.nan_to_num(heights, posinf=0)
        least = _NEGLIGIBLE * np.maximum(heights[:, :, :1], 0)
        return places, np.where(np.logical_and.accumulate(heights > least, axis=2), heights, 0)

    def _values(self, points: Array) -> Array:
        """The last index of the points counts the variables."""
        return self._program(dict(zip(self._names, np.moveaxis(points, -1, 0))), np)[0]

    def _bounds(self, low: Array, high: Array) -> Interval:
        return bounds(self._part, dict(zip(self._names, map(Interval, low.T, high.T))))


def _widths(interval: Interval) -> Array:
    return interval.high - interval.low


def _seen_twice(values: Array) -> Array:
    """For each cell, the most that a block of two samples along each axis reaches near it."""
    for axis in range(values.ndim):
        values = _over_windows(np.fmin, values, axis, 2)
    for axis in range(values.ndim):
        padding = [(3, 3) if other == axis else (0, 0) for other in range(values.ndim)]
        values = _over_windows(np.fmax, np.pad(values, padding, "edge"), axis, 6)
    return values


def _over_windows(combine: np.ufunc, values: Array, axis: int, length: int) -> Array:
    return reduce(combine, np.moveaxis(sliding_window_view(values, length, axis), -1, 0))


def _lie_within(low: Array, high: Array, spikes: Spikes) -> Array:
    """For each of these boxes, whether that of a spike holds it."""
    inside = np.ones((len(low), len(spikes.low)), bool)
    for variable in range(low.shape[1]):
        inside &= low[:, variable, None] >= spikes.low[:, variable]
        inside &= high[:, variable, None] <= spikes.high[:, variable]
    return np.asarray(inside.any(axis=1))


def _joined(known: Spikes, new: Spikes) -> Spikes:
    """Without those that repeat an earlier one: they lie on it, and are not far narrower."""
    both = known.plus(new)
    repeats = np.tri(len(new.peak), len(both.peak), len(known.peak) - 1, dtype=bool)
    for variable in range(new.peak.shape[1]):
        peak, width, _, _ = (column[:, variable, None] for column in new)
        repeats &= (both.low[:, variable] <= peak) & (peak <= both.high[:, variable])
        is_near = np.abs(peak - both.peak[:, variable]) <= 3 * both.width[:, variable]
        repeats &= is_near & (4 * width >= both.width[:, variable])
    return known.plus(new.chosen(np.asarray(~repeats.any(axis=1))))


def _in_all_variables(spikes: Spikes, used: list[int], ends: Array) -> Spikes:
    spanning = (ends.mean(axis=1), np.ptp(ends, axis=1) / 2, *ends.T)
    columns = [np.tile(default, (len(spikes.peak), 1)) for default in spanning]
    for column, values in zip(columns, spikes):
        column[:, used] = values
    return Spikes(*columns)


def _none(variables: int) -> Spikes:
    return Spikes(*np.empty((4, 0, variables)))
