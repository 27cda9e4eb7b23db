"""The two limits on a tolerance: a budget in seconds, and a limit on the work of the steps.

The budget is either timed or counted. A counted budget adds up what each piece of work usually
takes on one core, and never reads the real time. So it ends at the same step on every machine.

The limit on work is always counted. It sees only the iterations of the steps, in a coarser measure.
"""

from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from time import monotonic
from typing import Any

import numpy as np

from ..derivatives import operation_count
from ..errors import ExhaustedError, SolverError
from ..pointwise import Function, Symbolic
from ..pressure import PowerLaw
from ..problem import Model

Progress = Callable[[float], object]

# The work of one iteration of Newton's method, measured on the `tolerance_cases` study.
_WORK_PER_ITERATION = 4e-4  # whatever the size
_WORK_PER_PARTICLE = {1: 6e-6, 2: 1.2e-6, 3: 2e-6}  # by dimension
_CG_SHARE = 0.05  # an iteration of conjugate gradients, over one of Newton's

# The seconds that a counted budget is charged. They were fitted to the processor time of all three
# schemes in one to three dimensions, with K up to 500 and with potentials of up to 200 terms.
_SECONDS_PER_ITERATION = 1.1e-3  # whatever the size
_SECONDS_PER_WORK = 0.65  # for the part of an iteration that grows with the particles
_SECONDS_PER_CALL = 1.5e-4  # of P or V, whatever the size
_SECONDS_PER_VALUE = 3e-9  # for each number that they compute, and again for each derivative
_SECONDS_TO_COMPILE = 0.2  # the simplest function
_SECONDS_PER_OPERATION = 3e-3  # to compile one operation, and again for each derivative
_SECONDS_PER_TERM = 1e-9  # of the sums over particles and waves for W
_PRESSURE_COPIES = 4  # of P in its law: for its value, its slope, its entropy and P(0)


def no_progress(fraction: float) -> None:
    """Report to nobody."""


def work_of_iteration(particles: float, dimension: int) -> float:
    """Of one iteration of Newton's method, as the limit on work counts it."""
    return _WORK_PER_ITERATION + particles * _WORK_PER_PARTICLE[dimension]


class Clock:
    """Keeps the account of one solve, and raises ExhaustedError when a limit is passed.

    Parameters
    ----------
    progress
        Is called after each step with the fraction of the current run that is done.
    budget
        The seconds that the solve may take.
    work_limit
        The work that the steps of all its runs may take.
    counted
        Whether the seconds are counted in place of timed.
    """

    def __init__(
        self,
        progress: Progress = no_progress,
        budget: float = np.inf,
        work_limit: float = np.inf,
        counted: bool = False,
    ) -> None:
        self.progress = progress
        self.budget = budget
        self.work_left = work_limit
        self._began = None if counted else monotonic()
        self._counted_seconds = 0.0
        self._allowed_seconds = budget
        self._work_of_run = 0.0
        self._work_of_iteration = 0.0
        self._seconds_of_iteration = 0.0

    @property
    def spent(self) -> float:
        """The seconds of the budget that are used."""
        if self._began is None:
            return self._counted_seconds
        return monotonic() - self._began

    def count(self, seconds: float) -> None:
        """Note work that usually takes so many seconds. Only a counted budget feels it."""
        self._counted_seconds += seconds

    def metered(self, model: Model) -> Model:
        """The model, with each evaluation of P, V and W charged to a counted budget.

        Compiling them is charged to every solve, although only the first has to do it. Otherwise
        the count would depend on what was solved before.
        """
        if self._began is not None:
            return model
        problem = model.problem
        d = model.dimension
        prices = {}  # of each number that a function returns; a power law is part of an iteration
        if not isinstance(problem.pressure, PowerLaw):
            prices["pressure"] = self._compile(problem.pressure, 1, _PRESSURE_COPIES)
        if problem.potential is not None:
            arguments = d + 1 if model.moving else d
            copies = 1 + d + d * d  # V, its gradient and its Hessian
            prices["potential"] = self._compile(problem.potential, arguments, copies)
        if problem.interaction is not None:
            prices["interaction"] = _SECONDS_PER_TERM

        def meter(function: str, numbers: int) -> None:
            if function in prices:
                self.count(_SECONDS_PER_CALL + prices[function] * numbers)

        return model.with_meter(meter)

    def _compile(self, function: Function, arguments: int, copies: int) -> float:
        """Charge for compiling so many copies of a function, and return the price of one value."""
        if isinstance(function, Symbolic):  # there is nothing to compile
            return _SECONDS_PER_VALUE * function.operations
        operations, values = operation_count(function, arguments)
        self.count(_SECONDS_TO_COMPILE + _SECONDS_PER_OPERATION * operations * copies)
        return _SECONDS_PER_VALUE * values

    def begin(self, particles: float, dimension: int, weight: float = 1.0) -> None:
        """Start a run whose iterations cost as much as those of so many particles.

        A counted budget is charged `weight` times the usual price of a particle.
        """
        self._work_of_iteration = work_of_iteration(particles, dimension)
        particle_work = self._work_of_iteration - _WORK_PER_ITERATION
        particle_seconds = weight * _SECONDS_PER_WORK * particle_work
        self._seconds_of_iteration = _SECONDS_PER_ITERATION + particle_seconds
        self._work_of_run = 0.0
        self.check()

    def charge(self, iterations: float) -> None:
        """Charge both limits for so many iterations of Newton's method in the present run."""
        work = iterations * self._work_of_iteration
        self.work_left -= work
        self._work_of_run += work
        self.count(iterations * self._seconds_of_iteration)
        self.check()

    def expect(self, factor: float) -> None:
        """Give up now if `factor` times the work of the last run is beyond the limit."""
        if factor * self._work_of_run > self.work_left:
            raise ExhaustedError("its runs converge too slowly")

    def check(self, seconds: float = 0.0) -> None:
        """Raise unless so many `seconds` are left, and the limit on work is kept."""
        if self.spent + seconds > self._allowed_seconds:
            raise ExhaustedError(f"the budget of {self.budget:g} s ran out")
        self.expect(0)

    @contextmanager
    def halved(self) -> Iterator[None]:
        """Lend the first half of the budget, and half of the work that is left, to the block.

        A block that fails has used up its half of the work. Any other gives it back.
        """
        work_left = self.work_left
        self.work_left = work_left / 2
        self._allowed_seconds = self.budget / 2
        try:
            yield
        except SolverError:
            work_left /= 2
            raise
        finally:
            self.work_left = work_left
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
