"""Climb a ladder of runs until one meets the tolerance, and keep the best if none does."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from time import monotonic
from typing import Any

import numpy as np

from ..data.equation import Equation
from ..data.equilibrium import equilibrium
from ..errors import RoundOffError, SolverError, ToleranceError
from ..solution import Solution
from ..space.fitted import Fitted
from ..time.path import Clock
from ..time.run import run
from . import ladders
from .estimate import Result
from .finish import finish, thin_shares
from .rates import relaxation_rates

LADDERS = {"high-order": ladders.high_order, "fitted": ladders.fitted}
_FIRST_SHARE = 0.7  # of the budget, for the first of two kinds of element


def reach(equation: Equation, elements: str | None, clock: Clock) -> Solution:
    """With no `elements` named, it tries the kind that suits the problem, and then the other."""
    tolerance, best, causes = equation.tolerance, None, []
    at_rest = np.isinf(equation.times[-1])
    rest = equilibrium(equation) if at_rest and equation.has_entropy else None
    kinds = [elements] if elements else list(LADDERS)[:: -1 if _has_front(equation, clock) else 1]
    for kind in kinds:
        share = 1 if kind == kinds[-1] else _FIRST_SHARE
        limit = replace(clock, deadline=monotonic() + share * (clock.deadline - monotonic()))
        chosen, least, kept = {"elements": kind, "tolerance": tolerance}, np.inf, None
        try:
            for result, estimate, settings in _rungs(equation, LADDERS[kind], limit, rest):
                if estimate.max(initial=0) <= least:
                    least, kept = estimate.max(initial=0), (result, estimate, settings | chosen)
                if estimate.max(initial=0) <= max(tolerance, equation.data_error):
                    solution = finish(equation, result, estimate, settings | chosen, rest)
                    if not solution.missed:
                        return _with_rates(equation, solution, clock)
                    _check_floors(equation, solution, result, rest)
        except SolverError as error:
            causes.append(error)
        if kept is not None:
            solution = finish(equation, *kept, rest)
            best = min(filter(None, (solution, best)), key=_worst)
        if isinstance(causes[-1], RoundOffError | _FloorError):
            break
    reached = "too few runs finished to estimate the error, and " * ("`budget`" in str(causes[0]))
    if best is not None and np.isfinite(_worst(best)):
        reached = (
            f"the best run, on {best.settings['elements']} elements, is estimated at "
            f"{_worst(best):.2g}, and "
        )
    raise ToleranceError(f"`tolerance` = {tolerance:g} was missed: {reached}{causes[0]}", best)


class _FloorError(SolverError):
    """An error that no mesh lowers exceeds the tolerance."""


def _worst(solution: Solution) -> float:
    return float(np.max(np.asarray(solution.error_estimate)))


def _rungs(
    equation: Equation, ladder: Callable[..., Iterator[Any]], clock: Clock, rest: Any
) -> Iterator[Any]:
    if rest and not ((equation.times > equation.problem.start) & (equation.times < np.inf)).any():
        return iter([(None, np.empty(0), {})])
    return ladder(equation, clock)


def _check_floors(equation: Equation, solution: Solution, result: Result | None, rest: Any) -> None:
    if result and thin_shares(equation, result).max() > equation.tolerance:
        raise _FloorError(
            f"the density falls below {equation.law.thin:.1g}, where a fast diffusion is taken as "
            "linear: shorten `times`, or raise `tolerance`"
        )
    if equation.data_error > equation.tolerance / 2:
        raise _FloorError(
            f"`initial` is too rough to integrate to better than {equation.data_error:.2g}: "
            f"raise `tolerance`"
        )
    if rest and np.asarray(solution.error_estimate)[-1] > equation.tolerance:
        raise _FloorError("the state at rest is too rough to integrate better: raise `tolerance`")


def _with_rates(equation: Equation, solution: Solution, clock: Clock) -> Solution:
    if not (np.isinf(equation.times[-1]) and equation.law.diffusivity):
        return solution
    rates = relaxation_rates(equation, solution.settings["elements"], clock)
    return replace(solution, observables={**solution.observables, **rates})


def _has_front(equation: Equation, clock: Clock) -> bool:
    """Whether a degenerate P meets vacuum, at the start or in one coarse, positive run."""
    if not equation.law.degenerate or np.isinf(
        equation.times[equation.times > equation.problem.start][0]
    ):
        return False
    problem, panels = equation.problem, equation.panels
    if (
        panels
        and not equation.drifts
        and not problem.absorbing
        and panels.values.min() > panels.values.mean() / 100
    ):
        return False  # by the maximum principle
    try:
        return ladders.has_front(ladders.coarse_run(equation, clock))
    except SolverError:
        return False


def at_fixed_settings(equation: Equation, nodes: int, tau: float, clock: Clock) -> Solution:
    """Fitted elements on a lattice, with implicit Euler steps, whose orders can be swept."""
    path = run(Fitted(equation, list(equation.box), nodes - 1), clock, equation.tolerance, tau)
    rest = equilibrium(equation) if np.isinf(equation.times[-1]) and equation.has_entropy else None
    settings = {"elements": "fitted", "nodes": nodes, "tau": tau}
    solution = finish(equation, Result.of(path), np.zeros(len(equation.times)), settings, rest)
    return replace(solution, error_estimate=None, missed=False)
