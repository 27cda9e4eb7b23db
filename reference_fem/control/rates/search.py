"""Refine a mesh until the rates agree at two degrees, or between two extrapolations."""

from contextlib import suppress
from itertools import pairwise

import numpy as np

from fokker_common.functions import Array

from ...data.equation import Equation
from ...data.quadrature import by_slab
from ...data.terms.mobility import power_on_wall
from ...errors import SolverError
from ...space.fitted import Fitted
from ...space.spectral import Spectral
from ...space.system import System
from .. import mesh
from ..estimate import remaining_at_corners
from .guards import Guards, mode_errors
from .spectrum import COUNT, Modes, leading_mode, slowest_modes
from .weights import most_turning

_FINEST = 1e-7  # the search aims at the tolerance, but at no less than this
_USELESS = 1e-2  # a rate with a larger relative error is reported as NaN
_SAFETY = 2
_MOST_ROUNDS = 60
_ENOUGH_WORK = 3  # after this much, rates that are known at all get no further round
_MOST_WORK = {1: 5, 2: 5, 3: 8}  # by dimension, beyond as much again as the density took
_MARKED = 0.05  # an element is cut if its error is at least this share of the largest
# By dimension: the degrees, or the cells per element, that are compared.
_DEGREES = {1: (8, 10), 2: (8, 10), 3: (6, 8)}
_CELLS = {1: (8, 16, 32), 2: (4, 8, 16), 3: (4, 8)}
_MOST_NODES = 70_000  # and three times as many for the sparser fitted elements


def relaxation_rates(equation: Equation, elements: str) -> tuple[Array, Array]:
    """The rates, and their estimated errors. One that does not settle on the meshes is NaN."""
    search = _Search(equation, elements)
    _conduct(search, equation)
    return np.where(search.known, search.rates, np.nan), search.errors


def leading_rate(equation: Equation) -> tuple[float, float]:
    """The least rate, which is negative if its mode grows; and its estimated error."""
    search = _LeadingSearch(equation, "high-order")
    _conduct(search, equation)
    return float(search.rates[0]), float(search.errors[0])


def _conduct(search: "_Search", equation: Equation) -> None:
    clock = equation.clock
    begun = clock.work
    most_work = _MOST_WORK[equation.dimension] + begun
    # The rates stand as far as they got when a limit ends the search; the density needs none.
    with suppress(SolverError), clock.limited(work=most_work):
        for _ in range(_MOST_ROUNDS):
            before = clock.work
            if search.improve():
                break
            spent = clock.work - begun
            another_fits = spent + 1.5 * (clock.work - before) < most_work  # on a finer mesh
            if not another_fits or (search.known.all() and spent > _ENOUGH_WORK):
                break


