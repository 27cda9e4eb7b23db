"""Reach a tolerance: repeat the run, finer in space and in time, until successive runs agree."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace

import numpy as np

from ..errors import ExhaustedError, KernelError, NoBumpError, SolverError, ToleranceError
from ..problem import Problem
from ..settings import output_times
from ..solution import Solution
from ..threads import one_thread
from .against_wall import WallLadder, is_smooth_bump
from .clock import Clock
from .estimate import Runs
from .moments import with_moments
from .on_support import SupportLadder
from .remapped import RemappedLadder
from .survey import Survey


class Search:
    """The search for a run that meets a tolerance, on one clock.

    Each scheme offers a ladder of ever better runs. A ladder computes nothing until `first_to_meet`
    climbs it, and ladders can be chained. `survey` has plain facts about the problem.
    """

    def __init__(
        self, problem: Problem, times: Sequence[float], tolerance: float, clock: Clock
    ) -> None:
        outputs = output_times(problem, times)
        with one_thread():
            self.survey = Survey(clock.metered(problem._model), outputs, tolerance)
        self._clock = clock

    def on_support(self) -> Runs:
        """The front scheme. It ends in NoBumpError, ContactError, or another SolverError."""
        yield from SupportLadder(self.survey, self._clock).runs()

    def every_scheme(self) -> Runs:
        """Each ladder that suits the problem, the most promising first. It ends in a
        SolverError."""
        survey = self.survey
        try:
            yield from self.on_support()
        except ExhaustedError:
            raise
        except NoBumpError as error:
            if survey.has_kernel:
                raise KernelError(
                    f"with an `interaction` only bumps in vacuum get an estimate, but {error}"
                ) from None
        except SolverError:  # the schemes on the box go on after a contact
            if survey.has_kernel:
                raise
        if not survey.is_moving and is_smooth_bump(survey):
            with suppress(SolverError), self._clock.halved():
                yield from WallLadder(survey, self._clock).runs()
        yield from RemappedLadder(survey, self._clock).runs()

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
            except SolverError as error:
                message = _miss(tolerance, best, least, error)
                kept = None if best is None else with_moments(best)
                raise ToleranceError(message, kept, reason=error) from error
        raise AssertionError("the last ladder of runs must end in an error")


def _miss(tolerance: float, best: Solution | None, estimate: float, reason: SolverError) -> str:
    """The message of a missed tolerance. It ends in the advice."""
    reached = "too few runs finished to estimate the error"
    if best is not None and np.isfinite(estimate):
        reached = f"the best run, with K = {best.settings['modes']}, is estimated at {estimate:.2g}"
    advice = "raise `tolerance`"
    if isinstance(reason, ExhaustedError):
        advice = "raise `budget` or `tolerance`"
    if isinstance(reason, KernelError):
        advice = "use the finite elements"
    return f"`tolerance` = {tolerance:g} was missed: {reached}, and {reason}; {advice}"
