"""Climb a ladder of runs until one meets the tolerance, and keep the best if none does."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace

import numpy as np

from fokker_common.outlook import Outlook

from ..data.equation import Equation
from ..data.equilibrium import Rest, rest_if_asked
from ..errors import (
    BlowUpError,
    BudgetError,
    FloorError,
    OutOfReachError,
    RoundOffError,
    SolverError,
    ToleranceError,
)
from ..observables.observable import Cover
from ..solution import Solution
from ..time.path import Path
from .estimate import Estimate
from .finish import finish, thin_shares
from .fitted_ladder import coarse_run, fitted_ladder, meets_vacuum
from .high_order_ladder import high_order_ladder
from .rates.search import relaxation_rates
from .refusals import refuse_a_negative_density, refuse_at_once
from .result import Result

_FIRST_SHARE = 0.7  # of the budget, for the first of two kinds of element
# The observables that the tolerance only aims at get this many times the work so far, and this
# much.
_AIM_FACTOR = 3
_AIM_WORK = 1.0
_MOST_STRAYS = 4  # runs in whose course the mesh has a say, until that is told
_BEFORE_BLOW_UP = 0.8  # of the time to a blow-up: where the last good state is kept


def to_tolerance(equation: Equation, elements: str | None) -> Solution:
    """With no `elements` named, it tries the kind that suits the problem, and then the other."""
    try:
        return _on_some_kind(equation, elements)
    except BlowUpError as error:
        raise ToleranceError(str(error), _before_blow_up(equation, elements, error.time)) from None


def _on_some_kind(equation: Equation, elements: str | None) -> Solution:
    refuse_at_once(equation)
    rest = rest_if_asked(equation)
    coarse = None if elements else _look_for_a_front(equation)
    ladders = {"high-order": high_order_ladder(equation), "fitted": fitted_ladder(equation, coarse)}
    kinds = (elements,) if elements else kinds_to_try(coarse)
    attempts = [_Attempt(equation, kind, ladders[kind], rest) for kind in kinds]
    causes: list[SolverError] = []
    for attempt in attempts:
        # At a front, the high-order elements get only what the fitted ones leave.
        share = _FIRST_SHARE if attempt is not attempts[-1] and kinds[0] != "fitted" else 1
        try:
            with equation.clock.limited(share):
                solution = attempt.climb()
        except BlowUpError:
            raise
        except (RoundOffError, FloorError) as error:  # the other kind would fare no better
            causes.insert(0, error)
            break
        except SolverError as error:
            causes.append(error)
            if isinstance(error, OutOfReachError) and kinds[0] == "fitted":  # nor would it here
                break
        else:
            return _with_rates(equation, solution)
    raise _miss(equation, attempts, causes[0])


def kinds_to_try(coarse: Path | None) -> tuple[str, ...]:
    """High-order elements oscillate at a front, so the fitted ones go first there."""
    if coarse is not None and meets_vacuum(coarse):
        return ("fitted", "high-order")
    return ("high-order", "fitted")


class _Attempt:
    """The runs on one kind of element. Its `rungs` compute nothing until it climbs them."""

    def __init__(
        self, equation: Equation, kind: str, rungs: Iterator[Estimate], rest: Rest | None
    ) -> None:
        self._rungs = rungs
        self._equation = equation
        self._kind = kind
        self._rest = rest
        self._best: Estimate | None = None
        self._started = False
        self._outlook = Outlook(equation.tolerance)
        self._estimates = 0  # the runs so far that had one
        self._strays = 0  # and those in whose course the mesh had a say

    def climb(self) -> Solution:
        """The first solution that meets the tolerance. A ladder ends only by raising an error."""
        equation = self._equation
        self._started = True
        if self._needs_no_run():
            solution = self._finish(None)
            self._check_floors(solution, None)
            return solution
        # Once the runs agree as well as the data allow, it is time to succeed or to say why not.
        good_enough = max(equation.tolerance, 2 * equation.initial.error)
        began, began_work = equation.clock.now(), equation.clock.work
        while True:
            estimate = next(self._rungs)
            if self._best is None or _rank(estimate) <= _rank(self._best):
                self._best = estimate
            estimate.refuse_round_off()
            self._check_corners(estimate)
            self._check_course(estimate)
            self._outlook.add(equation.clock.work - began_work, _promised(estimate))
            may_come_free = estimate.is_held_by_mesh and self._strays < _MOST_STRAYS
            if _promised(estimate) <= good_enough and not may_come_free:
                refuse_a_negative_density(estimate)
                solution = self._finish(estimate)
                if not solution.missed:
                    return self._pursue_aims(estimate, solution)
                self._check_floors(solution, estimate.result)
            spent, budget = equation.clock.now() - began, equation.clock.budget - began
            if self._outlook.is_hopeless(spent, budget) and not estimate.is_unsettled:
                raise OutOfReachError(
                    equation.clock.budget, self._outlook.within_reach(spent, budget)
                )

    def best_solution(self) -> Solution | None:
        """What a failed climb has left, if anything."""
        if self._best is not None or (self._started and self._needs_no_run()):
            return self._finish(self._best)
        return None

    def _needs_no_run(self) -> bool:
        times = self._equation.times
        on_the_way = (times > self._equation.problem.start) & (times < np.inf)
        return self._rest is not None and not on_the_way.any()

    def _finish(self, estimate: Estimate | None) -> Solution:
        settings = {"elements": self._kind, "tolerance": self._equation.tolerance}
        return finish(self._equation, estimate, self._rest, settings)

    def _pursue_aims(self, estimate: Estimate, solution: Solution) -> Solution:
        """Climb on for a while, for the observables that the tolerance only aims at."""
        clock = self._equation.clock
        with suppress(SolverError), clock.limited(work=_AIM_FACTOR * clock.work + _AIM_WORK):
            while solution.notes and (estimate.seen is None or estimate.aims_in_reach):
                estimate = next(self._rungs)
                if _promised(estimate) <= self._equation.tolerance:
                    better = self._finish(estimate)
                    if not better.missed:
                        solution = better
        return solution

    def _check_corners(self, estimate: Estimate) -> None:
        """Raise if corners leave no hope: a first estimate is very far off, or a second one far."""
        equation = self._equation
        self._estimates += estimate.seen is not None
        far_off = 3 if self._estimates > 1 else 100  # in tolerances
        hopeless = equation.tolerance < _promised(estimate) / far_off < np.inf
        if equation.corners.too_sharp and hopeless:
            raise FloorError(
                "jumps of `mobility` meet in corners, where the error falls only like "
                f"h^{2 * equation.corners.exponent:.2g}: smooth the jumps, or raise `tolerance`"
            )

    def _check_course(self, estimate: Estimate) -> None:
        """Raise if run after run takes another course, although the meshes resolve the density."""
        self._strays += estimate.is_unsettled
        if self._strays < _MOST_STRAYS or not estimate.astray.any():
            return
        time = self._equation.problem.start + estimate.result.elapsed[estimate.astray > 0][0]
        message = (
            f"each finer mesh takes another course to t = {time:g}, so its own errors decide when "
            "the density moves, as in a creep or in growth from next to nothing: give an earlier "
            "time"
        )
        if time == np.inf:
            raise FloorError(message)
        if self._kind == "high-order":  # the fitted elements keep a thin tail positive
            raise SolverError(message)

    def _check_floors(self, solution: Solution, result: Result | None) -> None:
        """Raise if the solution misses by an error that no finer mesh lowers."""
        equation = self._equation
        if not solution.missed:
            return
        if result and thin_shares(result).max() > equation.tolerance:
            raise FloorError(
                f"the density falls below {equation.law.thin:.1g}, where a fast diffusion is taken "
                "as linear: shorten `times`, or raise `tolerance`"
            )
        if equation.initial.error > equation.tolerance / 2:
            raise FloorError(
                f"`initial` is too rough to integrate to better than {equation.initial.error:.2g}: "
                f"raise `tolerance`"
            )
        if self._rest and np.asarray(solution.error_estimate)[-1] > equation.tolerance:
            raise FloorError(
                "the state at rest is too rough to integrate better: raise `tolerance`"
            )


def _promised(estimate: Estimate) -> float:
    return float(estimate.largest(Cover.PROMISE).max())


def _rank(estimate: Estimate) -> tuple[bool, float]:
    """The lowest is the best. Runs in which the mesh holds a front agree, however wrong they
    are."""
    return estimate.is_held_by_mesh or estimate.seen is None, _promised(estimate)


def _worst(solution: Solution) -> float:
    return float(np.max(np.asarray(solution.error_estimate)))


def _miss(equation: Equation, attempts: list[_Attempt], cause: SolverError) -> ToleranceError:
    """The error that tells how far the best run got, and what ended the runs."""
    solutions = [attempt.best_solution() for attempt in reversed(attempts)]
    best = min(filter(None, solutions), key=_worst, default=None)
    reached = ""
    if best is not None and np.isfinite(_worst(best)):
        kind = best.settings["elements"]
        reached = f"the best run, on {kind} elements, is estimated at {_worst(best):.2g}, and "
    elif isinstance(cause, BudgetError):
        reached = "too few runs finished to estimate the error, and "
    message = f"`tolerance` = {equation.tolerance:g} was missed: {reached}{cause}"
    if equation.singular_walls and not isinstance(cause, FloorError):
        message += f". Errors fall slowly since {equation.singular_walls[0]}"
    if isinstance(cause, BudgetError) and cause.seen:
        message += f". So far, {cause.seen}"
    return ToleranceError(message, best)


def _before_blow_up(equation: Equation, elements: str | None, time: float) -> Solution | None:
    """The solution at the output times well before that, and at one last good time."""
    start = equation.problem.start
    last_good = start + _BEFORE_BLOW_UP * (time - start)
    times = np.r_[equation.times[equation.times < last_good], last_good]
    clock = equation.clock
    try:
        with clock.limited(work=2 * clock.work + _AIM_WORK):
            earlier = Equation(equation.problem, times, equation.tolerance, clock)
            return replace(_on_some_kind(earlier, elements), missed=True)
    except ToleranceError as miss:
        return miss.solution
    except SolverError:
        return None


def _with_rates(equation: Equation, solution: Solution) -> Solution:
    if not (np.isinf(equation.times[-1]) and equation.is_linear):
        return solution
    rates, errors = relaxation_rates(equation, solution.settings["elements"])
    return replace(
        solution,
        observables={
            **solution.observables,
            "relaxation_rates": rates,
            "relaxation_rate_errors": errors,
        },
        observable_errors={
            **solution.observable_errors,
            "relaxation_rates": np.where(np.isnan(rates), np.nan, errors),
        },
    )


def _look_for_a_front(equation: Equation) -> Path | None:
    """One coarse, positive run; or None if no degenerate P can meet vacuum, or the run fails."""
    first_output = equation.times[equation.times > equation.problem.start][0]
    if not equation.law.degenerate or (np.isinf(first_output) and equation.rests_in_closed_form):
        return None
    panels = equation.initial.panels
    only_diffuses = equation.rests_in_closed_form and not equation.potential.varies
    if only_diffuses and panels and panels.values.min() > panels.values.mean() / 100:
        return None  # by the maximum principle
    try:
        return coarse_run(equation)
    except BlowUpError:
        raise
    except SolverError:
        return None
