"""Ever better runs on high-order elements, each with what is known of its error.

Elements are cut until the indicator meets a goal. Then the degree rises by 2 on the same mesh. The
distance between those two runs is the estimate. If that misses, it also tells how the indicator
relates to the true error, which gives the next goal. After a near miss, the better of the two runs
is probably good enough. So the next one has both a finer mesh and a higher degree, and checks it.
"""

from collections.abc import Iterator
from functools import cached_property, partial
from typing import NamedTuple

import numpy as np

from fokker_common.functions import Array

from ..data.equation import Equation
from ..errors import SolverError
from ..space.spectral import Spectral
from ..time.path import GONE
from . import mesh
from .estimate import SAFETY, Estimate, remaining, remaining_at_corners
from .fitted_ladder import coarse_run
from .indicator import Indicator, indicate
from .result import Result
from .runs import FIRST_ROUNDS, MOST_NODES, ROUGH_DATA, STEP_SHARE, Runs

_FIRST_DEGREE = 8
_HIGHEST_DEGREE = 20
_MOST_CONVOLVED = 6000  # nodes on a line, between which the kernel is a dense matrix
_LATER_ROUNDS = 3  # of cutting elements, between two rises of the degree
_FIRST_GOAL = 3  # in tolerances: the indicator overstates the error by more
_NEAR = 0.1  # the tolerance over the first estimate, from which one more run is likely to do
_BLIND = 0.1  # an indicator above this is taken at its word
_LOOSEST = 1e-2  # of a goal, and of the accuracy in time
_SCOUTING = 1e-3  # the accuracy in time of the first runs, which only show where to cut


class _Run(NamedTuple):
    result: Result
    indicator: Indicator


def high_order_ladder(equation: Equation) -> Iterator[Estimate]:
    """It never ends, except by raising a SolverError."""
    yield from _Ladder(equation).estimates()
    raise SolverError("the error falls too slowly with the degree: raise `tolerance`")


class _Ladder:
    """The settings of the next run, and the earlier runs that it may be compared with."""

    def __init__(self, equation: Equation) -> None:
        self._equation = equation
        self._tolerance = equation.tolerance
        self._degree = _FIRST_DEGREE
        first_system = partial(Spectral, equation, degree=_FIRST_DEGREE)
        self._edges = mesh.first_edges(equation, first_system, ROUGH_DATA)
        self._goal = min(_FIRST_GOAL * self._tolerance, _LOOSEST)  # of the indicator
        self._rounds_left = FIRST_ROUNDS
        self._step_share = STEP_SHARE
        self._time_accuracy = max(self._tolerance, _SCOUTING)
        if equation.is_exact_in_time and equation.dimension < 3:  # it costs next to nothing more
            self._time_accuracy = self._tolerance
        self._lower: _Run | None = None  # the run at the last degree, if the next is to check it
        self._coarser: _Run | None = None  # the run before, while the first mesh is being fitted

    def estimates(self) -> Iterator[Estimate]:
        equation = self._equation
        runs = Runs(equation)
        while self._degree <= _HIGHEST_DEGREE:
            mesh.check_size(self._edges, self._degree, _most_nodes(equation))
            step_tolerance = self._step_share * min(self._time_accuracy, _LOOSEST)
            path = runs(Spectral(equation, self._edges, self._degree), step_tolerance)
            lower = self._lower
            self._lower = None
            if path is None:
                self._edges = runs.mended(self._edges)
                continue
            run = _Run(Result(path), indicate(path))
            settings = {"degree": self._degree, "step_tolerance": step_tolerance}
            if lower is None:
                yield Estimate(run.result, settings)
                self._after_lone_run(run)
            else:
                changes = run.result.changes(lower.result)
                seen = _compared(run, lower, changes)
                seen[0] = np.maximum(seen[0], self._grown_in_vacuum(run.result))
                estimate = Estimate(run.result, settings, seen, lower.result.path)
                yield estimate
                self._after_miss(run, lower, changes, estimate)

    def _grown_in_vacuum(self, result: Result) -> Array | float:
        """At each output time, the part of the L2 norm that lies where a front has not come.

        A polynomial ripples beyond a front. A source may feed on the ripples of every run alike.
        """
        if not self._equation.law.degenerate or self._equation.contracts:
            return 0.0
        system = self._positive.path.system
        nodes = [axis.nodes for axis in system.axes]
        shares = []
        for positive, field in zip(self._positive.fields, result.fields):
            u = field.signed(nodes).ravel()
            is_vacuum = positive.values.ravel() <= GONE * positive.values.max()
            shares.append(system.norm(is_vacuum * u) / (system.norm(u) + 1e-300))
        return np.array(shares)

    @cached_property
    def _positive(self) -> Result:
        """A coarse run that keeps its vacuum."""
        return Result(coarse_run(self._equation))

    def _after_lone_run(self, run: _Run) -> None:
        """Only the indicator, and perhaps the run on the mesh before, tell how good it is."""
        total = run.indicator.total
        is_nearly_good = False
        if self._equation.is_exact_in_time:
            is_accurate = self._time_accuracy <= self._tolerance
            rounds_are_cheap = self._equation.dimension < 3  # beside the run at a higher degree
            if self._coarser and total <= self._goal and is_accurate and rounds_are_cheap:
                learnt = _goal_by_experience(run, self._coarser, self._tolerance)
                self._goal = min(self._goal, learnt)
        elif self._degree == _FIRST_DEGREE and not self._is_scouting:
            is_nearly_good = _NEAR * total < self._goal  # the indicator mostly overstates so much
        self._go_on(run, self._degree, is_nearly_good)

    def _after_miss(self, run: _Run, lower: _Run, changes: Array, estimate: Estimate) -> None:
        """The error must fall by the factor `needed`: by shorter steps, or else by a finer mesh."""
        needed = self._tolerance / estimate.next_to_lower
        may_be_the_steps = not (self._equation.is_exact_in_time or estimate.is_unsettled)
        if may_be_the_steps and _differ_in_time(lower, changes):
            self._step_share *= float(np.clip(needed, 1e-3, 1))
            self._rounds_left = 0
            self._go_on(run, self._degree, is_nearly_good=False)
            return
        self._goal = max(lower.indicator.total * needed / 3, 1e-300)
        self._rounds_left = _LATER_ROUNDS
        is_nearly_good = needed > _NEAR and self._degree <= _FIRST_DEGREE + 4
        self._go_on(run, _seen_order(run, lower), is_nearly_good)

    def _go_on(self, run: _Run, order: float, is_nearly_good: bool) -> None:
        """Cut the elements if the goal is missed. Raise the degree unless it is missed by far."""
        total = run.indicator.total
        is_cut = total > self._goal and self._rounds_left > 0
        self._coarser = run if is_cut and self._degree == _FIRST_DEGREE else None
        if is_cut:
            self._cut(run.indicator, order)
        if is_cut and not is_nearly_good:
            # The next run's indicator may be about the square of this one's.
            enough = total**2 * self._tolerance / self._goal
            self._time_accuracy = max(self._tolerance, min(self._time_accuracy, enough))
        elif self._is_scouting:
            self._time_accuracy = self._tolerance
        else:
            self._lower = run
            self._degree += 2
            self._step_share /= 4  # so that the two runs' errors in time do not cancel

    def _cut(self, indicator: Indicator, order: float) -> None:
        equation = self._equation
        margin = 2 if equation.is_exact_in_time else 5  # a further round of many steps costs more
        goal = self._goal / margin
        self._edges = mesh.refine(self._edges, indicator.elements, goal, order, equation.breaks)
        self._rounds_left -= 1

    @property
    def _is_scouting(self) -> bool:
        """Whether the steps are too rough for a run to be compared."""
        return self._time_accuracy > 3 * self._tolerance


