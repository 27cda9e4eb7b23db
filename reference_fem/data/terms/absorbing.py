"""An absorbing wall: u = 0 on it, and it takes the mass that arrives."""

from ...problem import Problem
from .term import Traits, Wall


class Absorbing(Wall):
    traits = Traits(keeps_mass=False, has_entropy=False)
    is_fixed = True

    def __init__(self, problem: Problem, axis: int, side: int) -> None:
        super().__init__(problem, axis, side)
        self.account = self.name
