"""How fast V changes in time, so that no step passes over a short-lived change."""

import numpy as np

from ..pointwise import Array
from ..problem import Model

_SAMPLES, _PLACES = 8192, 96  # the times and the points at which V is watched
_PER_STEP = 0.15  # time scales of V in one step
MOST_PER_STEP = 3  # beyond this many, a fixed step is warned of


class Forcing:
    """Counts V's time scales since the start, from the fourth root of its fourth differences."""

    def __init__(self, model: Model, times: Array) -> None:
        ends = np.unique([model.problem.start, *times])
        self.times, self.scales = ends[[0, -1]], np.zeros(2)
        self.moments = ends[:1]  # a few times at which V differs most
        if not model.moving:
            return
        random, count = np.random.default_rng(0), max(_SAMPLES // (len(ends) - 1), 64)
        points = model.box[:, :1] + np.diff(model.box) * random.uniform(
            size=(model.dimension, _PLACES)
        )
        t = np.linspace(ends[:-1], ends[1:], count + 1, axis=1)
        values = model.heights(np.tile(points, t.size), np.repeat(t, _PLACES))
        signal = values.reshape(*t.shape, _PLACES) @ random.normal(size=_PLACES)
        self.moments = np.unique(t.ravel()[np.r_[0, signal.argmin(), signal.argmax(), -1]])
        size = np.ptp(signal) + 1e-6 * np.abs(signal).max() + 1e-300
        rates = np.pad(np.abs(np.diff(signal, 4) / size) ** 0.25, ((0, 0), (2, 1)), "edge")
        self.times = np.r_[t[0, 0], t[:, 1:].ravel()]
        self.scales = np.r_[0, np.cumsum(rates + 1e-12)]

    def longest_step(self, time: float) -> float:
        reached = np.interp(time, self.times, self.scales) + _PER_STEP
        return float(np.interp(reached, self.scales, self.times, right=np.inf) - time)

    def most_per_step(self, times: Array) -> float:
        return float(np.diff(np.interp(times, self.times, self.scales)).max())