def _most_nodes(equation: Equation) -> float:
    if equation.dimension == 1 and not equation.is_local:
        return _MOST_CONVOLVED
    # In 3-D the rows of the matrices are three times as long as those of the fitted elements.
    return MOST_NODES[equation.dimension] / (3 if equation.dimension == 3 else 1)


def _goal_by_experience(run: _Run, coarser: _Run, tolerance: float) -> float:
    """The change between two meshes is about the coarser one's error. So it shows how the indicator
    relates to the true error, before the costly runs at a higher degree do."""
    change = run.result.changes(coarser.result)[0].max()
    return coarser.indicator.total * tolerance / change / 2


def _seen_order(run: _Run, lower: _Run) -> float:
    """The power of the nodes' spacing with which the indicator has fallen."""
    high = run.result.path.system.degree
    low = lower.result.path.system.degree
    fall = (lower.indicator.total + 1e-300) / (run.indicator.total + 1e-300)
    return float(np.clip(np.log(fall) / np.log(high / low), 2, high))


def _differ_in_time(lower: _Run, changes: Array) -> bool:
    """Whether two runs lie far farther apart than their meshes could explain."""
    return bool(lower.indicator.total < changes[0].max() / 100)


def _compared(run: _Run, lower: _Run, changes: Array) -> Array:
    """The errors that a run's changes from the lower degree show."""
    ratio = 0.0
    if not _differ_in_time(lower, changes):
        # The root allows for a part of the error that falls more slowly than the indicator.
        ratio = np.sqrt(run.indicator.total / (lower.indicator.total + 1e-300))
    high = run.result.path.system.degree
    low = lower.result.path.system.degree
    closer = high * (high + 1) / (low * (low + 1))  # the nodes nearest to a corner close in so
    at_corners = remaining_at_corners(run.result.equation.corners.exponent, closer)
    seen = SAFETY * changes * max(float(remaining(ratio)), at_corners)
    # The density is never better than its own detail, even if both runs agree on that.
    finite = len(run.indicator.outputs)
    seen[0, :finite] = np.maximum(seen[0, :finite], run.indicator.outputs)
    # Two runs that both miss a well agree. Only the indicator knows that they show nothing.
    if run.indicator.total > _BLIND:
        seen[0] = np.maximum(seen[0], run.indicator.total)
    return seen
