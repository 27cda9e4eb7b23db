"""How long a step may be under a moving V, so that it cannot pass over a short-lived change."""

from functools import cache
from itertools import pairwise

import numpy as np
from numpy.polynomial import chebyshev

from ..problem import Array, Problem

_SAMPLES, _FEWEST = 2**15, 2**8  # of V in time: over the whole run, and in each output interval
_PROBES = {1: 64, 2: 160, 3: 256}  # the places at which V is watched, by dimension
_TRADES = (1, 32)  # each search has this many times more places, and as many fewer times
_DEGREE, _MISFIT = 8, 1e-7  # a panel in time is smooth if such a polynomial fits V this well


@cache
def _fit(count: int) -> Array:
    return np.linalg.qr(chebyshev.chebvander(np.linspace(-1, 1, count), _DEGREE))[0]


def _residual(signal: Array) -> Array:
    fit = _fit(len(signal))
    return np.abs(signal - fit @ (signal @ fit))


def _watch(problem: Problem, ends: Array, trade: int) -> tuple[list[Array], list[Array]]:
    """For each output interval: times, and at each a random sum of V over many places."""
    random, count = np.random.default_rng(0), trade * _PROBES[len(problem.box)]
    shares = [(random.permutation(count) + 0.5) / count for _ in problem.box]
    points = (problem.box[:, :1] + np.diff(problem.box) * shares)[..., None]
    weights, scans = random.normal(size=count), []
    for start, end in pairwise(ends):
        share = max((end - start) / np.ptp(ends), 1 / len(ends))
        steps = max(2 ** int(np.log2(share * _SAMPLES)), _FEWEST) // trade
        scans.append(np.linspace(start, end, max(steps, 2 * _DEGREE) + 1))
    return scans, [weights @ problem.potential_values(*points, time=t) for t in scans]


def _panels(t: Array, signal: Array, noise: float) -> list[tuple[float, float, float]]:
    half = len(t) // 2
    if _residual(signal).max() <= noise:
        return [(t[0], t[-1], (t[-1] - t[0]) / 4)]
    if half <= _DEGREE:
        return [(t[0], t[-1], t[1] - t[0])]
    first, second = slice(half + 1), slice(half, None)
    return _panels(t[first], signal[first], noise) + _panels(t[second], signal[second], noise)


class Schedule:
    """Cuts time into panels on which V is smooth, and allows a step a quarter of a panel.

    moments: a few times at which V differs most, for the mesh to resolve it.
    """

    def __init__(self, problem: Problem, times: Array) -> None:
        ends, panels, moments = np.unique([problem.start, *times]), [], []
        for trade in _TRADES:
            scans, signals = _watch(problem, ends, trade)
            t, signal = np.concatenate(scans), np.concatenate(signals)
            noise = _MISFIT * np.ptp(signal) + 1e-13 * np.abs(signal).max()
            panels += [panel for pair in zip(scans, signals) for panel in _panels(*pair, noise)]
            sudden = np.concatenate([_residual(part) for part in signals])
            moments += [t[sudden.argmax()]] * bool(sudden.max() > noise)
        self._starts, self._ends, self._steps = np.array(panels).T
        self.moments = np.unique(
            [*t[np.r_[0, signal.argmin(), signal.argmax(), -1]], *moments]
        ).tolist()

    def longest_step(self, time: float) -> float:
        reach = np.maximum(self._starts - time, 0) + self._steps
        return float(reach[self._ends >= time].min(initial=np.inf))
