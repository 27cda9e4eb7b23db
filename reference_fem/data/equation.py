"""A problem made ready to compute with: its terms, its traits, and what a search has found."""

from functools import cached_property

import numpy as np

from ..clock import Clock
from ..functions import Array, grid
from ..problem import Problem
from .breaks import SCAN, merged, with_edges
from .corners import find_corners
from .initial import Initial
from .peaks import edges_at_peaks
from .quadrature import gauss_rule, integral
from .schedule import Schedule
from .terms.listing import Terms
from .terms.periodic import Periodic
from .terms.pressure import Pressure
from .terms.term import Traits


class Equation:
    """The problem with its output `times`, its `tolerance`, and the `clock` that limits the work.

    terms:    every term and wall; `potential`, `mobility` and `walls` are among them.
    schedule: the limit on the steps, if anything moves.
    breaks:   for each axis, the walls and the places that must be edges of elements.
    corners:  the singularities that jumps of the mobility cause.

    Its traits, such as `keeps_mass`, are explained in `Traits`.
    """

    def __init__(self, problem: Problem, times: Array, tolerance: float, clock: Clock) -> None:
        self.problem = problem
        self.times = times
        self.tolerance = tolerance
        self.clock = clock
        self.box = problem.box
        self.dimension = len(problem.box)
        self.volume = float(np.prod(np.diff(self.box)))

        terms = Terms(problem)
        self.potential = terms.potential
        self.mobility = terms.mobility
        self.walls = terms.walls
        self.schedule = self._schedule(terms)
        moments = self.schedule.moments if self.schedule else [problem.start]
        planes = [term.search(moments) for term in terms.all]
        self.initial = Initial(problem, tolerance / 100)
        pressure = Pressure(problem, self.initial.peak, self.initial.mass / self.volume)
        self.law = pressure.law
        self.terms = [pressure, *terms.all]
        traits = Traits.of_all(term.traits for term in self.terms)
        self.keeps_mass, self.is_linear, self.is_autonomous, self.has_entropy = traits

        self.corners = find_corners(problem, merged(self.box, self.mobility.planes), tolerance)
        self.breaks = merged(self.box, self.initial.breaks, *planes, self.corners.edges)
        self._close_in_on_peaks()
        self.potential.thin_scans(self.law.slope(np.array([self.law.peak, self.law.mean])).min())
        searched = len(moments) * SCAN[self.dimension] ** self.dimension
        integrated = self.initial.panels.values.size if self.initial.panels else 0
        clock.charge("value", 3 * searched + 10 * integrated)

    @cached_property
    def open_walls(self) -> list[str]:
        """The names of the walls that mass may pass, in the order in which runs count it."""
        return [wall.name for wall in self.walls if wall.is_open]

    @cached_property
    def tilts(self) -> dict[int, float]:
        """For each periodic axis along which V rises over a period at some time, that rise."""
        periodic = [wall for wall in self.walls if isinstance(wall, Periodic)]
        return {wall.axis: max(wall.tilts, key=abs) for wall in periodic if any(wall.tilts)}

    @cached_property
    def initial_entropy(self) -> float:
        """That of the data themselves; −inf stands for a point, which has none."""
        panels = self.initial.panels
        if panels is None:
            return -np.inf
        rule = gauss_rule(panels.edges)
        u = panels.values * self.initial.scale
        potential = self.problem.potential_values(*grid(rule.nodes))
        return integral(rule.weights, self.law.entropy(u) + u * potential)

    def _schedule(self, terms: Terms) -> Schedule | None:
        moving = [function for term in terms.all for function in term.moving_parts()]
        if not moving:
            return None
        return Schedule(moving, self.box, np.unique([self.problem.start, *self.times]))

    def _close_in_on_peaks(self) -> None:
        if self.potential.varies or self.mobility.resistance is not None:
            thermal = float(self.law.slope(np.array(self.law.mean)))
            peaks = edges_at_peaks(self.problem, self.breaks, thermal)
            self.breaks = [with_edges(*pair) for pair in zip(self.breaks, peaks)]
