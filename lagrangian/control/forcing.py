"""How fast V changes in time, so that no step passes over a short-lived change."""

import numpy as np

from ..pointwise import Array
from ..problem import Model

_SAMPLES, _PLACES = 8192, 96  # the times and the points at which V is watched
_FEWEST = 64  # times in an output interval
_TRADES = (1, 16)  # each search has this many times more places, and as many fewer times
_PER_STEP = 0.15  # time scales of V in one step
MOST_PER_STEP = 3  # beyond this many, a fixed step is warned of


def _watch(model: Model, t: Array, places: int) -> Array:
    """At each of these times, a random sum of V over many places."""
    random = np.random.default_rng(0)
    points = model.box[:, :1] + np.diff(model.box) * random.uniform(size=(model.dimension, places))
    values = model.heights(np.tile(points, t.size), np.repeat(t, places))
    return values.reshape(*t.shape, places) @ random.normal(size=places)


class Forcing:
    """Counts V's time scales since the start, from the fourth root of its fourth differences."""

    def __init__(self, model: Model, times: Array) -> None:
        ends = np.unique([model.problem.start, *times])
        self.times, self.scales = ends[[0, -1]], np.zeros(2)
        self.moments = ends[:1]  # a few times at which V differs most
        if not model.moving:
            return
        count = max(_SAMPLES // (len(ends) - 1), _FEWEST)
        t = np.linspace(ends[:-1], ends[1:], count + 1, axis=1)
        moments = [*ends[[0, -1]]]
        rates = []
        for trade in _TRADES:
            coarse = np.linspace(ends[:-1], ends[1:], max(count // trade, 8) + 1, axis=1)
            signal = _watch(model, coarse, trade * _PLACES)
            size = np.ptp(signal) + 1e-6 * np.abs(signal).max() + 1e-300
            rough = np.pad(np.abs(np.diff(signal, 4) / size) ** 0.25, ((0, 0), (2, 1)), "edge")
            moments += [*coarse.flat[[signal.argmin(), signal.argmax()]]]
            moments.append(coarse[:, 1:].flat[rough.argmax()])
            steps = rough.shape[1]
            rates.append(rough[:, np.arange(count) * steps // count] * steps / count)
        self.moments, self.times = np.unique(moments), np.r_[t[0, 0], t[:, 1:].ravel()]
        self.scales = np.r_[0, np.cumsum(np.max(rates, axis=0) + 1e-12)]

    def longest_step(self, time: float) -> float:
        reached = np.interp(time, self.times, self.scales) + _PER_STEP
        return float(np.interp(reached, self.scales, self.times, right=np.inf) - time)

    def most_per_step(self, times: Array) -> float:
        return float(np.diff(np.interp(times, self.times, self.scales)).max())
