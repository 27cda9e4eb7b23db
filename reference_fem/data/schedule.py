"""How long a step may be under data that move, so that it cannot pass over a short-lived change.

A random sum of the data over many places is one signal in time. Time is cut into panels on which a
polynomial fits that signal, and a step may be a quarter of a panel. Pulses that are known
beforehand get samples of their own. Where the data jump, the steps stop and start afresh.
"""

from collections.abc import Callable, Sequence
from functools import cache
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
from numpy.polynomial import chebyshev

from fokker_common.functions import Array
from fokker_common.round_off import ROUND_OFF

from ..spikes import TIME, Spike

Moving = Callable[..., Array]  # of x, y, … and the keyword `time`

_SAMPLES = 2**15  # in time, over the whole run
_FEWEST = 2**8  # in each output interval
_PROBES = {1: 64, 2: 160, 3: 256}  # the places that are watched, by dimension
_THINNINGS = (1, 32)  # each search has this many times more places, and as many fewer times
_DEGREE = 8
_MISFIT = 1e-7  # a panel is smooth if a polynomial of that degree fits the signal this well
_BISECTIONS = 60  # which take the time between two samples down to round-off
_PULSE_MOMENTS = 4  # of the pulses, spread over the run, for which the mesh is searched
_SAME_TIME = 1e-14  # relative


class _Panel(NamedTuple):
    start: float
    end: float
    longest_step: float


