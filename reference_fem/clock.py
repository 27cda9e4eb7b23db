"""The limit on a solve: so many seconds, or so much counted work."""

from collections import defaultdict
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from time import monotonic

import numpy as np

from .errors import BudgetError

Progress = Callable[[float], object]

# Work is counted in nominal seconds of one core. These are the costs of one unit of each kind.
# `python -m studies.benchmark.costs` refits them.
COSTS = {
    "call": 9e-5,  # the overhead of any operation on arrays
    "entry": 1.7e-9,  # one entry of a sparse matrix, in a product with a vector
    "value": 4.5e-8,  # one value of a formula, or of a density on a quadrature rule
    "assembled entry": 2.2e-8,  # one entry of a sparse matrix that is built
    "flop": 1e-10,  # of a factorisation, or of a product of dense matrices
}


def no_progress(fraction: float) -> None:
    """Report to nobody."""


class Clock:
    """Tells when the `budget` has run out, of which `spent` was used before.

    A `counted` clock advances only by the work that is charged to it. It then runs out at the same
    point of a computation on every machine, however slow or busy that is. The work is also added to
    `units`, by its kinds.
    """

    def __init__(
        self,
        budget: float = np.inf,
        progress: Progress = no_progress,
        *,
        spent: float = 0.0,
        counted: bool = False,
        units: defaultdict[str, float] | None = None,
    ) -> None:
        self.budget = budget
        self.progress = progress
        self.work = 0.0  # that has been charged
        self._units = defaultdict(float) if units is None else units
        self._counted = counted
        self._spent = spent
        self._began = monotonic()
        self._deadline = budget
        self._most_work = np.inf

    def now(self) -> float:
        """The part of the budget that is used."""
        if self._counted:
            return self._spent + self.work
        return self._spent + monotonic() - self._began

    def charge(self, kind: str, amount: float) -> None:
        """Count one operation on so many units of this kind."""
        self.work += COSTS["call"] + COSTS[kind] * amount
        self._units["call"] += 1
        self._units[kind] += amount

    def check(self, needed: float = 0.0) -> None:
        """Raise unless there is room for work that will take `needed` seconds."""
        if self.now() + needed > self._deadline or self.work > self._most_work:
            raise BudgetError(self.budget)

    @contextmanager
    def limited(self, share: float = 1.0, work: float = np.inf) -> Iterator[None]:
        """Allow the block only this `share` of the budget that is left, and only so much `work`."""
        limits = (self._deadline, self._most_work)
        if share < 1:
            self._deadline = self.now() + share * (self._deadline - self.now())
        self._most_work = min(self._most_work, self.work + work)
        try:
            yield
        finally:
            self._deadline, self._most_work = limits
