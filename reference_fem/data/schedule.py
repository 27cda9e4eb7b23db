"""How long a step may be under data that move, so that it cannot pass over a short-lived change.

A random sum of the data over many places is one signal in time. Time is cut into panels on which a
polynomial fits that signal, and a step may be a quarter of a panel.
"""

from collections.abc import Callable, Sequence
from functools import cache
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.polynomial import chebyshev

from ..functions import Array

Moving = Callable[..., Array]  # of x, y, … and the keyword `time`

_SAMPLES = 2**15  # in time, over the whole run
_FEWEST = 2**8  # in each output interval
_PROBES = {1: 64, 2: 160, 3: 256}  # the places that are watched, by dimension
_TRADES = (1, 32)  # each search has this many times more places, and as many fewer times
_DEGREE = 8
_MISFIT = 1e-7  # a panel is smooth if a polynomial of that degree fits the signal this well


class _Panel(NamedTuple):
    start: float
    end: float
    longest_step: float


class Schedule:
    """For these functions on the box, from the first of the times `ends` to the last.

    moments: a few times at which the functions differ most, for the mesh to resolve them.
    """

    def __init__(self, functions: Sequence[Moving], box: Array, ends: Array) -> None:
        panels: list[_Panel] = []
        moments = [ends[0], ends[-1]]
        for function in functions:
            for trade in _TRADES:
                scans, signals = _watch(function, box, ends, trade)
                times = np.concatenate(scans)
                signal = np.concatenate(signals)
                noise = _MISFIT * np.ptp(signal) + 1e-13 * np.abs(signal).max()
                for scan, part in zip(scans, signals):
                    panels += _panels(scan, part, noise)
                misfits = np.concatenate([_misfits(part) for part in signals])
                if misfits.max() > noise:
                    moments.append(times[misfits.argmax()])
            moments += [times[signal.argmin()], times[signal.argmax()]]
        self._starts, self._ends, self._steps = np.array(panels).T
        self.moments: list[float] = np.unique(moments).tolist()

    def longest_step(self, time: float) -> float:
        """A step may reach into a later panel by no more than that panel allows."""
        reach = np.maximum(self._starts - time, 0) + self._steps
        return float(reach[self._ends >= time].min(initial=np.inf))


def _watch(
    function: Moving, box: Array, ends: Array, trade: int
) -> tuple[list[Array], list[Array]]:
    """For each output interval: times, and at each a random sum of the function over many places.

    The places are a Latin hypercube.
    """
    random = np.random.default_rng(0)
    count = trade * _PROBES[len(box)]
    shares = [(random.permutation(count) + 0.5) / count for _ in box]
    points = (box[:, :1] + np.diff(box) * shares)[..., None]
    weights = random.normal(size=count)
    scans = []
    for start, end in pairwise(ends):
        share = max((end - start) / np.ptp(ends), 1 / len(ends))
        steps = max(2 ** int(np.log2(share * _SAMPLES)), _FEWEST) // trade
        scans.append(np.linspace(start, end, max(steps, 2 * _DEGREE) + 1))
    return scans, [weights @ function(*points, time=times) for times in scans]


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
