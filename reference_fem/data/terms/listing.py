"""The terms and the walls that a problem has."""

from collections.abc import Sequence

import numpy as np

from ...problem import Problem
from ...walls import wall_name
from .absorbing import Absorbing
from .drift import Drift
from .inflow import Inflow
from .interaction import Interaction
from .mobility import Mobility, is_out_of_reach, power_on_wall
from .outflow import Outflow, UpwindValue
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
# What takes the place of a wall that fixes u, where no diffusion reaches it.
_WITHOUT_DIFFUSION: dict[str, type[Wall]] = {"absorbing": Outflow, "value": UpwindValue}


class Terms:
    """All but the pressure, which has to wait until the size of the density is known.

    Every problem has a `potential` and a `mobility`, if only V = 0 and M = 1.
    """

    def __init__(self, problem: Problem) -> None:
        self._problem = problem
        self.potential = Potential(problem)
        self.mobility = Mobility(problem)
        self._optional = [
            make(problem) for name, make in _OPTIONAL.items() if getattr(problem, name) is not None
        ]
        self.choose_walls([])

    @property
    def all(self) -> list[Term]:
        return [self.potential, self.mobility, *self.walls, *self._optional]

    def choose_walls(self, moments: Sequence[float]) -> None:
        """What a wall does may depend on an M that moves, which is examined at the `moments`."""
        self.walls = [
            _wall(self._problem, kind, axis, side, moments)
            for axis, pair in enumerate(self._problem.sides)
            for side, kind in enumerate(pair)
        ]


def traits_of(problem: Problem) -> Traits:
    """The traits, before any search of the data. `is_linear` here leaves the pressure aside."""
    return Traits.of_all(term.traits for term in Terms(problem).all)


def _wall(problem: Problem, kind: str, axis: int, side: int, moments: Sequence[float]) -> Wall:
    if kind in _WITHOUT_DIFFUSION and is_out_of_reach(problem, axis, side, moments):
        return _WITHOUT_DIFFUSION[kind](problem, axis, side)
    if kind == "periodic" and 0 < power_on_wall(problem, axis, side, problem.start) < np.inf:
        raise ValueError(
            f"`mobility` vanishes on the periodic wall {wall_name(axis, side)}: make that wall "
            "reflecting, or keep `mobility` positive there"
        )
    return _WALLS[kind](problem, axis, side)
