"""The one list of figures. The relaxation rates need meshes of their own, and are in `rates`."""

from itertools import combinations

import numpy as np

from ..data.equation import Equation
from ..data.terms.term import Wall
from .currents import Current
from .exits import Absorbed, ExitRate, ExitShare, MeanExitTime, Produced, SurvivingMass
from .figure import Figure
from .moments import Covariance, Mean


def figures_of(equation: Equation) -> list[Figure]:
    """The figures that this equation has, in the order in which they are reported."""
    axes = range(equation.dimension)
    walls = [term for term in equation.accounts if isinstance(term, Wall)]
    figures: list[Figure] = [Current(equation, axis) for axis in equation.problem.periodic]
    if equation.accounts:
        figures.append(SurvivingMass(equation))
    figures += [Absorbed(equation, wall) for wall in walls]
    figures += [Produced(equation, term) for term in equation.accounts if term not in walls]
    figures += [ExitRate(equation, wall) for wall in walls]
    if equation.only_loses_mass and np.isinf(equation.times[-1]):
        figures += [ExitShare(equation, wall) for wall in walls]
        figures.append(MeanExitTime(equation))
    figures += [Mean(equation, axis) for axis in axes]
    figures += [Covariance(equation, axis, axis) for axis in axes]
    figures += [Covariance(equation, *pair) for pair in combinations(axes, 2)]
    return figures
