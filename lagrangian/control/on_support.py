"""The tolerance mode for bumps in vacuum: ever better runs, each with an estimate of its error."""

import numpy as np

from fokker_common.round_off import LEAST_ERROR

from ..errors import ExhaustedError, KernelError, SolverError
from ..pointwise import Array
from ..schemes.bumps import Bump, make_bumps, unresolved_data
from ..schemes.front import FrontScheme
from ..schemes.support import find_pieces
from ..settings import HIGHEST_ORDER, rings_for
from ..solution import Solution
from .bump_errors import distance, missed_potential
from .clock import Clock
from .estimate import FINEST_STEP_TOLERANCE, SAFETY, STALLED, Runs, remaining
from .forcing import Forcing
from .instability import amplification
from .kernel_errors import MissedForce, missed_kernel, missed_kernel_at_start
from .march import march
from .steppers import ErrorControlledSteps
from .survey import Survey

# These are empirical; the `fronts` and `honesty` studies hold them.
_STEP_SHARE = 0.03  # the first step tolerance, over the error that the front may have
_LOOSEST = 1e-2  # a looser tolerance gets the steps of this one
_TIGHTEN = 3  # the fall of the step tolerance in a run, once K nearly suffices
_NEWTON_SHARE = 5  # the step tolerance, over Newton's
_TOO_ROUGH = 0.1  # a K that leaves this much of the data unresolved is not worth a run
_NEGLIGIBLE = 30  # a change below the tolerance over this is too small to measure the next by
_FAST = 0.05  # changes that shrink by this much show that they converge exponentially
_AMPLE = 5  # a run whose expected error is the tolerance over this needs only to be checked
_CROWDINGS = (1, 1.5, 2.25)  # the particles along each direction, over those that K needs


