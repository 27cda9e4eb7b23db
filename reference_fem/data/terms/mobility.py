"""The mobility M, which multiplies the diffusion and the drift down the potentials.

It may differ by axis, move and jump. It may vanish on a wall, or along a whole axis.
"""

from functools import partial

import numpy as np

from ...functions import Array, grid, takes_time
from ...problem import VANISHES, Problem
from ..breaks import scan_axes
from ..schedule import Moving
from .term import Coefficients, Sites, Term, Traits


class Mobility(Term):
    """Once it is searched:

    scans:  for each axis, M on the grid of `scan_axes`, by time. An M of 1 or 0 is left out.
    planes: where M jumps or has a kink, on each axis.
    """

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


def vanishes_on(problem: Problem, axis: int, side: int) -> bool:
    """Whether the M of an axis is 0 all over one of its walls, at the start and soon after."""
    if not problem.mobilities:
        return False
    axes = [scan[:: len(scan) // 16] for scan in scan_axes(problem.box)]
    axes[axis] = np.r_[problem.box[axis, side], axes[axis]]
    for time in problem.start + np.array([0, 1e-3]):
        values = np.moveaxis(problem.mobility_values(*grid(axes), time=time, axis=axis), axis, 0)
        if values[0].max() > VANISHES * values.max():
            return False
    return True


def _check_positive(scan: Array) -> None:
    if not scan.min() > 0:
        raise ValueError(
            "`mobility` must be finite and positive, and may vanish only on a wall or along a "
            "whole axis"
        )
