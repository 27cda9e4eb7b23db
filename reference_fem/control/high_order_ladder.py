"""Ever better runs on high-order elements, each with what is known of its error.

Elements are cut until the indicator meets a goal. Then the degree rises by 2 on the same mesh. The
distance between those two runs is the estimate. If that misses, it also tells how the indicator
relates to the true error, which gives the next goal.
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
    lower: _Run | None = None  # the run on this mesh at the last degree, if there was one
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
        estimate = Estimate(run.result, settings, _compared(run, lower) if lower else None)
        if lower:
            needed = tolerance / estimate.next_to_lower  # the factor on the error
            if _differ_in_time(run, lower) and not exact_in_time:
                step_share *= float(np.clip(needed, 1e-3, 1))
                rounds_left = 0
            else:
                goal = lower.indicator.total * needed / 3
                rounds_left = _LATER_ROUNDS
        yield estimate
        lower = None
        total = run.indicator.total
        if total > goal and rounds_left:
            margin = 2 if exact_in_time else 5  # a further round of many steps would cost more
            errors = run.indicator.elements
            edges = mesh.refine(edges, errors, goal / margin, degree, equation.breaks)
            rounds_left -= 1
            # The next run's indicator may be about the square of this one's.
            time_accuracy = max(tolerance, min(time_accuracy, total**2 * tolerance / goal))
        elif time_accuracy > 3 * tolerance:
            time_accuracy = tolerance
        else:
            lower = run
            degree += 2
            step_share /= 4  # so that the two runs' errors in time do not cancel
    raise SolverError("the error falls too slowly with the degree: raise `tolerance`")


def _differ_in_time(run: _Run, lower: _Run) -> bool:
    """Whether two runs lie far farther apart than their meshes could explain."""
    return bool(lower.indicator.total < run.result.changes(lower.result)[0].max() / 100)


def _compared(run: _Run, lower: _Run) -> Array:
    """The errors that a run's changes from the lower degree show."""
    changes = run.result.changes(lower.result)
    ratio = 0.0
    if not _differ_in_time(run, lower):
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
    return seen
