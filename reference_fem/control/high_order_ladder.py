"""Ever better runs on high-order elements, each with what is known of its error.

Elements are cut until the indicator meets a goal. Then the degree rises by 2 on the same mesh. The
distance between those two runs is the estimate. If that misses, it also tells how the indicator
relates to the true error, which gives the next goal. After a near miss, the better of the two runs
is probably good enough. So the next one has both a finer mesh and a higher degree, and checks it.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ..data.equation import Equation
from ..errors import SolverError
from ..functions import Array
from ..space.spectral import Spectral
from . import mesh
from .estimate import SAFETY, Estimate, remaining, remaining_at_corners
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
    tolerance = equation.tolerance
    runs = Runs(equation)
    exact_in_time = equation.is_exact_in_time
    # In 3-D the rows of the matrices are three times as long as those of the fitted elements.
    most_nodes = MOST_NODES[equation.dimension] / (3 if equation.dimension == 3 else 1)
    if equation.dimension == 1 and not equation.is_local:
        most_nodes = _MOST_CONVOLVED
    degree = _FIRST_DEGREE
    edges = mesh.first_edges(equation, lambda e: Spectral(equation, e, degree), ROUGH_DATA)
    goal = min(_FIRST_GOAL * tolerance, _LOOSEST)
    rounds_left = FIRST_ROUNDS
    step_share = STEP_SHARE
    time_accuracy = max(tolerance, _SCOUTING)
    if exact_in_time and equation.dimension < 3:  # it costs next to nothing more
        time_accuracy = tolerance
    lower: _Run | None = None  # the run at the last degree, if the next one is to be compared
    coarser: _Run | None = None  # the run before, while the first mesh is being fitted
    while degree <= _HIGHEST_DEGREE:
        mesh.check_size(edges, degree, most_nodes)
        step_tolerance = step_share * min(time_accuracy, _LOOSEST)
        path = runs(Spectral(equation, edges, degree), step_tolerance)
        if path is None:
            edges = runs.mended(edges)
            lower = None
            continue
        run = _Run(Result(path), indicate(path))
        settings = {"degree": degree, "step_tolerance": step_tolerance}
        estimate = Estimate(run.result, settings)
        is_near_miss = False
        order: float = degree
        if lower:
            changes = run.result.changes(lower.result)
            estimate = Estimate(run.result, settings, _compared(run, lower, changes))
            needed = tolerance / estimate.next_to_lower  # the factor on the error
            if _differ_in_time(lower, changes) and not exact_in_time:
                step_share *= float(np.clip(needed, 1e-3, 1))
                rounds_left = 0
            else:
                goal = lower.indicator.total * needed / 3
                rounds_left = _LATER_ROUNDS
                order = _seen_order(run, lower)
                is_near_miss = needed > _NEAR and degree <= _FIRST_DEGREE + 4
        yield estimate
        lower = None
        total = run.indicator.total
        if coarser and total <= goal and exact_in_time and time_accuracy <= tolerance:
            goal = min(goal, _goal_by_experience(run, coarser, tolerance))
        is_cut = total > goal and rounds_left > 0
        if not exact_in_time and degree == _FIRST_DEGREE and time_accuracy <= 3 * tolerance:
            is_near_miss = _NEAR * total < goal  # the indicator mostly overstates by that much
        coarser = run if is_cut and degree == _FIRST_DEGREE else None
        if is_cut:
            margin = 2 if exact_in_time else 5  # a further round of many steps would cost more
            errors = run.indicator.elements
            edges = mesh.refine(edges, errors, goal / margin, order, equation.breaks)
            rounds_left -= 1
        if is_cut and not is_near_miss:
            # The next run's indicator may be about the square of this one's.
            time_accuracy = max(tolerance, min(time_accuracy, total**2 * tolerance / goal))
        elif time_accuracy > 3 * tolerance:
            time_accuracy = tolerance
        else:
            lower = run
            degree += 2
            step_share /= 4  # so that the two runs' errors in time do not cancel
    raise SolverError("the error falls too slowly with the degree: raise `tolerance`")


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
        ratio = np.sqrt(run.indicator.total / lower.indicator.total)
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
