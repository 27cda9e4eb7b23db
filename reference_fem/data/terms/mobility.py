"""The mobility M, which multiplies the whole flux. It may jump."""

from ...functions import Array, grid
from ...problem import Problem
from ..breaks import planes_of, scan_axes
from .term import Coefficients, Sites, Term


class Mobility(Term):
    """resistance: 1/M on the grid of `scan_axes`, once it is searched; None if M = 1.
    planes:     where M jumps or has a kink, on each axis.
    """

    def __init__(self, problem: Problem) -> None:
        super().__init__(problem)
        self.resistance: Array | None = None
        self.planes = super().search([])

    def search(self, moments: list[float]) -> list[Array]:
        problem = self.problem
        if problem.mobility is not None:
            self.resistance = 1 / problem.mobility_values(*grid(scan_axes(problem.box)))
            self.planes = planes_of(problem.mobility_values, problem.box)
        return self.planes

    def add_to_flux(self, coefficients: Coefficients, sites: Sites, time: float) -> None:
        problem = self.problem
        if problem.mobility is not None:
            coefficients.mobility = [
                sites.on_flux_points(problem.mobility_values, axis)
                for axis in range(len(problem.box))
            ]
