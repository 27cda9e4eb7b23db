"""The tolerance mode for the remapped scheme: ever better runs, each with an estimate."""

from typing import cast

import numpy as np

from fokker_common.round_off import LEAST_ERROR

from ..errors import ExhaustedError, SolverError
from ..pointwise import Array
from ..schemes.protocols import State
from ..schemes.remap import GRID_DENSITY, RemapScheme
from ..schemes.series import Series
from ..settings import HIGHEST_ORDER, MOST_BYTES, MOST_MODES, memory
from ..solution import Solution
from ..space.basis import Basis
from . import resolution
from .clock import Clock, particles
from .escape import Escape
from .estimate import FINEST_STEP_TOLERANCE, SAFETY, Runs
from .forcing import Forcing
from .march import march
from .series_errors import Run, compare, next_modes
from .steppers import ErrorControlledSteps
from .survey import Survey

# These are empirical; the `honesty` and `tolerance_cases` studies hold them.
_FIRST_STEP_TOLERANCES = (3e-4, 3e-3)  # their range: the first run only shows the way
_STEP_SHARE = 5  # the error in space to expect, over the step tolerance; and that over Newton's
_MOST_FAILURES = 3  # of runs that are too coarse to finish
_GROWTH_AFTER_FAILURE = 1.5  # of K
_GROWTH_AT_FRONT = 5 / 3  # the least, of K: a series converges only like a power there
_HELD_SHARE = 0.25  # the error of a held step, in step tolerances; such errors add up
_DENSE = 150  # the K from which dense matrices cost more than the particles do
_MOST_HELD = 80  # step tolerances: by then the first of those errors have decayed


def target_for(tolerance: float) -> float:
    """What the runs aim at: the tolerance, unless round-off forbids it."""
    return max(tolerance, 10 * LEAST_ERROR)


