"""The tolerance mode for the remapped scheme: ever better runs, each with an estimate."""

from collections.abc import Iterator
from functools import partial

import numpy as np

from ..errors import SolverError
from ..pointwise import Array
from ..problem import Model
from ..schemes.remap import RemapScheme
from ..schemes.safeguards import Series
from ..settings import MOST_BYTES, MOST_MODES, memory
from ..solution import Solution
from ..space.basis import Basis
from . import resolution
from .clock import Clock, ExhaustedError
from .escape import Escape, Landscape
from .estimate import ROUND_OFF, SAFETY, Run, compare, next_modes
from .forcing import Forcing
from .march import march
from .steppers import error_controlled_steps

# These are empirical; the `honesty` and `tolerance_cases` studies hold them.
_FIRST_LOCAL = (3e-4, 3e-3)  # the range of the first step tolerance: that run only shows the way
_LOCAL_SHARE = 5  # the error in space to expect, over the step tolerance; and that over Newton's
_MOST_FAILURES, _AFTER_FAILURE = 3, 1.5  # of runs that are too coarse, and the growth of K then
_AT_FRONT = 5 / 3  # the least growth of K at a front, whose series converges like a power
_FRONT_ORDER = 2.5  # the highest order in K that a series shows there
_HELD_SHARE, _MOST_HELD = 0.25, 80  # step tolerances per held step, whose errors add up; in all
_MASS_TO_L2 = 3  # the relative L2 error of a share of the mass that lies in the wrong well
_NEAR = 10  # tolerances: from an estimate above this, it takes two more runs at least
_NEXT_RUN, _NEXT_TWO_RUNS = 1.2, 3  # the least that those cost, over the last
_FINEST_LOCAL = 1e-14
# The steps that an escape may take, and where another engine stands by. The scheme solves the
# built-in escapes of 200 steps, and no barrier case from 1000 steps on in seconds.
_MOST_ESCAPE_STEPS, FEW_ESCAPE_STEPS = 20_000, 500


def escape_steps(escape: Escape, span: float, tolerance: float) -> float:
    """The steps that it takes to follow an escape for as long as it matters."""
    if _MASS_TO_L2 * escape.held_back(span) < tolerance:
        return 0.0
    return _duration(escape, span, tolerance) / escape.step


def _duration(escape: Escape, span: float, tolerance: float) -> float:
    return min(span, np.log(10 / tolerance) / max(escape.rate, 1e-300))


def _refuse_a_long_escape(escape: Escape, span: float, tolerance: float, most: int) -> None:
    if (steps := escape_steps(escape, span, tolerance)) > most:
        raise SolverError(
            f"mass escapes over a barrier, which a smooth map follows only in some "
            f"{steps:.1g} steps"
        )


def _longest(forcing: Forcing, until: float, step: float, time: float) -> float:
    return min(forcing.longest_step(time), step if time < until else np.inf)


def _held_back(landscape: Landscape, solution: Solution) -> tuple[Array, Escape]:
    """At each output time, the error that long steps may have made; and the worst escape."""
    ends, lengths, found = solution.history["time"][1:], np.diff(solution.history["time"]), []
    for time in solution.times:
        escape = landscape.escape(solution.density(time, landscape.rule.points.T))
        long = lengths[(ends <= time) & (lengths > 1.01 * escape.step)].sum()
        found.append((_MASS_TO_L2 * escape.held_back(long), escape))
    return np.array([error for error, _ in found]), max(found)[1]


def _setup_seconds(modes: int) -> float:
    """What a counted budget is charged for the tables of a run, and for its estimate."""
    return 0.01 + 3e-6 * modes**2 + 3e-9 * modes**3


