"""A problem made ready to compute with: its terms, its traits, and what a search has found."""

from functools import cached_property

import numpy as np

from fokker_common.functions import Array, grid
from fokker_common.scans import SCAN, scan_axes

from ..clock import Clock
from ..problem import Problem
from .breaks import merged, with_edges
from .corners import ON_A_CURVE, Corners, find_corners
from .initial import Initial
from .layers import edges_in_sinks
from .peaks import edges_at_peaks
from .quadrature import gauss_rule, integral
from .schedule import Schedule
from .singular_walls import singular_walls
from .terms.interaction import Interaction
from .terms.listing import Terms
from .terms.periodic import Periodic
from .terms.pressure import Pressure
from .terms.term import Term, Traits, Watched
from .terms.value import clashing_walls

_WITHIN_THE_LAW = 1e-3  # of a rough guess of the density, which must not lie beyond a pole of P


class Equation:
    """The problem with its output `times`, its `tolerance`, and the `clock` that limits the work.

    terms:    every term and wall; `potential`, `mobility` and `walls` are among them.
    schedule: the limit on the steps, if anything moves.
    moments:  the times at which the data were searched.
    breaks:   for each axis, the walls and the places that must be edges of elements.
    corners:  the singularities that jumps of the data, and `singular_walls`, cause.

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
        self.schedule = self._schedule(terms)
        self.moments = self.schedule.moments if self.schedule else [problem.start]
        terms.choose_walls([*self.moments, *self._early_and_late_times()])
        self.potential = terms.potential
        self.mobility = terms.mobility
        self.walls = terms.walls
        planes = [term.search(self.moments) for term in terms.all]
        planes += [term.spikes.edges for term in terms.all]
        self.is_unfed = all(term.traits.is_unfed for term in terms.all)
        self.initial = Initial(problem, tolerance / 100, may_be_empty=not self.is_unfed)
        pressure = Pressure(problem, *self._densities(terms))
        self.law = pressure.law
        self.terms = [pressure, *terms.all]

        traits = Traits.of_all(term.traits for term in self.terms)
        self.keeps_mass = traits.keeps_mass
        self.is_linear = traits.is_linear
        self.is_autonomous = traits.is_autonomous
        self.has_entropy = traits.has_entropy
        self.is_local = traits.is_local
        self.contracts = traits.contracts

        self.singular_walls = singular_walls(problem, self.walls, self.thermal, self.moments[-1])
        self.corners = self._corners()
        self.breaks = merged(self.box, self.initial.breaks, *planes, self.corners.edges)
        self._close_in_on_peaks()
        for axis, found in enumerate(merged(self.box, *planes)):
            in_sinks = edges_in_sinks(problem, found[1:-1], axis, self.law, self.moments)
            self.breaks[axis] = with_edges(self.breaks[axis], in_sinks)
        for singular in self.singular_walls:
            axis = singular.wall.axis
            self.breaks[axis] = with_edges(self.breaks[axis], singular.edges(self.box, tolerance))
        self.potential.thin_scans(self.law.slope(np.array([self.law.peak, self.law.mean])).min())
        searched = len(self.moments) * SCAN[self.dimension] ** self.dimension
        integrated = self.initial.panels.values.size if self.initial.panels else 0
        clock.charge("value", 3 * searched + 10 * integrated)

    @property
    def is_exact_in_time(self) -> bool:
        """Whether an exponential integrator solves it."""
        return self.is_linear and self.is_autonomous

    @property
    def rests_in_closed_form(self) -> bool:
        """Whether its steady state is that of `equilibrium`, and needs no run."""
        return self.has_entropy and self.is_local

    @property
    def only_loses_mass(self) -> bool:
        """Whether the box empties in the end, so that the mass has an exit time."""
        losses = Traits.of_all([Traits(), *(term.traits for term in self.accounts)])
        has_one_end = losses.is_linear and (losses.contracts or self.is_linear)
        return self.is_unfed and not self.keeps_mass and has_one_end

    @property
    def mass_is_free(self) -> bool:
        """Whether nothing that takes or gives mass depends on the density."""
        return not any(term.responds_to_density for term in self.accounts)

    @property
    def flux_moves(self) -> bool:
        """Whether the coefficients of the flux depend on time."""
        return any(not (term.traits.is_autonomous or term.account) for term in self.terms)

    @property
    def thermal(self) -> float:
        """kT, which is P' at the mean density."""
        return float(self.law.slope(np.array(self.law.mean)))

    @cached_property
    def accounts(self) -> list[Term]:
        """The walls and terms that take or give mass, in the order in which runs count it."""
        return [term for term in self.terms if term.account]

    @cached_property
    def watched(self) -> list[Watched]:
        """The data, beyond V and M, that the nodes must not miss."""
        return [datum for term in self.terms for datum in term.watched(self.moments, self.law)]

    @cached_property
    def watched_scans(self) -> list[Array]:
        """Those data on the grid of `scan_axes`."""
        return [datum.function(*grid(scan_axes(self.box))) for datum in self.watched]

    @cached_property
    def can_collapse(self) -> bool:
        """Whether the density's own attraction could pull it into a point."""
        interactions = [term for term in self.terms if isinstance(term, Interaction)]
        mass = self.law.mean * self.volume
        return any(term.can_collapse(self.law, mass) for term in interactions)

    @cached_property
    def tilts(self) -> dict[int, float]:
        """For each periodic axis along which V rises over a period at some time, that rise."""
        periodic = [wall for wall in self.walls if isinstance(wall, Periodic)]
        return {wall.axis: max(wall.tilts, key=abs) for wall in periodic if any(wall.tilts)}

    @cached_property
    def data_error(self) -> float:
        """The relative error that the data have on any mesh."""
        of_spikes = max((spike.round_off for spike in self.problem.spikes), default=0.0)
        return self.initial.error + of_spikes

    @cached_property
    def infinite_flows(self) -> dict[str, str]:
        """The walls through which an infinite flow passes, each with the wall that causes it."""
        return clashing_walls(self.walls, self.moments)

    @cached_property
    def initial_entropy(self) -> float:
        """That of the data themselves; −inf stands for a point, and for a field of their own."""
        panels = self.initial.panels
        if panels is None or not self.is_local:
            return -np.inf
        rule = gauss_rule(panels.edges)
        u = panels.values * self.initial.scale
        potential = self.problem.potential_values(*grid(rule.nodes))
        return integral(rule.weights, self.law.entropy(u) + u * potential)

    def has_translates_along(self, axis: int) -> bool:
        """Whether a steady state stays one when it is moved along this axis, but for the walls.

        No datum may change along it, and no drift may carry the state along it. The steady states
        of a gradient flow do not depend on M.
        """
        if self.problem.drift_values(*grid(scan_axes(self.box)), axis=axis).any():
            return False
        terms = [term for term in self.terms if not (self.has_entropy and term is self.mobility)]
        if any(term.spikes.across(axis) for term in terms):
            return False
        scans = [*self.watched_scans, *self.potential.scans.values()]
        if self.mobility in terms:
            scans += [scan for by_time in self.mobility.scans for scan in by_time.values()]
        return all(np.ptp(scan, axis=axis).max() <= 1e-13 * np.abs(scan).max() for scan in scans)

    def just_before(self, time: float) -> float:
        """The time at which the data are read. Where they jump, a state has seen the old ones."""
        return self.schedule.just_before(time) if self.schedule else time

    def _schedule(self, terms: Terms) -> Schedule | None:
        moving = [function for term in terms.all for function in term.moving_parts()]
        if not moving:
            return None
        pulses = [spike for term in terms.all for spike in term.spikes.brief]
        return Schedule(moving, self.box, np.unique([self.problem.start, *self.times]), pulses)

    def _early_and_late_times(self) -> Array:
        start = self.problem.start
        return start + (self.moments[-1] - start) * np.geomspace(1e-4, 1, 13)

    def _densities(self, terms: Terms) -> tuple[float, float]:
        """The peak and the mean density that set the scale of the pressure law."""
        if self.initial.mass > 0:
            return self.initial.peak, self.initial.mass / self.volume
        first_span = self.times[self.times > self.problem.start][0] - self.problem.start
        span = first_span if np.isfinite(first_span) else 1.0
        fed = _WITHIN_THE_LAW * max(term.fed_density(self.moments, span) for term in terms.all)
        if not fed > 0:
            raise ValueError("`initial` has no mass, and nothing feeds the box")
        return fed, fed

    def _corners(self) -> Corners:
        corners = find_corners(self.problem, self.mobility, self.tolerance)
        exponents = [corners.exponent, *(singular.order / 2 for singular in self.singular_walls)]
        if any(term.has_curved_jumps for term in self.terms):
            exponents.append(ON_A_CURVE)
        return corners._replace(exponent=min(exponents))

    def _close_in_on_peaks(self) -> None:
        if self.potential.varies or any(self.mobility.scans):
            peaks = edges_at_peaks(self.problem, self.breaks, self.thermal)
            self.breaks = [with_edges(*pair) for pair in zip(self.breaks, peaks)]