class RemappedLadder:
    """Runs at a rising K and a falling step tolerance."""

    def __init__(self, survey: Survey, clock: Clock) -> None:
        self._survey = survey
        self._model = survey.model
        self._clock = clock
        self._target = target_for(survey.tolerance)
        self._later = survey.times > survey.model.problem.start  # the outputs that have an error
        self._forcing = Forcing(survey.model, survey.times)

        self._basis_name, self._modes = resolution.basis_and_modes(self._model, self._target)
        self._step_tolerance = float(np.clip(self._target, *_FIRST_STEP_TOLERANCES))
        self._last: Run | None = None  # the last run that finished
        self._setup_seconds = 0.0  # that the last run took before its first step
        # Once an escape has been frozen, the steps are this short until this time.
        self._escape_step = np.inf
        self._escape_end: float | None = None

    def runs(self) -> Runs:
        """It never returns: when no better run can be had, it raises a SolverError."""
        self._survey.escape.check(self._survey.span, self._target)
        failures = 0
        while self._within_limits():
            scheme = self._new_scheme()
            try:
                solution = self._march(scheme)
            except SolverError as error:
                failures += 1
                if failures > _MOST_FAILURES or isinstance(error, ExhaustedError):
                    raise
                self._modes = int(_GROWTH_AFTER_FAILURE * self._modes)
                continue
            run, estimate = self._estimate(scheme, solution)
            if solution.history["held_steps"].any():
                estimate = self._with_frozen_escape(solution, estimate)
            yield solution, estimate
            self._check_floors(scheme, estimate.max())
            self._refine(scheme, solution, run)
        raise SolverError(f"K = {self._modes} is beyond the limits on modes and memory")

    def _within_limits(self) -> bool:
        fits = memory(self._model.dimension, self._modes, None) < MOST_BYTES
        return fits and self._modes <= MOST_MODES

    def _new_scheme(self) -> RemapScheme:
        """Its tables take a time like K³ and cannot be interrupted, so the clock is asked first."""
        model = self._model
        modes = self._modes
        clock = self._clock
        on_grid = (GRID_DENSITY * modes + 3) ** model.dimension
        clock.begin(particles(on_grid * (1 + (modes / _DENSE) ** 2), model.dimension))
        if self._last is not None:
            clock.check(self._setup_seconds * (modes / self._last.modes) ** 3)

        began = clock.spent
        clock.count("basis", (modes + _DENSE) ** 3)
        clock.check()
        scheme = RemapScheme(
            model,
            Basis(self._basis_name, modes, model.box),
            HIGHEST_ORDER,
            accuracy=self._step_tolerance / _STEP_SHARE,
            strict=model.moving,  # no bound covers what a moving barrier holds back
        )
        self._setup_seconds = clock.spent - began
        return scheme

    def _march(self, scheme: RemapScheme) -> Solution:
        settings = {
            "modes": self._modes,
            "basis": self._basis_name,
            "order": HIGHEST_ORDER,
            "remap": True,
            "step_tolerance": self._step_tolerance,
        }
        stepper = ErrorControlledSteps(scheme, self._step_tolerance, self._longest_step)
        return march(scheme, stepper, self._survey.times, settings, self._clock)

    def _longest_step(self, time: float) -> float:
        longest = self._forcing.longest_step(time)
        if self._escape_end is not None and time < self._escape_end:
            return min(longest, self._escape_step)
        return longest

    def _estimate(self, scheme: RemapScheme, solution: Solution) -> tuple[Run, Array]:
        """The run as the next one needs it, and its estimate at each output time."""
        times = solution.times[self._later]
        run = self._summary(scheme, [solution._states[time] for time in times])
        estimate = np.zeros(len(solution.times))  # the start is returned as it was given
        if self._last is None:
            estimate[self._later] = np.inf
            return run, estimate

        history = solution.history
        steps = np.searchsorted(history["time"], times)  # up to each output
        run, between_runs = compare(run, self._last, times - self._model.problem.start)
        # The errors in time of two runs can agree by chance, so the steps' own sum is a floor.
        in_time = self._step_tolerance * np.maximum(np.sqrt(steps), _held_errors(solution)[steps])
        aliased = [
            SAFETY * resolution.aliased_potential(self._model.at(time), run.states)
            for time in self._forcing.telling_times
        ]
        largest = np.max([between_runs, in_time, *aliased], axis=0)
        by_safeguards = history["entropy_change"] + history["positivity_change"] / 2
        estimate[self._later] = largest + (by_safeguards[steps] + scheme.data.error + LEAST_ERROR)
        return run, estimate

    def _summary(self, scheme: RemapScheme, states: list[State]) -> Run:
        unresolved_potential = max(
            resolution.unresolved_potential(self._model.at(time), scheme.basis)
            for time in self._forcing.telling_times
        )
        return Run(
            self._modes,
            cast(list[Series], states),
            resolution.unresolved_data(self._model, scheme.basis, scheme.data),
            unresolved_potential,
        )

    def _with_frozen_escape(self, solution: Solution, estimate: Array) -> Array:
        """The estimate, raised to what held steps may have kept from crossing a barrier.

        If that is more than the run's own noise, the next runs take steps that follow the escape:
        first for as long as it seems to last, and then throughout.
        """
        if self._model.moving or not np.isfinite(estimate).all():
            return estimate
        frozen, escape = self._frozen(solution)
        if frozen.max() > max(estimate.max(), self._target):
            span = self._survey.span
            escape.check(span, self._target)
            duration = escape.duration(span, self._target) if self._escape_end is None else span
            self._escape_end = self._model.problem.start + duration
            self._escape_step = escape.step
        return np.maximum(estimate, frozen)

    def _frozen(self, solution: Solution) -> tuple[Array, Escape]:
        """At each output time, the error that long steps may have made; and the worst escape."""
        landscape = self._survey.landscape
        ends = solution.history["time"][1:]
        lengths = np.diff(solution.history["time"])
        errors = []
        escapes = []
        for time in solution.times:
            escape = landscape.escape(solution.density(time, landscape.rule.points.T))
            too_long = (ends <= time) & (lengths > 1.01 * escape.step)
            errors.append(escape.error_if_frozen(lengths[too_long].sum()))
            escapes.append(escape)
        _, worst = max(zip(errors, escapes))
        return np.array(errors), worst

    def _check_floors(self, scheme: RemapScheme, estimate: float) -> None:
        """Raise if the run has missed the tolerance by an error that no finer run lowers."""
        data_error = scheme.data.error
        if data_error > self._survey.tolerance and estimate < max(3 * data_error, self._target):
            raise SolverError(
                f"`initial` is too rough to integrate to better than {data_error:.2g}"
            )
        if estimate < self._target or self._step_tolerance < FINEST_STEP_TOLERANCE:
            raise SolverError("round-off allows no better")

    def _refine(self, scheme: RemapScheme, solution: Solution, run: Run) -> None:
        """Choose the settings of the next run."""
        self._last = run
        modes, expected_error = next_modes(run, self._target)
        if scheme.has_front():
            modes = max(modes, int(_GROWTH_AT_FRONT * run.modes + 1e-9))
        self._modes = modes

        # The error in time must fall in every run, or the comparison would not show it.
        least_fall = 4 if self._step_tolerance > self._target / 100 else 2
        tolerances_per_run = max(_STEP_SHARE, 1.5 * _held_errors(solution)[-1])
        self._step_tolerance = min(
            self._step_tolerance / least_fall,
            max(expected_error, self._target) / tolerances_per_run,
        )


def _held_errors(solution: Solution) -> Array:
    """For each row of the history, the error of the held steps so far, in step tolerances."""
    return np.minimum(solution.history["held_steps"].cumsum() * _HELD_SHARE, _MOST_HELD)
