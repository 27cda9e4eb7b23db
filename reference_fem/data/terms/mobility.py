"""The mobility M, which multiplies the diffusion and the drift down the potentials.

It may differ by axis, move and jump. It may vanish on a wall, or along a whole axis.
"""

from collections.abc import Sequence
from functools import partial

import numpy as np

from fokker_common.functions import Array, grid, takes_time
from fokker_common.scans import scan_axes

from ...problem import VANISHES, Problem
from ...walls import wall_name
from ..quadrature import by_slab
from ..schedule import Moving
from .term import Coefficients, Sites, Term, Traits

_DISTANCES = np.array([0, 1e-7, 1e-5, 1e-2])  # from a wall, over the box: where M is read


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
    low, high = problem.box[axis]
    axes = [scan[:: len(scan) // 16] for scan in scan_axes(problem.box)]
    distances = (high - low) * _DISTANCES
    axes[axis] = high - distances if side else low + distances
    values = problem.mobility_values(*grid(axes), time=time, axis=axis)
    on_wall, nearest, near, inside = by_slab(values, axis).max(axis=1)
    if on_wall > VANISHES / _DISTANCES[-1] * inside:
        return 0.0
    if nearest == 0:
        return np.inf
    power = np.log(near / nearest) / np.log(_DISTANCES[2] / _DISTANCES[1])
    return float(np.round(power, 2))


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
