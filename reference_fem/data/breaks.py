"""Find the planes across an axis on which a function jumps or has a kink."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ..problem import AXES, Array, Problem, grid

Sampler = Callable[..., Array]

# By dimension: the points per axis on which data are searched, and the breaks kept on an axis.
SCAN = {1: 16384, 2: 384, 3: 64}
_MOST_BREAKS = {1: 400, 2: 16, 3: 6}
_ZOOM = 33  # points in each ever narrower window


class Breaks(NamedTuple):
    places: Array
    jumps: Array  # their heights; 0 at a kink


def scan_axes(box: Array) -> list[Array]:
    count = SCAN[len(box)]
    return [low + (high - low) * (np.arange(count) + 0.5) / count for low, high in box]


def find_breaks(function: Sampler, box: Array, scan: Array, axis: int) -> Breaks:
    """`scan` holds the function's values on the grid of `scan_axes`.

    Peaks of the fourth difference are followed into ever narrower windows. Those of a smooth
    function fall like the fourth power of the window; a break's fall like the first, or stay.
    """
    axes, lines = scan_axes(box), np.moveaxis(scan, axis, 0).reshape(scan.shape[axis], -1)
    rough = np.abs(np.diff(lines, 4, axis=0))
    strongest, rough = rough.argmax(axis=1), rough.max(axis=1)
    shifted = sliding_window_view(np.pad(rough, 5), len(rough))
    around = np.minimum(np.maximum(*shifted[:2]), np.maximum(*shifted[-2:]))
    peaks = (rough > np.maximum(*shifted[3:5])) & (rough >= np.maximum(*shifted[6:8]))
    peaks &= rough > 2 * around + 1e-12 * np.abs(scan).max()
    found = np.flatnonzero(peaks)
    found = found[np.argsort(-rough[found])[: 4 * _MOST_BREAKS[len(box)]]]
    if not found.size:
        return Breaks(np.empty(0), np.empty(0))
    others = np.unravel_index(strongest[found], np.delete(scan.shape, axis).tolist() or 1)
    line = [x[i][:, None] for x, i in zip(axes[:axis] + axes[axis + 1 :], others)]
    cell, (low, high) = np.diff(box)[:, 0] / len(lines), box[axis]

    def zoom(shift: float) -> tuple[Array, Array, Array]:
        """The places, whether each is a break, and the heights of the jumps."""
        beside = [x + shift * h for x, h in zip(line, np.delete(cell, axis))]
        centre, width = axes[axis][found + 2], np.full(len(found), 5 * cell[axis])
        sizes, rows = list[Array](), np.arange(len(found))
        while width.min() > 1e-15 * max(abs(low), abs(high)) * _ZOOM or len(sizes) < 7:
            start = np.clip(centre - width / 2, low, high - width)
            x = start[:, None] + width[:, None] * np.linspace(0, 1, _ZOOM)
            values = function(*beside[:axis], x, *beside[axis:])
            steps = np.abs(np.diff(values, 4, axis=1))
            sizes.append(steps.max(axis=1) * (steps.max(axis=1) > 1e-14 * np.abs(values).max(1)))
            centre = np.where(sizes[-1] > 0, x[rows, steps.argmax(axis=1) + 2], centre)
            width /= 8
        last = np.abs(np.diff(values, axis=1)).max(axis=1)
        return centre, sizes[5] > sizes[3] / 8**5, np.where(sizes[-1] > sizes[3] / 4, last, 0)

    places, real, jumps = zoom(0)
    flat = real.copy()
    if len(box) > 1:  # a curved or oblique break lies elsewhere on the neighbouring lines
        beside = [np.abs(zoom(shift)[0] - places) for shift in (-0.37, 0.41)]
        flat &= np.minimum(*beside) < 1e-9 * (high - low)
    kept = np.flatnonzero(flat)[: _MOST_BREAKS[len(box)]]
    curved = real & ~flat & (jumps > 0)
    return Breaks(np.r_[places[kept], np.nan * places[curved]], np.r_[jumps[kept], jumps[curved]])


def potential_breaks(problem: Problem, time: float | None = None) -> tuple[Array, list[Array]]:
    """V on the scan, and its kinks by axis. A jump has no gradient for the elements to feel."""
    scan = problem.potential_values(*grid(scan_axes(problem.box)), time=time)
    kinks = [np.empty(0)] * len(problem.box)
    for axis in range(len(kinks)) if problem.potential else []:
        places, jumps = find_breaks(
            lambda *x: problem.potential_values(*x, time=time), problem.box, scan, axis
        )
        if (jumps > 1e-9 * np.ptp(scan)).any():
            place = places[jumps.argmax()]
            where = f"near {AXES[axis]} = {place:.6g}" if np.isfinite(place) else "along a curve"
            raise ValueError(f"`potential` jumps {where}: smooth it")
        kinks[axis] = places
    return scan, kinks


def merged(box: Array, *lists: list[Array]) -> list[Array]:
    """For each axis, its walls and the places of all lists, in order and with no near repeats."""
    edges = []
    for (low, high), *places in zip(box, *lists):
        gap, x = 1e-9 * (high - low), np.sort(np.concatenate(places))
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
