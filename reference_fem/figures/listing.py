"""The one list of figures. The relaxation rates need meshes of their own, and are in `rates`."""

from itertools import combinations

import numpy as np

from ..data.equation import Equation
from .currents import Current
from .exits import Absorbed, ExitRate, ExitShare, MeanExitTime, SurvivingMass
from .figure import Figure
from .moments import Covariance, Mean


def figures_of(equation: Equation) -> list[Figure]:
    """The figures that this equation has, in the order in which they are reported."""
    axes = range(equation.dimension)
    walls = equation.open_walls
    figures: list[Figure] = [Current(equation, axis) for axis in equation.problem.periodic]
    if walls:
        figures.append(SurvivingMass(equation))
        figures += [Absorbed(equation, wall) for wall in walls]
        figures += [ExitRate(equation, wall) for wall in walls]
    if walls and np.isinf(equation.times[-1]):
        figures += [ExitShare(equation, wall) for wall in walls]
        figures.append(MeanExitTime(equation))
    figures += [Mean(equation, axis) for axis in axes]
    figures += [Covariance(equation, axis, axis) for axis in axes]
    figures += [Covariance(equation, *pair) for pair in combinations(axes, 2)]
    return figures
