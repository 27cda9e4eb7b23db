"""The two limits on a tolerance: the user's budget in seconds, and a count of work."""

from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass
from time import monotonic
from typing import Any

import numpy as np

from ..errors import SolverError

Progress = Callable[[float], object]

# Work is about the seconds of one core. It is counted, not timed, so that every machine gives a
# problem to the same engine. The costs were measured on the `tolerance_cases` study.
_PER_ITERATION = 4e-4  # of Newton's method, whatever the size
_PER_PARTICLE = {1: 6e-6, 2: 1.2e-6, 3: 2e-6}  # in one such iteration, by dimension
_CG_SHARE = 0.05  # an iteration of conjugate gradients, over one of Newton's


class ExhaustedError(SolverError):
    """The budget or the patience has run out."""


@dataclass
class Clock:
    """`patience` is the work that is left. It is finite only if another engine stands by."""

    progress: Progress
    budget: float = np.inf
    deadline: float = np.inf
    patience: float = np.inf
    _cost: float = 0.0  # of an iteration in the present run
    _work: float = 0.0  # of the present run

    def begin(self, particles: float, dimension: int) -> None:
        self._cost, self._work = _PER_ITERATION + particles * _PER_PARTICLE[dimension], 0.0
        self.check()

    def charge(self, iterations: float) -> None:
        self.patience -= iterations * self._cost
        self._work += iterations * self._cost
        self.check()

    def expect(self, factor: float) -> None:
        """Give up now if a run with `factor` times the work of the last is beyond the patience."""
        if factor * self._work > self.patience:
            raise ExhaustedError("its runs converge too slowly")

    def check(self, seconds: float = 0.0) -> None:
        """Raise unless there are so many `seconds` left."""
        if monotonic() + seconds > self.deadline:
            raise ExhaustedError(f"the budget of {self.budget:g} s ran out")
        self.expect(0)


class Tally(Counter[str]):
    """The counts of one step. They are charged as they come, so no step outlasts the budget."""

    def __init__(self, clock: Clock) -> None:
        self._clock = clock
        super().__init__()

    def update(self, *others: Any, **counts: int) -> None:  # type: ignore[override]
        super().update(*others, **counts)
        self._clock.charge(
            counts.get("newton_iterations", 0) + _CG_SHARE * counts.get("cg_iterations", 0)
        )
