"""One run on one mesh: through the finite output times, and on to t = ∞ if that is asked for."""

from itertools import pairwise

import numpy as np

from ..errors import LimitError, RoundOffError
from ..space.system import System
from . import exponential
from .bdf import Bdf
from .draining import drain
from .path import GONE, Path
from .settling import note_a_standstill
from .steady import come_to_steady_state, steady_state


def run(system: System, tolerance: float, tau: float | None = None) -> Path:
    """`tolerance` is the relative error of one step.

    With `tau` the steps are implicit Euler's of that length, and it is that of Newton's method.
    """
    equation = system.equation
    system.accuracy = tolerance
    path = Path(system)
    exact_in_time = equation.is_exact_in_time
    bdf = None if exact_in_time and not tau else Bdf(path, tolerance)
    try:
        if bdf is None:
            exponential.advance(path, tolerance)
        elif tau:
            _take_fixed_steps(bdf, tau)
        else:
            for goal in path.goals:
                bdf.advance_to(goal)
    except RoundOffError:
        has_one_end = equation.is_autonomous and equation.contracts and not equation.only_loses_mass
        if not (has_one_end and _stay_at_rest(path, tolerance)):
            raise
    if path.goals_left.size and not (equation.contracts or equation.is_autonomous):
        _refuse_a_revival(path)
    for goal in path.goals_left:  # the walls have taken everything
        path.add(goal, np.zeros(len(path.last.u)), path.last.taken)
    if np.isinf(equation.times[-1]) and not equation.rests_in_closed_form:
        finish = drain if equation.only_loses_mass else come_to_steady_state
        finish(path, tolerance, None if exact_in_time else bdf)
    elif bdf and path.course and not tau:
        note_a_standstill(bdf)
    return path


def _refuse_a_revival(path: Path) -> None:
    """A density that counts as gone must not be multiplied later."""
    later = [time for time in path.equation.moments if time > path.start + path.last.elapsed]
    system = path.system
    trace = np.full(len(system.masses), GONE * system.law.mean)
    if any(system.gain(trace, time).max() > 0 for time in later):
        raise LimitError(
            f"by t = {path.start + path.last.elapsed:.3g} less than {GONE:g} of the mass is left, "
            "which the runs cannot hold, and `source` multiplies it later: shorten `times`"
        )


def _take_fixed_steps(bdf: Bdf, tau: float) -> None:
    """Equal steps of at most τ within each output interval."""
    for begin, goal in pairwise([0, *bdf.path.goals]):
        steps = int(np.ceil((goal - begin) / tau - 1e-6))
        for end in np.linspace(begin, goal, steps + 1)[1:]:
            bdf.euler_step(end)


def _stay_at_rest(path: Path, tolerance: float) -> bool:
    """Where round-off ends a run, continue it by the steady state if it has come that close."""
    system = path.system
    if path.equation.mass_is_free and not path.equation.keeps_mass:
        return False
    rest, lag = steady_state(path, tolerance)
    gap = system.norm(rest - path.last.u)
    if lag is not None:
        gap = min(gap, system.norm(lag) / (path.goals_left[0] - path.last.elapsed))
    if gap > path.equation.tolerance / 10 * system.norm(rest):
        return False
    for goal in path.goals_left:
        taken = path.last.taken + (goal - path.last.elapsed) * system.outflow(rest, path.start)
        path.add(goal, rest, taken)
    return True
