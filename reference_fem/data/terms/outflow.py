"""An absorbing wall on which M vanishes. u is free on it, and the drift carries mass out.

Without diffusion no condition can be set where the drift leaves (Fichera's rule). Where it points
into the box, nothing enters.
"""

from functools import partial

import numpy as np

from ...functions import Array, grid
from ...problem import Problem
from ..breaks import scan_axes
from .term import Sites, Traits, Wall


class Outflow(Wall):
    def __init__(self, problem: Problem, axis: int, side: int) -> None:
        super().__init__(problem, axis, side)
        self.account = self.name
        speeds = self._speed(*grid(scan_axes(problem.box)), time=problem.start)
        if speeds.any() or "drift" in problem.moving_terms:
            self.traits = Traits(keeps_mass=False, has_entropy=False)

    def gain(self, sites: Sites, whole: Array, time: float) -> Array:
        return self.gain_slopes(sites, whole, time) * whole

    def gain_slopes(self, sites: Sites, whole: Array, time: float) -> Array:
        return -sites.on_wall(partial(self._speed, time=time), self.axis, self.side)

    def _speed(self, *x: Array, time: float) -> Array:
        """That of the drift out of the box."""
        drift = self.problem.drift_values(*self.pinned(x), time=time, axis=self.axis)
        return np.maximum(drift if self.side else -drift, 0)
