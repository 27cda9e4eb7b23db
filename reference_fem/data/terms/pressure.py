"""The diffusion div(M ∇P(u)). Each kind of element has its own form of this flux."""

from ...problem import Problem
from ..law import ThinLaw
from .term import Term, Traits


class Pressure(Term):
    """`peak` and `mean` are those of the density, and set the range over which P is examined."""

    def __init__(self, problem: Problem, peak: float, mean: float) -> None:
        super().__init__(problem)
        self.law = ThinLaw(problem.pressure, peak, mean)
        self.traits = Traits(is_linear=self.law.diffusivity is not None)
