"""Step a scheme through the output times, and keep its history."""

from collections import Counter
from collections.abc import Mapping
from typing import Any

import numpy as np

from ..errors import CollapseError, ExhaustedError, SolverError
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


class March:
    """One run, whose progress is told against the time `span`.

    rows:   those of the history so far.
    states: at the start, and at each time that it was taken to.
    """

    def __init__(self, scheme: Scheme, stepper: Stepper, clock: Clock, span: float) -> None:
        self._scheme = scheme
        self._stepper = stepper
        self._clock = clock
        self._span = span
        self._start = float(scheme.model.problem.start)
        self._elapsed = (
            0.0  # counted from the start, since a late start would round short steps away
        )
        self.rows = [_row(self._start, scheme, Counter())]
        self.states = {self._start: scheme.start}

    def to(self, time: float, most_steps: float = np.inf) -> bool:
        """Whether it gets there in so many steps.

        A failure keeps its type, and its message gains the time at which it happened.
        """
        goal = time - self._start
        most_rows = len(self.rows) + most_steps
        while self._elapsed < goal:
            if len(self.rows) >= most_rows:
                return False
            counts = Tally(self._clock)
            room = goal - self._elapsed
            now = self._start + self._elapsed
            try:
                tau = self._stepper.step(room, counts)
            except (ExhaustedError, CollapseError):
                raise
            except SolverError as error:
                raise type(error)(f"in the step from t = {now:g}, {error}") from None
            is_last = tau == room  # the time is hit exactly, with no round-off
            self._elapsed = goal if is_last else self._elapsed + tau
            now = time if is_last else self._start + self._elapsed
            self.rows.append(_row(now, self._scheme, counts))
            self._clock.progress(min(self._elapsed / self._span, 1))
            self._clock.charge(1)  # the rest of a step costs about as much as an iteration
        self.states.setdefault(time, self._scheme.state)  # at the start, the data themselves stay
        return True


def march(
    scheme: Scheme, stepper: Stepper, times: Array, settings: Mapping[str, Any], clock: Clock
) -> Solution:
    """One run through these finite times."""
    problem = scheme.model.problem
    run = March(scheme, stepper, clock, times[-1] - problem.start)
    for time in times.tolist():
        run.to(time)
    return Solution(problem, times, history_of(run.rows), settings, run.states)


def history_of(rows: list[dict[str, float]]) -> dict[str, Array]:
    return {name: np.array([row[name] for row in rows]) for name in rows[0]}


def _row(time: float, scheme: Scheme, counts: Counter[str]) -> dict[str, float]:
    return {"time": time, **scheme.record(), **{name: counts[name] for name in COUNTS}}
