"""The one list of observables. The relaxation rates need meshes of their own, and are in
`rates`."""

from itertools import combinations

import numpy as np

from ..data.equation import Equation
from ..data.terms.term import Wall
from .currents import Current
from .exits import Absorbed, ExitRate, ExitShare, MeanExitTime, Produced, SurvivingMass
from .moments import Covariance, Mean
from .observable import Observable


def observables_of(equation: Equation) -> list[Observable]:
    """The observables that this equation has, in the order in which they are reported."""
    axes = range(equation.dimension)
    walls = [term for term in equation.accounts if isinstance(term, Wall)]
    observables: list[Observable] = [Current(equation, axis) for axis in equation.problem.periodic]
    if equation.accounts:
        observables.append(SurvivingMass(equation))
    observables += [Absorbed(equation, wall) for wall in walls]
    observables += [Produced(equation, term) for term in equation.accounts if term not in walls]
    observables += [ExitRate(equation, wall) for wall in walls]
    if equation.only_loses_mass and np.isinf(equation.times[-1]):
        observables += [ExitShare(equation, wall) for wall in walls]
        observables.append(MeanExitTime(equation))
    observables += [Mean(equation, axis) for axis in axes]
    observables += [Covariance(equation, axis, axis) for axis in axes]
    observables += [Covariance(equation, *pair) for pair in combinations(axes, 2)]
    return observables
