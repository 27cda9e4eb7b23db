"""Step a scheme through the output times, and keep its history."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from ..errors import SolverError
from ..pointwise import Array
from ..schemes.protocols import Scheme
from ..solution import Solution
from .clock import Clock, ExhaustedError, Tally
from .steppers import Stepper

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
    problem = scheme.model.problem
    start, elapsed = float(problem.start), 0.0
    states = {start: scheme.start}
    rows = [{"time": start, **scheme.record(), **dict.fromkeys(COUNTS, 0)}]
    for time in times.tolist():
        while elapsed < time - start:
            counts, room = Tally(clock), time - start - elapsed
            try:
                tau = stepper(room, counts)
            except ExhaustedError:
                raise
            except SolverError as error:
                raise type(error)(f"in the step from t = {start + elapsed:g}, {error}") from None
            elapsed = time - start if tau == room else elapsed + tau
            rows.append(
                {
                    "time": time if tau == room else start + elapsed,
                    **scheme.record(),
                    **{name: counts[name] for name in COUNTS},
                }
            )
            clock.progress(elapsed / (times[-1] - start))
            clock.charge(1)
        states.setdefault(time, scheme.state)
    history = {name: np.array([row[name] for row in rows]) for name in rows[0]}
    return Solution(problem, times, history, settings, states)