class Schedule:
    """For these functions on the box, from the first of the times `ends` to the last.

    moments:  a few times at which the functions differ most, for the mesh to resolve them.
    switches: the times at which one of them jumps. One that is an end but for round-off is that.
    """

    def __init__(
        self, functions: Sequence[Moving], box: Array, ends: Array, pulses: Sequence[Spike] = ()
    ) -> None:
        marks = np.concatenate([ends, *(pulse.marks(TIME, 16) for pulse in pulses)])
        marks = np.unique(marks.clip(ends[0], ends[-1]))
        peaks = np.unique([pulse.peak[TIME] for pulse in pulses]).clip(ends[0], ends[-1])
        moments = [ends[0], ends[-1], *peaks[:: 1 + len(peaks) // _PULSE_MOMENTS]]
        panels: list[_Panel] = []
        switches = []
        for function in functions:
            for thinning in _THINNINGS:
                watch = _Watch(function, box, thinning * _PROBES[len(box)])
                scans = _scans(marks, thinning)
                signals = [watch(times) for times in scans]
                times = np.concatenate(scans)
                signal = np.concatenate(signals)
                noise = _MISFIT * np.ptp(signal) + ROUND_OFF * watch.size(times[::64])
                for scan, part in zip(scans, signals):
                    panels += _panels(scan, part, noise)
                switches.append(watch.switches(times, signal, noise))
                misfits = np.concatenate([_misfits(part) for part in signals])
                if misfits.max() > noise:
                    moments.append(times[misfits.argmax()])
            moments += [times[signal.argmin()], times[signal.argmax()]]
        self._starts, self._ends, self._steps = np.array(panels).T
        self.moments: list[float] = np.unique(moments).tolist()
        self._origin = abs(ends[0])
        self.switches = self._snapped(np.concatenate(switches), ends)

    def just_before(self, time: float) -> float:
        """The time itself; or if the data jump then, one at which they have not done so yet."""
        blur = self._blur(time)
        index = np.searchsorted(self.switches, time - blur)
        if index < len(self.switches) and self.switches[index] <= time + blur:
            return float(self.switches[index] - 2 * blur)
        return time

    def just_after(self, time: float) -> float:
        """A time at which they have."""
        return time + 4 * self._blur(time)

    def longest_step(self, time: float) -> float:
        """A step may reach into a later panel by no more than that panel allows."""
        reach = np.maximum(self._starts - time, 0) + self._steps
        return float(reach[self._ends >= time].min(initial=np.inf))

    def calm_before(self, time: float) -> float:
        """How far back from this time the data have no switch, and barely change."""
        earlier = self.switches[self.switches < time - self._blur(time)]
        return min(self.longest_step(time) / 1000, time - earlier.max(initial=-np.inf))

    def _blur(self, time: Any) -> Any:
        """How far round-off may have moved a time, which the runs count from the start."""
        return _SAME_TIME * (abs(time) + self._origin) + 1e-300

    def _snapped(self, switches: Array, ends: Array) -> Array:
        """In order, each once, and on an end if it is that near. One at the start is left out."""
        nearest = ends[np.abs(switches[:, None] - ends).argmin(axis=1)]
        is_near = np.abs(switches - nearest) <= self._blur(nearest)
        switches = np.sort(np.where(is_near, nearest, switches))
        return switches[np.diff(switches, prepend=ends[0]) > 8 * self._blur(switches)]


class _Watch:
    """A random sum of the function over so many places, which are a Latin hypercube."""

    def __init__(self, function: Moving, box: Array, count: int) -> None:
        random = np.random.default_rng(0)
        self._function = function
        self._box = box
        self._shares = np.array([(random.permutation(count) + 0.5) / count for _ in box])
        self._weights = random.normal(size=count)

    def __call__(self, times: Array, shift: float = 0.0) -> Array:
        """`shift` moves the places by that share of the box."""
        return self._weights @ self._values(times, shift)

    def size(self, times: Array) -> float:
        """That of the terms of the sum, which may cancel."""
        return float(np.max(np.abs(self._weights) @ np.abs(self._values(times))))

    def _values(self, times: Array, shift: float = 0.0) -> Array:
        points = self._box[:, :1] + np.diff(self._box) * (self._shares + shift)
        return self._function(*points[..., None], time=times)

    def switches(self, times: Array, signal: Array, noise: float) -> Array:
        """Bisect each rise of the signal that stands out from its neighbours.

        A jump that moves through the box passes each place at another time, and is no switch.
        """
        rises = np.abs(np.diff(signal))
        beside = np.minimum(np.r_[np.inf, rises[:-1]], np.r_[rises[1:], np.inf])
        (cells,) = np.nonzero(rises > 2 * beside + noise)
        ends = np.array([times[cells], times[cells + 1]])
        values = np.array([signal[cells], signal[cells + 1]])
        for _ in range(_BISECTIONS):
            if not ends.size:
                return np.empty(0)
            middles = ends.mean(axis=0)
            at_middles = self(middles)
            calmer = np.abs(values - at_middles).argmin(axis=0)  # the end that gives way
            columns = np.arange(len(middles))
            ends[calmer, columns] = middles
            values[calmer, columns] = at_middles
            lasts = np.ptp(values, axis=0) > rises[cells] / 4
            ends, values, cells = ends[:, lasts], values[:, lasts], cells[lasts]
        elsewhere = np.abs(self(ends[1], shift=1e-7) - self(ends[0], shift=1e-7))
        return ends[0, elsewhere > rises[cells] / 8]


def _scans(ends: Array, thinning: int) -> list[Array]:
    """The times to sample, for each interval between these ends."""
    scans = []
    for start, end in pairwise(ends):
        share = max((end - start) / np.ptp(ends), 1 / len(ends))
        steps = max(2 ** int(np.log2(max(share * _SAMPLES, 1))), _FEWEST) // thinning
        scans.append(np.linspace(start, end, max(steps, 2 * _DEGREE) + 1))
    return scans


def _panels(times: Array, signal: Array, noise: float) -> list[_Panel]:
    """Halve the interval until the signal is smooth on each part, or too few samples are left."""
    if _misfits(signal).max() <= noise:
        return [_Panel(times[0], times[-1], (times[-1] - times[0]) / 4)]
    half = len(times) // 2
    if half <= _DEGREE:
        return [_Panel(times[0], times[-1], times[1] - times[0])]
    first = _panels(times[: half + 1], signal[: half + 1], noise)
    return first + _panels(times[half:], signal[half:], noise)


def _misfits(signal: Array) -> Array:
    """How far the least-squares polynomial misses each sample."""
    basis = _orthonormal_polynomials(len(signal))
    return np.abs(signal - basis @ (signal @ basis))


@cache
def _orthonormal_polynomials(count: int) -> Array:
    return np.linalg.qr(chebyshev.chebvander(np.linspace(-1, 1, count), _DEGREE))[0]
