"""Find the planes across an axis on which a function jumps or has a kink.

The function is first sampled on a fine grid, the scan. Peaks of its fourth difference are then
followed into ever narrower windows. Those of a smooth function fall like the fourth power of the
window; a kink's fall like the first power, and a jump's stay.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from fokker_common.functions import Array, grid
from fokker_common.scans import scan_axes

Sampler = Callable[..., Array]

_MOST_BREAKS = {1: 400, 2: 16, 3: 6}  # on one axis
_ZOOM = 33  # points in a window
_SHRINK = 8  # from one window to the next
APART = 1e-9  # of the box: places that are closer than this are the same


class Breaks(NamedTuple):
    """The places on an axis, with NaN for a jump along a curve; and the heights, 0 at a kink."""

    places: Array
    jumps: Array


class _Zoomed(NamedTuple):
    places: Array
    is_break: Array
    jumps: Array


def planes_of(function: Sampler, box: Array) -> list[Array]:
    """The places of the breaks on each axis."""
    scan = function(*grid(scan_axes(box)))
    return [find_breaks(function, box, scan, axis).places for axis in range(len(box))]


def find_breaks(function: Sampler, box: Array, scan: Array, axis: int) -> Breaks:
    """`scan` holds the function's values on the grid of `scan_axes`."""
    most = _MOST_BREAKS[len(box)]
    cells, lines = _candidates(scan, axis, 4 * most)
    if not cells.size:
        return Breaks(np.empty(0), np.empty(0))
    axes = scan_axes(box)
    spacings = np.diff(box)[:, 0] / len(axes[axis])
    others = [other for other in range(len(box)) if other != axis]
    indices = np.unravel_index(lines, [scan.shape[other] for other in others] or 1)

    def zoom(shift: float) -> _Zoomed:
        """On the lines that lie `shift` cells beside the candidates' own."""
        across = [axes[b][i][:, None] + shift * spacings[b] for b, i in zip(others, indices)]

        def on_lines(x: Array) -> Array:
            return function(*across[:axis], x, *across[axis:])

        return _zoom(on_lines, box[axis], axes[axis][cells], 5 * spacings[axis])

    places, is_break, jumps = zoom(0)
    is_plane = is_break.copy()
    if others:  # a curved or oblique break lies elsewhere on the neighbouring lines
        moves = [np.abs(zoom(shift).places - places) for shift in (-0.37, 0.41)]
        is_plane &= np.minimum(*moves) < APART * np.ptp(box[axis])
    kept = np.flatnonzero(is_plane)[:most]
    curved = is_break & ~is_plane & (jumps > 0)
    return Breaks(np.r_[places[kept], np.nan * places[curved]], np.r_[jumps[kept], jumps[curved]])


def _candidates(scan: Array, axis: int, most: int) -> tuple[Array, Array]:
    """The cells where the fourth difference stands out, the highest first; and on which line."""
    lines = np.moveaxis(scan, axis, 0).reshape(scan.shape[axis], -1)
    differences = np.abs(np.diff(lines, 4, axis=0))
    heights = differences.max(axis=1)
    shifted = sliding_window_view(np.pad(heights, 5), len(heights))  # row 5 is not shifted
    is_peak = (heights > np.maximum(*shifted[3:5])) & (heights >= np.maximum(*shifted[6:8]))
    surroundings = np.minimum(np.maximum(*shifted[:2]), np.maximum(*shifted[-2:]))
    is_peak &= heights > 2 * surroundings + 1e-12 * np.abs(scan).max()
    peaks = np.flatnonzero(is_peak)
    peaks = peaks[np.argsort(-heights[peaks])[:most]]
    return peaks + 2, differences.argmax(axis=1)[peaks]  # a difference spans five cells


def _zoom(function: Sampler, ends: Array, centres: Array, width: float) -> _Zoomed:
    """Follow each candidate until its window is as narrow as round-off allows."""
    low, high = ends
    rows = np.arange(len(centres))
    sizes: list[Array] = []
    nearest = max(np.abs(centres).min() - width, 1e-8 * (high - low))  # to 0, with its finer digits
    while width > 1e-16 * nearest * _ZOOM or len(sizes) < 7:
        starts = np.clip(centres - width / 2, low, high - width)
        x = starts[:, None] + width * np.linspace(0, 1, _ZOOM)
        values = function(x)
        differences = np.abs(np.diff(values, 4, axis=1))
        largest = differences.max(axis=1)
        above_noise = largest > 1e-13 * np.abs(values).max(axis=1)
        sizes.append(np.where(above_noise, largest, 0))
        centres = np.where(above_noise, x[rows, differences.argmax(axis=1) + 2], centres)
        width /= _SHRINK
    # Over two windows a kink falls by the factor _SHRINK², and a smooth function by _SHRINK⁸.
    is_break = sizes[5] > sizes[3] / _SHRINK**5
    is_jump = sizes[-1] > sizes[3] / 4
    steps = np.abs(np.diff(values, axis=1))
    # A jump must be placed to the last digits, for the data are read a mere hair beside it.
    places = np.where(is_jump, x[rows, steps.argmax(axis=1)], centres)
    return _Zoomed(places, is_break, np.where(is_jump, steps.max(axis=1), 0))


def merged(box: Array, *lists: list[Array]) -> list[Array]:
    """For each axis, its walls and the places of all lists, in order and with no near repeats."""
    edges = []
    for (low, high), *places in zip(box, *lists):
        gap = APART * (high - low)
        x = np.sort(np.concatenate(places))
        x = x[(x > low + gap) & (x < high - gap)]
        edges.append(np.r_[low, x[np.diff(x, prepend=low) > gap], high])
    return edges


def with_edges(edges: Array, more: Array) -> Array:
    """Both lists in order. Of `more`, those are left out that would make a mere sliver."""
    both = np.union1d(edges, more)
    widths = np.diff(both)
    beside = np.minimum(np.r_[np.inf, widths[:-1]], np.r_[widths[1:], np.inf])
    is_sliver = (widths < 1e-3 * beside) & np.isfinite(beside)
    ends_sliver = np.r_[is_sliver, False] | np.r_[False, is_sliver]
    return np.union1d(edges, both[~ends_sliver])
