"""The time steps of a ladder that the user has left open."""

import numpy as np

from ...arrays import Array
from ...case.case import Case

_SLACK = 1e-6  # of a step: an interval that is longer by round-off takes no further step
_FEWEST_STEPS = 8  # in the whole span, on the second rung
_SHORT_INTERVAL = 1 / 64  # of the span: a shorter interval does not get two steps for its own sake
_MOST_CANDIDATES = 200  # which bounds the work for a case with very many output times
_NEARLY_FOUR = 3.8  # two halvings that multiply the steps by this are as good as exact


def finite_intervals(case: Case) -> Array:
    """The lengths of time between the start and the outputs, without the steady state."""
    return np.diff(np.unique([case.start, *filter(np.isfinite, case.times)]))


def finite_span(case: Case) -> float:
    """The time from the start to the last finite output. It is a ValueError if there is none."""
    end = max(filter(np.isfinite, case.times), default=case.start)
    if end == case.start:
        raise ValueError("a time step has no part in a steady state: add a finite time to `times`")
    return end - case.start


def halving_steps(case: Case, finest: float) -> list[float]:
    """Four steps, each half of the one before, down to about `finest`.

    Steps are shortened to fit each output interval. An order needs the last two halvings to double
    their number all the same, so the second τ is chosen to do that, as nearly as it can.
    """
    intervals = finite_intervals(case)
    candidates = _candidates(intervals, finest)
    # The number of steps, with a row for each candidate and a column for each interval.
    before = np.ceil(intervals / candidates[:, None] - _SLACK)
    after = np.ceil(4 * intervals / candidates[:, None] - _SLACK)
    least_growth = (after / before).min(axis=1)
    second = candidates[np.argmax(np.minimum(least_growth, _NEARLY_FOUR))]  # the longest good one
    return [float(second * factor) for factor in (2, 1, 0.5, 0.25)]


def _candidates(intervals: Array, finest: float) -> Array:
    """Values for the second τ, longest first. Each divides one of the intervals."""
    span = intervals.sum()
    shortest_interval = max(intervals.min(), _SHORT_INTERVAL * span)
    longest = min(4 * finest, span / _FEWEST_STEPS, shortest_interval / 2)
    counts = np.ceil(intervals / longest - _SLACK)[:, None] + np.arange(3)
    candidates = np.unique(intervals[:, None] / counts)[::-1]
    too_short = min(longest / 2.5, candidates[0] / 2)  # these would cost more than they gain
    return candidates[candidates > too_short][:_MOST_CANDIDATES]