class SupportLadder:
    """Runs of the front scheme at a rising K.

    Raises NoBumpError at once, unless the data are bumps that such a basis can follow.
    """

    def __init__(self, survey: Survey, clock: Clock) -> None:
        self._model = survey.model
        self._times = survey.times
        self._tolerance = survey.tolerance
        self._clock = clock
        self._pieces = find_pieces(survey.model)
        self._forcing = Forcing(survey.model, survey.times)

        # A front that is off by δ costs δ^(1/2 + exponent) in L2, or δ if that is less.
        power = max(1 / (0.5 + self._pieces[0].exponent), 1)
        self._step_tolerance = _STEP_SHARE * min(self._tolerance, _LOOSEST) ** power
        self._first_step_tolerance = self._step_tolerance
        self._crowdings = list(_CROWDINGS)  # the first is in use
        self._next_modes = list(survey.model.sizes.support_modes)
        self._last: Solution | None = None
        self._shared_error = 0.0  # of the latest run, in time
        self._changes: list[Array] = []  # from run to run, at each output time

    def runs(self) -> Runs:
        """It never returns: it raises where the runs stall, or a front makes contact."""
        failures = 0
        while self._next_modes and not self._stalled():
            modes = self._next_modes.pop(0)
            rings = int(self._crowdings[0] * rings_for(modes))
            bumps = make_bumps(self._model, self._pieces, modes, rings)
            unresolved = unresolved_data(bumps)
            # K = 2 only shifts and stretches, so it is worth a run only if that may be all.
            if unresolved > (self._tolerance if modes == 2 else _TOO_ROUGH):
                continue
            if modes == 2 and missed_kernel_at_start(self._model, bumps) > self._tolerance:
                continue
            try:
                solution = self._march(bumps, modes)
            except SolverError as error:
                failures += 1  # a coarse run may misplace a front that only comes close
                if failures > 1 or isinstance(error, ExhaustedError | KernelError):
                    raise
                self._last = None
                self._changes = []
                continue

            of_kernel = missed_kernel(self._model, solution)
            growth = amplification(self._model, solution)
            if self._last is None:
                yield solution, np.full(len(self._times), np.inf)
                self._step_tolerance /= _TIGHTEN
            else:
                change, ratio = self._compare(solution, self._last)
                seen = change * remaining(ratio)
                unseen = self._unseen(solution, unresolved, of_kernel, growth)
                yield solution, self._estimate(solution, self._last, seen, unseen, growth)
                self._refine(modes, change, ratio, unresolved)
            self._refine_for_kernel(of_kernel, growth)
            self._last = solution
        raise SolverError("the front is not smooth enough for its runs to converge")

    def _march(self, bumps: list[Bump], modes: int) -> Solution:
        self._step_tolerance = max(self._step_tolerance, FINEST_STEP_TOLERANCE)
        accuracy = self._step_tolerance / _NEWTON_SHARE
        scheme = FrontScheme(self._model, bumps, HIGHEST_ORDER, accuracy)
        settings = {
            "modes": modes,
            "basis": "support",
            "order": HIGHEST_ORDER,
            "remap": False,
            "cells": bumps[0].rings,
            "step_tolerance": self._step_tolerance,
        }
        self._clock.begin({"table entry": sum(bump.fit.size for bump in bumps)})
        stepper = ErrorControlledSteps(scheme, self._step_tolerance, self._forcing.longest_step)
        solution = march(scheme, stepper, self._times, settings, self._clock)
        self._shared_error = self._step_tolerance + scheme.drift
        return solution

    def _compare(self, solution: Solution, last: Solution) -> tuple[Array, Array | float]:
        """The change from the last run, and the ratio by which such changes shrink."""
        distances = [distance(solution._states[time], last._states[time]) for time in self._times]
        change = np.array(distances) + LEAST_ERROR / 10
        if not self._changes:  # until a second change shows more, it is taken to be like 1/K
            return change, last.settings["modes"] / solution.settings["modes"]
        return change, change / np.maximum(self._changes[-1], self._tolerance / _NEGLIGIBLE)

    def _unseen(
        self, solution: Solution, unresolved: float, of_kernel: MissedForce, growth: Array
    ) -> Array:
        """The detail of the data, of V and of W∗u that the run cannot see."""
        missed_force = missed_potential(self._model, solution, self._forcing.telling_times)
        missed_force = (
            missed_force + of_kernel.by_sums + of_kernel.by_basis + growth * of_kernel.by_expansion
        )
        return np.maximum(missed_force, unresolved)

    def _estimate(
        self, solution: Solution, last: Solution, seen: Array, unseen: Array, growth: Array
    ) -> Array:
        """From what the change of the runs has `seen`, but never below what is `unseen`."""
        estimate = SAFETY * (np.maximum(seen, unseen) + self._shared_error) + LEAST_ERROR
        # A disturbance below the step tolerance is not followed, however much it grows.
        estimate += self._step_tolerance * (growth - 1)
        if last.settings["step_tolerance"] == self._step_tolerance:
            # The errors in time have cancelled in the change, so the steps' own sum is added.
            estimate += self._step_tolerance * len(solution.history["time"]) * growth
        estimate[self._times == self._model.problem.start] = 0
        return estimate

    def _refine(self, modes: int, change: Array, ratio: Array | float, unresolved: float) -> None:
        """Choose the settings of the next run, from the error that this one is expected to have."""
        ratio_is_measured = bool(self._changes)
        self._changes.append(change)
        shrinking = ratio if ratio_is_measured else change  # as if the error were squared
        expected = max(np.max(change * shrinking), unresolved)
        if expected < self._tolerance:
            self._step_tolerance /= _TIGHTEN
        fast = ratio_is_measured and np.max(ratio) < _FAST
        ample = fast and expected < self._tolerance / _AMPLE
        if ample and self._next_modes and self._next_modes[0] > modes + 2:
            self._next_modes.insert(0, modes + 2)  # the next run only checks this one

    def _refine_for_kernel(self, missed_force: MissedForce, growth: Array) -> None:
        """More particles if their sums are the weak part, and shorter steps if errors grow."""
        if self._model.kernel is None:
            return
        harmless = max(missed_force.by_basis.max(), self._tolerance / _AMPLE)
        if missed_force.by_sums.max() > harmless and len(self._crowdings) > 1:
            self._crowdings.pop(0)
        if (growth.max() - 1) * LEAST_ERROR > self._tolerance:
            raise SolverError(
                f"the flow is unstable, and magnifies errors {growth.max():.1g} times"
            )
        allowed = self._first_step_tolerance / growth.max()
        if self._step_tolerance > allowed:  # by a whole stride, or the change would not show it
            self._step_tolerance = min(allowed, self._step_tolerance / _TIGHTEN)

    def _stalled(self) -> bool:
        """Whether the changes have hardly shrunk over the last two runs."""
        if len(self._changes) < 3:
            return False
        return self._changes[-1].max() > STALLED**2 * self._changes[-3].max()
