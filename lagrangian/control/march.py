"""Step a scheme through the output times, and keep its history."""

from collections import Counter
from collections.abc import Mapping
from typing import Any

import numpy as np

from ..errors import ExhaustedError, SolverError
from ..pointwise import Array
from ..schemes.protocols import Scheme
from ..solution import Solution
from .clock import Clock, Tally
from .steppers import Stepper

# The columns of the history that count what happened in each step.
COUNTS = (
    "newton_iterations",
    "cg_iterations",
    "rejected_steps",
    "order_reductions",
    "folds",
    "lifts",
    "held_steps",
    "positivity_safeguards",
    "entropy_safeguards",
)


def march(
    scheme: Scheme, stepper: Stepper, times: Array, settings: Mapping[str, Any], clock: Clock
) -> Solution:
    """One run. A failure keeps its type, and its message gains the time at which it happened."""
    problem = scheme.model.problem
    start = float(problem.start)
    span = times[-1] - start
    states = {start: scheme.start}
    rows = [_row(start, scheme, Counter())]
    elapsed = 0.0  # counted from the start, since a late start would round short steps away
    for time in times.tolist():
        while elapsed < time - start:
            counts = Tally(clock)
            room = time - start - elapsed
            try:
                tau = stepper.step(room, counts)
            except ExhaustedError:
                raise
            except SolverError as error:
                raise type(error)(f"in the step from t = {start + elapsed:g}, {error}") from None
            if tau == room:  # the output time is hit exactly, with no round-off
                elapsed = time - start
                rows.append(_row(time, scheme, counts))
            else:
                elapsed += tau
                rows.append(_row(start + elapsed, scheme, counts))
            clock.progress(elapsed / span)
            clock.charge(1)  # the rest of a step costs about as much as an iteration
        states.setdefault(time, scheme.state)  # at the start, the data themselves stay
    history = {name: np.array([row[name] for row in rows]) for name in rows[0]}
    return Solution(problem, times, history, settings, states)


def _row(time: float, scheme: Scheme, counts: Counter[str]) -> dict[str, float]:
    return {"time": time, **scheme.record(), **{name: counts[name] for name in COUNTS}}
