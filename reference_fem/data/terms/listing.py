"""The terms and the walls that a problem has."""

from ...problem import Problem
from .absorbing import Absorbing
from .drift import Drift
from .inflow import Inflow
from .interaction import Interaction
from .mobility import Mobility, vanishes_on
from .outflow import Outflow
from .periodic import Periodic
from .potential import Potential
from .source import Source
from .term import Term, Traits, Wall
from .value import Value

# The terms that a problem may have, by their arguments; and the kinds of wall.
_OPTIONAL: dict[str, type[Term]] = {"interaction": Interaction, "drift": Drift, "source": Source}
_WALLS: dict[str, type[Wall]] = {
    "reflecting": Wall,
    "absorbing": Absorbing,
    "periodic": Periodic,
    "value": Value,
    "inflow": Inflow,
}


class Terms:
    """All but the pressure, which has to wait until the size of the density is known.

    Every problem has a `potential` and a `mobility`, if only V = 0 and M = 1.
    """

    def __init__(self, problem: Problem) -> None:
        self.potential = Potential(problem)
        self.mobility = Mobility(problem)
        self.walls = [
            _wall(problem, kind, axis, side)
            for axis, pair in enumerate(problem.sides)
            for side, kind in enumerate(pair)
        ]
        optional = [
            make(problem) for name, make in _OPTIONAL.items() if getattr(problem, name) is not None
        ]
        self.all: list[Term] = [self.potential, self.mobility, *self.walls, *optional]


def traits_of(problem: Problem) -> Traits:
    """The traits, before any search of the data. `is_linear` here leaves the pressure aside."""
    return Traits.of_all(term.traits for term in Terms(problem).all)


def _wall(problem: Problem, kind: str, axis: int, side: int) -> Wall:
    if kind == "absorbing" and vanishes_on(problem, axis, side):
        return Outflow(problem, axis, side)
    return _WALLS[kind](problem, axis, side)
