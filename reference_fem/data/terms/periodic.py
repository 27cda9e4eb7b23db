"""A periodic wall. It shares its nodes with the opposite one, across a seam.

V may rise over one period by a constant, its tilt. That drives a current for ever, so the flow then
has no entropy. V may also have a kink on the seam, which is an edge of the elements in any case.
"""

import numpy as np

from fokker_common.functions import AXES, Array, grid
from fokker_common.scans import scan_axes

from ...problem import Problem
from .term import Traits, Wall

_LINES = 32  # along each other axis, on which the seam is examined
_STEP = 1e-6  # of the period, in a difference quotient


class Periodic(Wall):
    """tilts: the rise of V along its axis, at the start or at each time that was searched."""

    def __init__(self, problem: Problem, axis: int, side: int) -> None:
        super().__init__(problem, axis, side)
        self.search([problem.start])

    def search(self, moments: list[float]) -> list[Array]:
        self.tilts = [_tilt(self.problem, self.axis, time) for time in moments]
        self.traits = Traits(has_entropy=not any(self.tilts))
        return super().search(moments)


def tilts(problem: Problem) -> dict[int, float]:
    """The rise of V over one period at the start, by periodic axis."""
    return {axis: _tilt(problem, axis, problem.start) for axis in problem.periodic}


def kinked_seams(problem: Problem) -> list[int]:
    """The periodic axes across whose walls the slope of V jumps."""
    return [axis for axis in problem.periodic if _has_kink(problem, axis)]


def _tilt(problem: Problem, axis: int, time: float) -> float:
    """It must be the same all along the seam, or V would jump there."""
    whole, at_walls = _on_lines(problem, axis, problem.box[axis], time)
    size = np.abs(whole).max()
    rise = at_walls[1] - at_walls[0]
    if np.ptp(rise) > 1e-4 * np.ptp(whole) + 1e-8 * size:
        raise ValueError(
            f"the slope of `potential` does not match across the periodic walls of "
            f"{AXES[axis]}: it must be periodic, apart from a constant tilt"
        )
    tilt = float(rise.mean())
    return tilt if abs(tilt) > 1e-12 * size else 0.0


def _has_kink(problem: Problem, axis: int) -> bool:
    low, high = problem.box[axis]
    steps = _STEP * (high - low) * np.arange(3)
    whole, v = _on_lines(problem, axis, np.r_[low + steps, high - steps], problem.start)
    # One-sided differences of second order, each pointing into the box.
    inward = [(4 * v[i + 1] - 3 * v[i] - v[i + 2]) / (2 * _STEP) for i in (0, 3)]
    scale = np.ptp(whole) + np.abs(inward).max()
    return bool(np.abs(inward[0] + inward[1]).max() > 1e-4 * scale + 1e-8 * np.abs(whole).max())


def _on_lines(problem: Problem, axis: int, x: Array, time: float) -> tuple[Array, Array]:
    """V on a coarse grid; and on that grid's lines at the places x of the axis, which go first."""
    axes = [scan[:: len(scan) // _LINES] for scan in scan_axes(problem.box)]
    whole = problem.potential_values(*grid(axes), time=time)
    axes[axis] = x
    return whole, np.moveaxis(problem.potential_values(*grid(axes), time=time), axis, 0)
