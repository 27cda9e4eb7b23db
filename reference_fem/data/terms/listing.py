"""The terms and the walls that a problem has."""

from ...problem import Problem
from .absorbing import Absorbing
from .mobility import Mobility
from .periodic import Periodic
from .potential import Potential
from .term import Term, Traits, Wall

_WALLS: dict[str, type[Wall]] = {"reflecting": Wall, "absorbing": Absorbing, "periodic": Periodic}


class Terms:
    """All but the pressure, which has to wait until the size of the density is known.

    Every problem has a `potential` and a `mobility`, if only V = 0 and M = 1.
    """

    def __init__(self, problem: Problem) -> None:
        self.potential = Potential(problem)
        self.mobility = Mobility(problem)
        self.walls = [
            _WALLS[kind](problem, axis, side)
            for axis, pair in enumerate(problem.sides)
            for side, kind in enumerate(pair)
        ]
        self.all: list[Term] = [self.potential, self.mobility, *self.walls]


def traits_of(problem: Problem) -> Traits:
    """The traits, before any search of the data. `is_linear` here leaves the pressure aside."""
    return Traits.of_all(term.traits for term in Terms(problem).all)
