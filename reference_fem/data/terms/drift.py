"""A drift that need not be a gradient, −div(b u). The mobility does not multiply it."""

from functools import partial

import numpy as np

from fokker_common.functions import Array, grid, takes_time
from fokker_common.scans import scan_axes

from ...problem import Problem
from ..breaks import Sampler
from ..law import ThinLaw
from ..schedule import Moving
from .term import Coefficients, Sites, Term, Traits, Watched


class Drift(Term):
    key = "drift"

    def __init__(self, problem: Problem) -> None:
        super().__init__(problem)
        self.traits = Traits(is_autonomous="drift" not in problem.moving_terms, has_entropy=False)

    def moving_parts(self) -> list[Moving]:
        return [
            partial(self.problem.drift_values, axis=axis)
            for axis, function in enumerate(self.problem.drifts)
            if takes_time(function, len(self.problem.box))
        ]

    def search(self, moments: list[float]) -> list[Array]:
        return self._planes(function for _, function in self._at(moments))

    def watched(self, moments: list[float], law: ThinLaw) -> list[Watched]:
        """What is missed of b counts against b itself, or against diffusion across the box, if that
        is slower: a missed part of b is a missed barrier of ∫ b/M."""
        problem = self.problem
        points = grid(scan_axes(problem.box))
        thermal = float(law.slope(np.array(law.mean)))
        watched = []
        for axis, function in self._at(moments):
            speed = self.spikes.mean_size(function)
            mobility = problem.mobility_values(*points, time=moments[-1], axis=axis).mean()
            diffusion = thermal * mobility / np.ptp(problem.box[axis])
            if speed > 0:
                watched.append(Watched(function, min(speed, diffusion or speed)))
        return watched

    def add_to_flux(self, coefficients: Coefficients, sites: Sites, time: float) -> Coefficients:
        coefficients.velocity = [
            sites.on_flux_points(partial(self.problem.drift_values, time=time, axis=axis), axis)
            for axis in range(len(self.problem.box))
        ]
        return coefficients

    def _at(self, moments: list[float]) -> list[tuple[int, Sampler]]:
        return [
            (axis, partial(self.problem.drift_values, time=time, axis=axis))
            for axis, function in enumerate(self.problem.drifts)
            for time in (moments if takes_time(function, len(self.problem.box)) else moments[:1])
        ]