def remapped_runs(
    model: Model, times: Array, tolerance: float, clock: Clock
) -> Iterator[tuple[Solution, Array]]:
    target, start = max(tolerance, 10 * ROUND_OFF), model.problem.start
    span, later = times[-1] - start, times > start
    landscape, forcing = Landscape(model), Forcing(model, times)
    most = FEW_ESCAPE_STEPS if np.isfinite(clock.work_left) else _MOST_ESCAPE_STEPS
    escape = landscape.escape(model.reference(landscape.rule.points))
    _refuse_a_long_escape(escape, span, target, most)
    name, modes = resolution.basis_and_modes(model, target)
    local, failures, limit = float(np.clip(target, *_FIRST_LOCAL)), 0, forcing.longest_step
    last: Run | None = None
    setup = 0.0  # the seconds that the last run took before its first step
    while memory(model.dimension, modes, None) < MOST_BYTES and modes <= MOST_MODES:
        clock.begin(
            (1.5 * modes + 3) ** model.dimension * (1 + (modes / 150) ** 2), model.dimension
        )
        clock.check(setup * (modes / last.modes) ** 3 if last else 0)
        began = clock.spent
        clock.count(_setup_seconds(modes))
        clock.check()
        scheme = RemapScheme(model, Basis(name, modes, model.box), 5, local / _LOCAL_SHARE)
        setup = clock.spent - began
        scheme.strict = model.moving  # no bound covers what a moving barrier holds back
        settings = {
            "modes": modes,
            "basis": name,
            "order": 5,
            "remap": True,
            "step_tolerance": local,
        }
        try:
            solution = march(
                scheme, error_controlled_steps(scheme, local, limit), times, settings, clock
            )
        except SolverError as error:
            failures += 1
            if failures > _MOST_FAILURES or isinstance(error, ExhaustedError):
                raise
            modes = int(_AFTER_FAILURE * modes)
            continue
        run = Run(
            modes,
            [s for t in times[later] if isinstance(s := solution._states[t], Series)],
            resolution.unresolved_data(model, scheme.basis, *scheme.data),
            max(
                resolution.unresolved_potential(model.at(t), scheme.basis) for t in forcing.moments
            ),
        )
        estimate, data = np.where(later, np.inf, 0), scheme.data_error
        held = np.minimum(solution.history["held_steps"].cumsum() * _HELD_SHARE, _MOST_HELD)
        if last is not None:
            run, estimate[later] = compare(run, last, times[later] - start)
            rows = np.searchsorted(solution.history["time"], times[later])
            # The errors in time of two runs can agree by chance, so the steps' own sum is a floor.
            estimate[later] = np.maximum(
                estimate[later], local * np.maximum(np.sqrt(rows), held[rows])
            )
            for time in forcing.moments:
                aliased = resolution.aliased_potential(model.at(time), run.states)
                estimate[later] = np.maximum(estimate[later], SAFETY * aliased)
            mended = solution.history["entropy_change"] + solution.history["positivity_change"] / 2
            estimate[later] += mended[rows] + data + ROUND_OFF
        if held[-1] and np.isfinite(estimate).all() and not model.moving:
            frozen, escape = _held_back(landscape, solution)
            if frozen.max() > max(estimate.max(), target):  # more than this run's own noise
                _refuse_a_long_escape(escape, span, target, most)
                until = start + (
                    _duration(escape, span, target) if limit == forcing.longest_step else span
                )
                limit = partial(_longest, forcing, until, escape.step)
            estimate = np.maximum(estimate, frozen)
        yield solution, estimate
        if estimate.max() < max(3 * data, target) and data > tolerance:
            raise SolverError(f"`initial` is too rough to integrate to better than {data:.2g}")
        if estimate.max() < target or local < _FINEST_LOCAL:
            raise SolverError("round-off allows no better")
        last, (modes, expected) = run, next_modes(run, target)
        clock.expect(_NEXT_RUN if estimate.max() < _NEAR * target else _NEXT_TWO_RUNS)
        if scheme.has_front():
            shortfall = estimate.max() / target if np.isfinite(estimate.max()) else 1
            clock.expect(shortfall ** ((model.dimension + 1) / _FRONT_ORDER))
            modes = max(modes, int(_AT_FRONT * run.modes + 1e-9))
        local = min(
            local / (4 if local > target / 100 else 2),
            max(expected, target) / max(_LOCAL_SHARE, 1.5 * held[-1]),
        )
    raise SolverError(f"K = {modes} is beyond the limits on modes and memory")