class _Search:
    """`rates` are the best so far, each from the mesh on which its error was least."""

    _count = COUNT
    _finest_goal = _FINEST

    def __init__(self, equation: Equation, elements: str) -> None:
        self._equation = equation
        self._fitted = elements == "fitted"
        self._levels = (_CELLS if self._fitted else _DEGREES)[equation.dimension]
        self._edges = mesh.first_edges(equation, self._finest, 1)
        self._box_rate = _box_rate(equation)
        self._shift = self._shift_for(self._box_rate)
        self._goal = max(min(equation.tolerance, _USELESS / 3), self._finest_goal)
        self._allowed = self._goal * self._box_rate  # the error to aim at in the slowest rate
        self.rates = np.full(self._count, np.nan)
        self.errors = np.full(self._count, np.inf)

    @property
    def known(self) -> Array:
        return self.errors <= _USELESS * np.abs(self.rates)

    def improve(self) -> bool:
        """Find the rates on the present mesh, and refine it. True if that is of no further use."""
        finest = self._finest(self._edges)
        guards = Guards(finest)
        suspects = guards.suspects(0)  # the wells count, whatever the rates turn out to be
        if suspects.any():
            return not self._cut(suspects)
        systems = [*map(self._system, self._levels[:-1]), finest]
        found = [self._modes(system) for system in systems]
        rates, errors = self._compared(found)
        could_be_sharper = self._allowed > 10 * self._goal * abs(rates[0])
        self._allowed = self._goal * abs(rates[0])
        self._shift = self._shift_for(rates[-1])
        # Where a source multiplies the density, the flux may have to make up for that too.
        growth = max(np.max(-found[-1].operator.losses / finest.masses), 0)
        suspects = guards.suspects(rates[-1] + growth)
        if suspects.any():  # all levels may then agree on the rates of another problem
            return not self._cut(suspects)
        of_data = guards.data_errors(found[-1])
        errors += _SAFETY * (np.abs(rates) + growth) * of_data.reshape(len(rates), -1).sum(axis=1)
        # A mode that the mesh makes up takes a place in the order, and pushes the faster ones on.
        of_slower = np.r_[0, np.maximum.accumulate(errors)[:-1]]
        better = (errors < self.errors) & (of_slower <= _USELESS * np.abs(rates))
        self.rates[better] = rates[better]
        self.errors[better] = errors[better]
        aims = self._goal * np.abs(rates)
        unsettled = errors > aims + 3 * found[-1].noise
        if not unsettled.any():  # what is left is noise, which a more accurate search may lower
            return not (could_be_sharper and (errors > aims).any())
        local = (mode_errors(found[0]) + of_data)[unsettled].max(axis=0)
        return not self._cut(local)

    def _modes(self, system: System) -> Modes:
        return slowest_modes(system, self._shift, self._allowed)

    def _shift_for(self, rate: float) -> float:
        """Modes that turn fast must not lie much farther from it than those that do not."""
        turning = most_turning(self._equation, rate, COUNT)
        return max(rate, turning if self._equation.problem.drifts else 0, 1e-4 * self._box_rate)

    def _compared(self, found: list[Modes]) -> tuple[Array, Array]:
        """The best rates of these levels, and the errors that their changes show."""
        values = [modes.rates for modes in found]
        if self._fitted:
            change = np.abs(values[-1] - values[-2])
            closer = 2.0
            values = [(4 * fine - coarse) / 3 for coarse, fine in pairwise(values)]
            if len(values) > 1:  # extrapolation gains nothing at a corner
                is_smooth = self._equation.corners.exponent >= 1
                least = change**2 / np.abs(values[-1]) if is_smooth else change
                change = np.maximum(np.abs(values[-1] - values[-2]), least)
        else:
            # Two degrees may agree by chance. A rate's error is about its mode's squared detail.
            detail = mode_errors(found[1]).reshape(self._count, -1).sum(axis=1)
            change = np.maximum(np.abs(values[1] - values[0]), detail * np.abs(values[1]))
            low, high = self._levels
            closer = high * (high + 1) / (low * (low + 1))
        left = remaining_at_corners(self._equation.corners.exponent, closer)
        left = max(left, self._remaining_at_walls(closer))
        return values[-1], _SAFETY * left * change + found[-1].noise

    def _remaining_at_walls(self, closer: float) -> float:
        """The error over the last change, where M vanishes like a distance to a power p > 1.

        A mode varies in the coordinate ∫ dx/√M, of which a mesh misses the share h^(1 − p/2). From
        p = 2 on that has no end, the spectrum may be continuous, and errors fall like 1/log² h.
        """
        problem = self._equation.problem
        left = 1.0
        for wall in self._equation.walls:
            power = power_on_wall(problem, wall.axis, wall.side, problem.start)
            if 1 < power < np.inf:
                edges = self._edges[wall.axis]
                spacing = np.diff(edges)[-wall.side] / np.ptp(edges) / self._levels[-1] ** 2
                by_power = remaining_at_corners(max(1 - power / 2, 0) / 2, closer)
                left = max(left, min(by_power, -np.log(spacing) / np.log(closer)))
        return left

    def _cut(self, errors: Array) -> bool:
        """Halve the elements with the largest errors. False if none of them can be halved."""
        by_axis = [by_slab(error, axis).sum(axis=1) for axis, error in enumerate(errors)]
        least = 0 if errors.dtype == bool else _MARKED * max(map(np.max, by_axis))
        finer = mesh.halve(self._edges, [error > least for error in by_axis])
        changed = sum(map(len, finer)) > sum(map(len, self._edges))
        self._edges = finer
        return changed

    def _finest(self, edges: mesh.Edges) -> System:
        mesh.check_size(edges, self._levels[-1], _MOST_NODES * (3 if self._fitted else 1))
        return (Fitted if self._fitted else Spectral)(self._equation, edges, self._levels[-1])

    def _system(self, level: int) -> System:
        return (Fitted if self._fitted else Spectral)(self._equation, self._edges, level)


class _LeadingSearch(_Search):
    """For the least rate alone, of which little more than the sign is needed."""

    _count = 1
    _finest_goal = 0.05

    def _modes(self, system: System) -> Modes:
        return leading_mode(system)


def _box_rate(equation: Equation) -> float:
    """The rate of plain diffusion across the box, at the median mobility."""
    return float(equation.thermal * equation.mobility.typical / np.diff(equation.box).max() ** 2)
