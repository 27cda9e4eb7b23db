"""The initial density, or the point at which all the mass starts."""

import numpy as np

from fokker_common.functions import Array

from ..problem import Problem
from .breaks import merged
from .panels import Panels, adapt
from .quadrature import gauss_rule, integral
from .spikes import Spikes


class Initial:
    """The initial data, integrated to the relative error `goal` if that can be done.

    breaks: for each axis, the places where they jump or have a kink.
    panels: panels that resolve the density as it is written; None for a point.
    scale:  the factor that gives the written density its `mass`.
    error:  the relative error of that mass.
    peak:   the largest density; for a point, the mean density.
    """

    def __init__(self, problem: Problem, goal: float, may_be_empty: bool = True) -> None:
        self.panels: Panels | None = None
        self.scale = 1.0
        self.error = 0.0
        if problem.point is not None:
            self.breaks = list(problem.point[:, None])
            self.mass = float(problem.mass or 1)
            self.peak = self.mass / float(np.prod(np.diff(problem.box)))
            return
        spikes = Spikes(problem, "initial")
        self.breaks = merged(problem.box, spikes.planes_of(problem.initial_values))
        edges = merged(problem.box, self.breaks, spikes.edges)
        self.panels = adapt(problem.initial_values, edges, goal)
        written = integral(gauss_rule(self.panels.edges).weights, self.panels.values)
        if not written > 0 and (problem.mass or not may_be_empty):
            raise ValueError("`initial` has no mass: it is zero, or far narrower than the domain")
        self.mass = float(problem.mass or written)
        if problem.mass:
            self.scale = self.mass / written
        self.error = self.panels.error
        self.peak = float(self.panels.values.max() * self.scale)


class InitialDensity:
    """The scaled density as a function of points. It keeps no panels, so it pickles small."""

    def __init__(self, problem: Problem, scale: float) -> None:
        self._problem = problem
        self._scale = scale

    def __call__(self, points: Array) -> Array:
        return self._scale * self._problem.initial_values(*points.T)


def written_mass(problem: Problem) -> float:
    """The mass of the initial density as it is written, to about twelve digits."""
    initial = Initial(problem, 1e-12)
    return initial.mass / initial.scale
