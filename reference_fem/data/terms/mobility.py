"""The mobility M, which multiplies the diffusion and the drift down the potentials.

It may differ by axis, move and jump. It may vanish on a wall, or along a whole axis.
"""

from collections.abc import Sequence
from functools import partial

import numpy as np

from fokker_common.functions import AXES, Array, grid, takes_time
from fokker_common.round_off import EPSILON
from fokker_common.scans import scan_axes

from ...problem import Problem
from ...walls import wall_name
from ..breaks import Sampler
from ..quadrature import by_slab
from ..schedule import Moving
from .term import Coefficients, Sites, Term, Traits

# From a wall, over the box: where M is read. Those that round-off hides are passed over.
_DISTANCES = np.array([0, 1e-60, 1e-11, 1e-7, 1e-5, 1e-2])


class Mobility(Term):
    """Once it is searched:

    scans:  for each axis, M on the grid of `scan_axes`, by time. An M of 1 or 0 is left out.
    planes: where M jumps or has a kink, on each axis.
    """

    key = "mobility"

    def __init__(self, problem: Problem) -> None:
        super().__init__(problem)
        self.traits = Traits(is_autonomous="mobility" not in problem.moving_terms)
        self.scans: list[dict[float, Array]] = [{} for _ in problem.box]
        self.planes = super().search([])

    @property
    def largest(self) -> float:
        return max((scan.max() for scans in self.scans for scan in scans.values()), default=1.0)

    @property
    def typical(self) -> float:
        medians = [np.median(scan) for scans in self.scans for scan in scans.values()]
        return float(max(medians, default=1.0))

    def moving_parts(self) -> list[Moving]:
        dimension = len(self.problem.box)
        return [
            partial(self.problem.mobility_values, axis=axis)
            for axis, function in enumerate(self.problem.mobilities)
            if takes_time(function, dimension) and function not in self.problem.mobilities[:axis]
        ]

    def search(self, moments: list[float]) -> list[Array]:
        problem = self.problem
        functions = []
        for axis, given in enumerate(problem.mobilities):
            if given in problem.mobilities[:axis]:
                self.scans[axis] = self.scans[problem.mobilities.index(given)]
                continue
            for time in moments if takes_time(given, len(problem.box)) else moments[:1]:
                function = partial(problem.mobility_values, time=time, axis=axis)
                scan = function(*grid(scan_axes(problem.box)))
                if scan.any():
                    _check_positive(scan)
                    _check_connected(function, problem.box, scan, axis)
                    self.scans[axis][time] = scan
                    functions.append(function)
        if problem.mobilities and not functions and self.traits.is_autonomous:
            raise ValueError("`mobility` is 0 on every axis: an equation with no P is not solved")
        self.planes = self._planes(functions)
        return self.planes

    def add_to_flux(self, coefficients: Coefficients, sites: Sites, time: float) -> Coefficients:
        coefficients.mobility = [
            sites.on_flux_points(partial(self.problem.mobility_values, time=time, axis=axis), axis)
            for axis in range(len(self.problem.mobilities))
        ] or None
        return coefficients


def power_on_wall(problem: Problem, axis: int, side: int, time: float) -> float:
    """The p for which the M of an axis varies like the distance from a wall to the power p.

    It is 0 if M does not vanish all over that wall, and inf if M is 0 along the whole axis.
    Diffusion reaches a wall only if p < 1, for only then is ∫ dx/M finite.
    """
    if not problem.mobilities:
        return 0.0
    wall = problem.box[axis, side]
    length = np.ptp(problem.box[axis])
    axes = [scan[:: len(scan) // 16] for scan in scan_axes(problem.box)]
    axes[axis] = wall + (-length if side else length) * _DISTANCES
    distances = np.abs(axes[axis] - wall)  # as they are rounded
    values = problem.mobility_values(*grid(axes), time=time, axis=axis)
    values = by_slab(values, axis).max(axis=1)
    slope = values[-1] / distances[-1]
    if values[0] > 8 * EPSILON * (abs(wall) + length) * slope:  # more than a rounded place explains
        return 0.0
    with np.errstate(all="ignore"):
        powers = np.diff(np.log(values[1:-1] - values[0])) / np.diff(np.log(distances[1:-1]))
    powers = powers[np.isfinite(powers)].round(3)
    if not powers.size:
        return np.inf
    if powers.min() < 0.99 and powers[-1] > 0.999:
        raise ValueError(
            f"`mobility` vanishes on the wall {wall_name(axis, side)} like no single power of the "
            "distance, so it is not known whether diffusion reaches it: end `domain` short of it"
        )
    return float(powers[-1])


def is_out_of_reach(problem: Problem, axis: int, side: int, moments: Sequence[float]) -> bool:
    """Whether diffusion never reaches a wall. An M that moves is judged at the `moments` after the
    start at which it acts at all."""
    if not problem.mobilities or not takes_time(problem.mobilities[axis], len(problem.box)):
        return power_on_wall(problem, axis, side, problem.start) >= 1
    powers = [power_on_wall(problem, axis, side, time) for time in moments if time > problem.start]
    verdicts = {power >= 1 for power in powers if power < np.inf}
    if len(verdicts) > 1:
        raise ValueError(
            f"`mobility` vanishes on the wall {wall_name(axis, side)} only at some times: solve "
            "the intervals one after another, with `start`"
        )
    return verdicts == {True}


def _check_positive(scan: Array) -> None:
    if not scan.min() > 0:
        raise ValueError(
            "`mobility` must be finite and positive, and may vanish only on a wall or along a "
            "whole axis"
        )


def _check_connected(function: Sampler, box: Array, scan: Array, axis: int) -> None:
    """Where ∫ dx/M diverges between two points of the scan, no mass passes, but a mesh would leak.

    The lowest dips on some lines along the axis are followed to their bottoms.
    """
    axes = scan_axes(box)
    length = np.ptp(box[axis])
    every = tuple(slice(None, None, 1 if a == axis else len(x) // 16) for a, x in enumerate(axes))
    lines = np.moveaxis(scan[every], axis, 0)
    is_dip = (lines[1:-1] < lines[:-2]) & (lines[1:-1] <= lines[2:])
    # A zero that is no steeper than a cusp leaves the nearest point far below the second next.
    is_dip[1:-1] &= 2 * lines[2:-2] < np.maximum(lines[:-4], lines[4:])
    cells, *across = np.nonzero(is_dip)
    others = [x[part] for a, (x, part) in enumerate(zip(axes, every)) if a != axis]
    beside = [x[index][:, None] for x, index in zip(others, across)]

    def on_lines(x: Array) -> Array:
        return function(*beside[:axis], x.clip(*box[axis]), *beside[axis:])

    if not cells.size:
        return
    bottoms = axes[axis][cells + 1, None]
    for width in length / len(lines) * 8.0 ** -np.arange(16):
        x = bottoms + width * np.linspace(-1, 1, 33)
        bottoms = np.take_along_axis(x, on_lines(x).argmin(axis=1)[:, None], axis=1)
    near, far = (on_lines(bottoms + length * d * np.array([-1, 1])) for d in (1e-11, 1e-9))
    vanishes = (near <= far / 100**0.9).any(axis=1)  # like the distance, or faster
    if vanishes.sum() >= min(len(box), 2):  # beyond a line, mass passes around a single point
        raise ValueError(
            f"`mobility` vanishes inside the box, near {AXES[axis]} = "
            f"{bottoms[vanishes][0, 0]:.6g}, so that no mass diffuses across: solve each side by "
            "itself, or keep it positive"
        )
