"""Walls that no diffusion reaches, as M vanishes on them. Only the drift crosses them.

No condition can be set where the drift leaves the box (Fichera's rule). Where it enters, it brings
the wall's value, which is 0 on an absorbing wall.
"""

import numpy as np

from fokker_common.functions import Array, grid
from fokker_common.scans import scan_axes

from ...problem import Problem
from .term import Sites, Traits, Wall
from .value import Value


class Outflow(Wall):
    """In place of an absorbing wall. If no drift leaves through it, it takes nothing."""

    def __init__(self, problem: Problem, axis: int, side: int) -> None:
        super().__init__(problem, axis, side)
        if _is_left_by_drift(self):
            self.account = self.name
            self.traits = Traits(keeps_mass=False, has_entropy=False)

    def gain(self, sites: Sites, whole: Array, time: float) -> Array:
        return self.gain_slopes(sites, whole, time) * whole

    def gain_slopes(self, sites: Sites, whole: Array, time: float) -> Array:
        return -_leaving(self, sites, time)


class UpwindValue(Value):
    """In place of a wall with a value."""

    is_fixed = False

    def __init__(self, problem: Problem, axis: int, side: int) -> None:
        super().__init__(problem, axis, side)
        self.responds_to_density = _is_left_by_drift(self)

    def gain(self, sites: Sites, whole: Array, time: float) -> Array:
        def brought(*x: Array) -> Array:
            return np.maximum(-_outwards(self, *x, time=time), 0) * self.datum(*x, time=time)

        return sites.on_wall(brought, self.axis, self.side) - _leaving(self, sites, time) * whole

    def gain_slopes(self, sites: Sites, whole: Array, time: float) -> Array:
        return -_leaving(self, sites, time)


def _is_left_by_drift(wall: Wall) -> bool:
    problem = wall.problem
    speeds = _outwards(wall, *grid(scan_axes(problem.box)), time=problem.start)
    return bool(speeds.max() > 0) or "drift" in problem.moving_terms


def _outwards(wall: Wall, *x: Array, time: float) -> Array:
    """The speed of the drift out of the box."""
    drift = wall.problem.drift_values(*wall.pinned(x), time=time, axis=wall.axis)
    return drift if wall.side else -drift


def _leaving(wall: Wall, sites: Sites, time: float) -> Array:
    """The volume per time that the drift takes from each node."""

    def speed(*x: Array) -> Array:
        return np.maximum(_outwards(wall, *x, time=time), 0)

    return sites.on_wall(speed, wall.axis, wall.side)
