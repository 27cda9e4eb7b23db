"""How fast V changes in time, so that no step passes over a short-lived change."""

import numpy as np

from ..pointwise import Array
from ..problem import Model

_SAMPLES = 8192  # times at which V is watched, over the whole run
_FEWEST_SAMPLES = 64  # in each output interval
_PLACES = 96  # random points at which it is watched at each of those times
_THINNINGS = (1, 16)  # each search has this many times more places, and as many fewer times
_PER_STEP = 0.15  # time scales of V in one step
_APPROACH = 1 / 4  # of the time until V changes fast: the longest step
_AT_SWITCH = 1e-12  # of the run, or of a late time: the step that crosses a jump of V in time
MOST_PER_STEP = 3  # beyond this many, a fixed step is warned of


class Forcing:
    """Counts the time scales of V that have passed since the start.

    The fourth difference of sin(ωt) is about (ω Δt)⁴, so its fourth root is the phase that passes
    in Δt. A trend that is a cubic or less, which the steps follow anyway, counts for nothing.

    The local error of a step into a sudden change looks far smaller than it is. So the steps shrink
    gradually before one. They cross a *switch*, at which V jumps, in next to no time.

    `telling_times` are a few times at which V differs most.
    """

    def __init__(self, model: Model, times: Array) -> None:
        ends = np.unique([model.problem.start, *times])  # of the output intervals
        self._switches = np.empty(0)
        self._shortest = _AT_SWITCH * max(np.ptp(ends), np.abs(ends).max())
        if not model.moving:
            self._times = ends[[0, -1]]
            self._passed = np.zeros(2)
            self._ahead = np.full(1, np.inf)
            self.telling_times = ends[:1]
            return

        count = max(_SAMPLES // (len(ends) - 1), _FEWEST_SAMPLES)
        searches = [_search(model, ends, count, thinning) for thinning in _THINNINGS]
        phases, telling_times, switches = zip(*searches)
        self._switches = np.concatenate(switches)
        self._times = np.r_[ends[0], _samples(ends, count)[:, 1:].ravel()]
        self._passed = np.r_[0, np.cumsum(np.max(phases, axis=0) + 1e-12)]  # it needs an inverse
        self.telling_times = np.unique(np.concatenate(telling_times))
        # No step may exceed that of a later part, plus `_APPROACH` times the way to its end.
        steps = _PER_STEP * np.diff(self._times) / np.diff(self._passed)
        self._ahead = np.minimum.accumulate((steps + _APPROACH * self._times[1:])[::-1])[::-1]

    def longest_step(self, time: float) -> float:
        """The step from `time` in which `_PER_STEP` time scales pass; less near a switch."""
        passed = np.interp(time, self._times, self._passed) + _PER_STEP
        step = np.interp(passed, self._passed, self._times, right=np.inf) - time
        to_switch = np.abs(self._switches - time).min(initial=np.inf)
        part = np.searchsorted(self._times[:-1], time, "right") - 1
        gradual = self._ahead[part] - _APPROACH * time
        return float(min(step, max(min(gradual, _APPROACH * to_switch), self._shortest)))

    def most_per_step(self, times: Array) -> float:
        """The most time scales that pass between two successive `times`."""
        return float(np.diff(np.interp(times, self._times, self._passed)).max())


def _samples(ends: Array, count: int) -> Array:
    """A row for each output interval: the times that cut it into `count` equal parts."""
    return np.linspace(ends[:-1], ends[1:], count + 1, axis=1)


def _search(model: Model, ends: Array, count: int, thinning: int) -> tuple[Array, Array, Array]:
    """The phase that passes in each of `count` parts of each interval, some telling times, and the
    switches."""
    parts = max(count // thinning, 8)
    times = _samples(ends, parts)
    signal = _watch(model, times, thinning * _PLACES)
    amplitude = np.ptp(signal) + 1e-6 * np.abs(signal).max() + 1e-300  # round-off is no change
    phases = np.abs(np.diff(signal, 4) / amplitude) ** 0.25
    phases = np.pad(phases, ((0, 0), (2, 1)), "edge")  # so that each part has one

    lowest = times.flat[signal.argmin()]
    highest = times.flat[signal.argmax()]
    fastest = times[:, 1:].flat[phases.argmax()]
    telling_times = np.array([ends[0], ends[-1], lowest, highest, fastest])

    holding_part = np.arange(count) * parts // count
    switches = _switches(model, times, signal, thinning * _PLACES, 1e-9 * amplitude)
    return phases[:, holding_part] * parts / count, telling_times, switches


def _switches(model: Model, times: Array, signal: Array, places: int, noise: float) -> Array:
    """The times at which the signal jumps, by bisection of the changes that stand out."""
    changes = np.diff(signal)
    beside = np.pad(changes, ((0, 0), (1, 1)), "reflect")
    bends = np.abs(np.diff(beside, 2))
    beside = np.pad(bends, ((0, 0), (2, 2)))
    stands_out = bends > noise + 1.5 * np.maximum(beside[:, :-4], beside[:, 4:])
    left, right = times[:, :-1][stands_out], times[:, 1:][stands_out]
    before, after = signal[:, :-1][stands_out], signal[:, 1:][stands_out]
    for _ in range(40 if left.size else 0):
        middle = (left + right) / 2
        value = _watch(model, middle, places)
        is_later = np.abs(after - value) > np.abs(value - before)
        left, before = np.where(is_later, (middle, value), (left, before))
        right, after = np.where(is_later, (right, after), (middle, value))
    return right[np.abs(after - before) > noise]


def _watch(model: Model, times: Array, places: int) -> Array:
    """At each of these times, a random sum of V over many places."""
    random = np.random.default_rng(0)
    shares = random.uniform(size=(model.dimension, places))
    points = model.box[:, :1] + np.diff(model.box) * shares
    values = model.heights(np.tile(points, times.size), np.repeat(times, places))
    if model.problem.drift is not None:  # as a potential, over the length of the box
        values = values + model.volume * model.drift(
            np.tile(points, times.size), np.repeat(times, places)
        )
    return values.reshape(*times.shape, places) @ random.normal(size=places)
