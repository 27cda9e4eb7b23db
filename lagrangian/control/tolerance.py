"""Reach a tolerance: repeat the run, finer in space and in time, until successive runs agree."""

from collections.abc import Generator, Sequence
from contextlib import suppress
from dataclasses import replace

import numpy as np

from fokker_common.outlook import Outlook

from ..errors import (
    CollapseError,
    ExhaustedError,
    KernelError,
    NoBumpError,
    OutOfReachError,
    RestError,
    SolverError,
    ToleranceError,
)
from ..pointwise import Array
from ..problem import Problem
from ..settings import output_times
from ..solution import Solution
from ..threads import one_thread
from .against_wall import WallLadder, is_smooth_bump
from .clock import Clock
from .estimate import Runs
from .moments import with_moments
from .on_cells import CellLadder
from .on_support import SupportLadder
from .remapped import RemappedLadder
from .survey import Survey

_BEFORE_COLLAPSE = 0.8  # of the time to a collapse: where the last good state is kept


class Search:
    """The search for a run that meets a tolerance, on one clock.

    Each scheme offers a ladder of ever better runs. A ladder computes nothing until `first_to_meet`
    climbs it, and ladders can be chained. `survey` has plain facts about the problem.
    """

    def __init__(
        self, problem: Problem, times: Sequence[float], tolerance: float, clock: Clock
    ) -> None:
        outputs = output_times(problem, times, has_tolerance=True)
        with one_thread():
            self.survey = Survey(clock.metered(problem._model), outputs, tolerance)
        self._clock = clock

    def on_support(self) -> Runs:
        """The front scheme. It ends in NoBumpError, ContactError, or another SolverError."""
        yield from self._in_reach(SupportLadder(self.survey, self._clock).runs())

    def on_cells(self) -> Runs:
        """Cells of fixed mass, on a line. It ends in a SolverError."""
        yield from self._in_reach(CellLadder(self.survey, self._clock).runs())

    def at_fronts(self) -> Runs:
        """The cells, unless a first, coarse run of them shows that no front forms, and that nothing
        collapses. A smooth basis is then far more accurate."""
        survey = self.survey
        ladder = CellLadder(survey, self._clock)
        for run in self._in_reach(ladder.runs()):
            has_front = survey.is_degenerate and (survey.has_vacuum or ladder.is_thin)
            if not (has_front or ladder.may_collapse):
                return
            yield run

    def on_bumps(self) -> Generator[tuple[Solution, Array], None, SolverError]:
        """The front scheme, if it takes the problem. It returns the error that ends its runs."""
        if self.survey.needs_cells:
            return NoBumpError("only the cells take the problem")
        try:
            yield from self.on_support()
        except OutOfReachError as error:  # another scheme may converge faster
            return error
        except ExhaustedError:
            raise
        except SolverError as error:
            return error
        raise AssertionError("a ladder of runs must end in an error")

    def every_scheme(self) -> Runs:
        """Each ladder that suits the problem, the most promising first. It ends in a
        SolverError."""
        survey = self.survey
        error = yield from self.on_bumps()
        if survey.dimension == 1 and (survey.needs_cells or survey.has_kernel):
            yield from self.on_cells()
        if survey.dimension == 1 and survey.is_degenerate:
            yield from self.at_fronts()
        if survey.has_kernel and isinstance(error, NoBumpError):
            raise KernelError(
                f"with an `interaction` only bumps in vacuum get an estimate, but {error}"
            )
        if survey.has_kernel:
            raise error
        yield from self.on_box()

    def on_box(self) -> Runs:
        """The schemes whose basis spans the box. It ends in a SolverError."""
        survey = self.survey
        if survey.dimension > 1 and not survey.is_moving and is_smooth_bump(survey):
            with suppress(SolverError), self._clock.halved():
                yield from WallLadder(survey, self._clock).runs()
        yield from self._in_reach(RemappedLadder(survey, self._clock).runs())

    def first_to_meet(self, runs: Runs) -> Solution:
        """The first of the runs whose estimate meets the tolerance, with its moments.

        Raises ToleranceError, with the best of them and with the error that ended them.
        """
        tolerance = self.survey.tolerance
        best = None
        least = np.inf
        with one_thread():
            try:
                for solution, estimate in runs:
                    settings = {**solution.settings, "tolerance": tolerance}
                    result = replace(solution, error_estimate=estimate, settings=settings)
                    if estimate.max() <= tolerance:
                        return with_moments(result)
                    if estimate.max() <= least:
                        best = replace(result, missed=True)
                        least = estimate.max()
            except CollapseError as error:
                message = f"{error}; end `times` before that"
                raise ToleranceError(message, self._before(error), reason=error) from None
            except SolverError as error:
                message = _miss(tolerance, best, least, error)
                kept = None if best is None else with_moments(best)
                raise ToleranceError(message, kept, reason=error) from error
        raise AssertionError("the last ladder of runs must end in an error")

    def _in_reach(self, runs: Runs) -> Runs:
        """The runs of one ladder, until they show that the tolerance is far beyond the budget."""
        clock = self._clock
        outlook = Outlook(self.survey.tolerance)
        first_work, first_spent = clock.work, clock.spent
        for solution, estimate in runs:
            yield solution, estimate
            outlook.add(clock.work - first_work, estimate.max())
            spent, budget = clock.spent - first_spent, clock.budget - first_spent
            if outlook.is_hopeless(spent, budget):
                raise OutOfReachError(clock.budget, outlook.within_reach(spent, budget))
            if outlook.is_hopeless(clock.work - first_work, clock.work_limit / 10):
                raise ExhaustedError("its runs take too much work")

    def _before(self, collapse: CollapseError) -> Solution | None:
        """The solution at the output times well before it, and at one last good time."""
        survey = self.survey
        start = survey.model.problem.start
        last_good = start + _BEFORE_COLLAPSE * (collapse.time - start)
        times = [*survey.times[survey.times < last_good], last_good]
        self._clock.work_limit = 3 * self._clock.work + 1
        earlier = Search(survey.model.problem, times, survey.tolerance, self._clock)
        try:
            return replace(earlier.first_to_meet(earlier.on_cells()), missed=True)
        except ToleranceError as miss:
            return miss.solution


def _miss(tolerance: float, best: Solution | None, estimate: float, reason: SolverError) -> str:
    """The message of a missed tolerance. It ends in the advice."""
    reached = "too few runs finished to estimate the error"
    if best is not None and np.isfinite(estimate):
        reached = f"the best run, with K = {best.settings['modes']}, is estimated at {estimate:.2g}"
    advice = "raise `tolerance`"
    if isinstance(reason, ExhaustedError):
        advice = "raise `budget` or `tolerance`"
    if isinstance(reason, OutOfReachError):
        advice = f"a `tolerance` of {reason.reachable:g} would be met"
    if isinstance(reason, RestError):
        advice = "give an earlier, finite time"
    if isinstance(reason, KernelError):
        advice = "use the finite elements"
    return f"`tolerance` = {tolerance:g} was missed: {reached}, and {reason}; {advice}"
