"""The two limits on a tolerance: a budget in seconds, and a limit on work.

Work is counted: it adds up what each piece usually takes on one core, and never reads the real
time. So it ends at the same step on every machine. The budget is either timed, or counted too.
"""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from time import monotonic
from typing import Any

import numpy as np

from ..derivatives import operation_count
from ..errors import ExhaustedError
from ..pointwise import Function, Symbolic
from ..pressure import PowerLaw
from ..problem import Model

Progress = Callable[[float], object]

# The seconds of one unit of each kind of work. `python -m studies.benchmark.costs` refits them.
COSTS = {
    "iteration": 1.1e-3,  # of Newton's method, whatever its size
    "particle on a line": 3.9e-6,  # in one iteration
    "particle": 8e-7,  # the same in the plane and in space
    "table entry": 1e-7,  # of the tables of a bump, in one iteration
    "cell": 2e-7,  # of fixed mass on a line, in one iteration
    "pair of cells": 4e-8,  # the same, under a kernel
    "point read": 1e-6,  # inverting one step's map at one coordinate of a point
    "basis": 3e-9,  # the K³ operations that make the tables of a remapped run
    "call": 1.5e-4,  # of P, V or W, whatever its size
    "value": 3e-9,  # one operation of P or V on one number
    "wave": 1e-9,  # one term of the sums over particles and waves for W
    "compilation": 0.2,  # of the simplest function
    "compiled operation": 3e-3,
}
_CG_SHARE = 0.05  # an iteration of conjugate gradients, over one of Newton's
_PRESSURE_COPIES = 4  # of P in its law: for its value, its slope, its entropy and P(0)


def no_progress(fraction: float) -> None:
    """Report to nobody."""


def particles(count: float, dimension: int) -> dict[str, float]:
    """The work of an iteration on so many particles, for `Clock.begin`."""
    return {"particle on a line" if dimension == 1 else "particle": count}


class Clock:
    """Keeps the account of one solve, and raises ExhaustedError when a limit is passed.

    Parameters
    ----------
    progress
        Is called after each step with the fraction of the current run that is done.
    budget
        The seconds that the solve may take.
    counted
        Whether the budget is counted in place of timed.

    Attributes
    ----------
    work_limit
        The work that all its runs may take. There is no limit until it is set.
    units
        The work so far, by its kinds.
    """

    def __init__(
        self,
        progress: Progress = no_progress,
        budget: float = np.inf,
        counted: bool = False,
    ) -> None:
        self.progress = progress
        self.budget = budget
        self.units: defaultdict[str, float] = defaultdict(float)
        self._work = 0.0
        self.work_limit = np.inf
        self._began = None if counted else monotonic()
        self._allowed_seconds = budget
        self._of_iteration: Mapping[str, float] = {}

    @property
    def spent(self) -> float:
        """The seconds of the budget that are used."""
        return self._work if self._began is None else monotonic() - self._began

    @property
    def work(self) -> float:
        """All that has been counted."""
        return self._work

    def count(self, kind: str, amount: float) -> None:
        """Note so many units of this kind of work."""
        self.units[kind] += amount
        self._work += COSTS[kind] * amount

    def metered(self, model: Model) -> Model:
        """The model, with each evaluation of P, V and W counted.

        Compiling them is counted in every solve, although only the first has to do it. Otherwise
        the count would depend on what was solved before.
        """
        problem = model.problem
        d = model.dimension
        # For each number that a function returns. A power law is part of an iteration.
        units: dict[str, tuple[str, float]] = {"interaction": ("wave", 1)}
        if not isinstance(problem.pressure, PowerLaw):
            units["pressure"] = ("value", self._compile(problem.pressure, 1, _PRESSURE_COPIES))
        if problem.potential is not None:
            arguments = d + 1 if model.moving else d
            copies = 1 + d + d * d  # V, its gradient and its Hessian
            units["potential"] = ("value", self._compile(problem.potential, arguments, copies))

        def meter(function: str, numbers: int) -> None:
            if function in units:
                kind, amount = units[function]
                self.count("call", 1)
                self.count(kind, amount * numbers)

        return model.with_meter(meter)

    def _compile(self, function: Function, arguments: int, copies: int) -> float:
        """Count compiling so many copies of a function, and return the operations of one value."""
        if isinstance(function, Symbolic):  # there is nothing to compile
            return function.operations
        operations, values = operation_count(function, arguments)
        self.count("compilation", 1)
        self.count("compiled operation", operations * copies)
        return values

    def begin(self, of_iteration: Mapping[str, float]) -> None:
        """Start a run in which each iteration takes this work, by its kinds."""
        self._of_iteration = {"iteration": 1, **of_iteration}
        self.check()

    def charge(self, iterations: float) -> None:
        """Count so many iterations of Newton's method in the present run."""
        for kind, amount in self._of_iteration.items():
            self.count(kind, iterations * amount)
        self.check()

    def check(self, seconds: float = 0.0) -> None:
        """Raise unless so many `seconds` are left, and the limit on work is kept."""
        if self.spent + seconds > self._allowed_seconds:
            raise ExhaustedError(f"the budget of {self.budget:g} s ran out")
        if self._work > self.work_limit:
            raise ExhaustedError("its runs take too much work")

    @contextmanager
    def halved(self) -> Iterator[None]:
        """Allow the block only the first half of the budget."""
        self._allowed_seconds = self.budget / 2
        try:
            yield
        finally:
            self._allowed_seconds = self.budget


class Tally(Counter[str]):
    """The counts of one step. They are charged as they come, so no step outlasts the budget."""

    def __init__(self, clock: Clock) -> None:
        self._clock = clock
        super().__init__()

    def update(self, *others: Any, **counts: int) -> None:  # type: ignore[override]
        super().update(*others, **counts)
        newton = counts.get("newton_iterations", 0)
        conjugate_gradients = counts.get("cg_iterations", 0)
        self._clock.charge(newton + _CG_SHARE * conjugate_gradients)
