"""Reach a tolerance: repeat the run, finer in space and in time, until successive runs agree.

The estimate for a run is its distance from the one before, which both errors enter. It is enlarged
where convergence is slow, and by what both runs may have missed alike.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from time import monotonic

import numpy as np

from . import survey
from .basis import Basis, contract
from .errors import SolverError, ToleranceError
from .march import Progress, error_controlled_steps, graded_steps, march
from .particles import ParticleScheme
from .pointwise import Array
from .problem import Model
from .quadrature import Rule, gauss
from .remap import RemapScheme
from .safeguards import Series
from .settings import MOST_BYTES, MOST_MODES, memory
from .solution import Solution

_SAFETY = 1.25
_ROUND_OFF = 1e-12  # no estimate is smaller


class _OutOfTimeError(Exception):
    pass


@dataclass(frozen=True)
class _Clock:
    deadline: float
    progress: Progress

    def __call__(self, fraction: float) -> None:
        self.progress(fraction)
        if monotonic() > self.deadline:
            raise _OutOfTimeError


def solve_to_tolerance(
    model: Model, times: Array, tolerance: float, budget: float, progress: Progress
) -> Solution:
    now, ladders = monotonic(), []
    if survey.is_smooth_cap(model, tolerance):
        ladders.append(_particle_runs(model, times, _Clock(now + budget / 2, progress)))
    ladders.append(_remapped_runs(model, times, tolerance, _Clock(now + budget, progress)))
    best, least, cause = None, np.inf, ""
    for ladder in ladders:
        try:
            for solution, estimate in ladder:
                settings = {**solution.settings, "tolerance": tolerance}
                result = replace(solution, error_estimate=estimate, settings=settings)
                if estimate.max() <= tolerance:
                    return result
                if estimate.max() <= least:
                    best, least = replace(result, missed=True), estimate.max()
        except _OutOfTimeError:
            cause = f"the budget of {budget:g} s ran out; raise `budget` or `tolerance`"
        except SolverError as error:
            cause = f"{error}; raise `tolerance`"
    reached = "too few runs finished to estimate the error"
    if best is not None and np.isfinite(least):
        reached = f"the best run, with K = {best.settings['modes']}, is estimated at {least:.2g}"
    raise ToleranceError(f"`tolerance` = {tolerance:g} was missed: {reached}, and {cause}", best)


def _norms(rule: Rule, densities: Array) -> Array:
    return np.sqrt(densities**2 @ rule.weights)


def _remaining(ratio: Array | float) -> Array:
    """The error that is left, over the last change, if changes keep shrinking by `ratio`."""
    ratio = np.minimum(ratio, 0.9)
    return np.maximum(ratio / (1 - ratio), 1)


def _read(solution: Solution, time: float, rule: Rule, clock: _Clock) -> Array:
    clock(1.0)  # inverting the maps can take longer than the run
    return solution.density(time, rule.points.T)


def _particle_runs(model: Model, times: Array, clock: _Clock) -> Iterator[tuple[Solution, Array]]:
    """BDF2 on particles. It ends when it stops converging, as where a front meets a wall."""
    d, span = model.dimension, times[-1] - model.problem.start
    rule = gauss(model.box, (4000, 110, 28)[d - 1], 1)
    modes, share, densities, changes = 7, 0.2, list[Array](), list[Array]()
    while memory(d, modes, 4 * modes) < MOST_BYTES and modes <= MOST_MODES:
        scheme = ParticleScheme(model, Basis("cosine", modes, model.box), 2, 2 * modes, 2)
        settings = {"modes": modes, "basis": "cosine", "order": 2, "remap": False}
        try:
            solution = march(scheme, graded_steps(scheme, share, span), times, settings, clock)
            densities.append(np.array([_read(solution, t, rule, clock) for t in times]))
        except SolverError:
            if modes > 16:
                raise
            densities, changes = [], []
        if len(densities) > 1:
            change = _norms(rule, densities[-1] - densities[-2]) / _norms(rule, densities[-1])
            changes.append(change + _ROUND_OFF)
        if len(changes) > 1:
            ratio = changes[-1] / changes[-2]
            caught = np.sqrt(solution.history["folded_mass"][-1])
            change = np.maximum(changes[-1], changes[-2] / 4)
            scaling = model.mass_error if model.problem.mass else 0
            yield solution, _SAFETY * change * _remaining(ratio) + caught + scaling
            if changes[-1].max() > 0.75 * changes[-2].max() and modes > 16:
                return
        modes, share = round(1.3 * modes), share / 1.8


@dataclass(frozen=True)
class _Run:
    modes: int
    states: list[Series]
    unresolved: float  # of the initial density
    unresolved_potential: float
    change: Array | None = None


def _remapped_runs(
    model: Model, times: Array, tolerance: float, clock: _Clock
) -> Iterator[tuple[Solution, Array]]:
    target = max(tolerance, 10 * _ROUND_OFF)
    name, modes = survey.basis_and_modes(model, target)
    local, failures = min(max(target, 3e-4), 3e-3), 0
    last: _Run | None = None
    while memory(model.dimension, modes, None) < MOST_BYTES and modes <= MOST_MODES:
        scheme = RemapScheme(model, Basis(name, modes, model.box), 5, local / 5)
        settings = {
            "modes": modes,
            "basis": name,
            "order": 5,
            "remap": True,
            "step_tolerance": local,
        }
        try:
            solution = march(scheme, error_controlled_steps(scheme, local), times, settings, clock)
        except SolverError:
            failures += 1
            if failures > 3:
                raise
            modes = 3 * modes // 2
            continue
        later = times > model.problem.start
        states = [solution._states[t] for t in times[later]]
        run = _Run(
            modes,
            [s for s in states if isinstance(s, Series)],
            scheme.unresolved,
            survey.unresolved_potential(model, scheme.basis),
        )
        estimate, data = np.where(later, np.inf, 0), scheme.data_error
        if last is not None:
            run, estimate[later] = _compare(run, last, times[later] - model.problem.start)
            rows = np.searchsorted(solution.history["time"], times[later])
            mended = solution.history["entropy_change"] + solution.history["positivity_change"] / 2
            estimate[later] += mended[rows] + data + _ROUND_OFF
        yield solution, estimate
        if estimate.max() < max(3 * data, target) and data > tolerance:
            raise SolverError(f"`initial` is too rough to integrate to better than {data:.2g}")
        if estimate.max() < target or local < 1e-14:
            raise SolverError("round-off allows no better")
        last, (modes, expected) = run, _next_modes(run, target)
        if scheme.stable_order() < scheme.order:  # a front, whose series converges like a power
            modes = max(modes, 5 * run.modes // 3)
        local = min(local / (4 if local > target / 100 else 2), max(expected, target) / 5)
    raise SolverError(f"K = {modes} is beyond the limits on modes and memory")


def _next_modes(run: _Run, target: float) -> tuple[int, float]:
    """The next K, from the decay of the series, and the error in space to expect of it."""
    tails = np.max([survey.spectrum(state) for state in run.states], axis=0)
    low, high = run.modes // 2, run.modes - max(run.modes // 6, 2) + 1
    rate = max(np.log(tails[low] / tails[high]) / (high - low), 1e-3)
    needed = high + np.log(4 * tails[high] / target) / rate
    modes = int(np.clip(np.ceil(needed), run.modes + max(run.modes // 4, 2), 2 * run.modes))
    return modes, float(tails[high] * np.exp(-rate * (modes - high)))


def _compare(run: _Run, last: _Run, spans: Array) -> tuple[_Run, Array]:
    basis, model = run.states[0].basis, run.states[0].model
    rule = basis.rule(2)
    new, old = (
        np.array(
            [
                s.shaped(contract(s.basis.densities(rule.nodes), s.moments), rule.points)
                for s in states
            ]
        )
        for states in (run.states, last.states)
    )
    norms = _norms(rule, new)
    change = _norms(rule, new - old) / norms + 1e-15
    if last.change is None:
        return replace(run, change=change), np.full(len(spans), np.inf)

    # A series with a slowly falling tail converges slowly, even if the last changes fell fast.
    tails = np.array([survey.spectrum(state) for state in run.states])
    quarter, half = tails[:, run.modes // 4 + 1], tails[:, run.modes // 2 + 1]
    slow = (last.modes / run.modes) ** np.maximum(np.log2(quarter / half), 1)
    slow = np.where(tails[:, last.modes + 1] > change / 30, slow, 0)
    seen = change * _remaining(np.maximum(change / last.change, slow))

    # A periodic solution has gaps in its series. If this run added only a gap, it showed nothing.
    fall = half / quarter
    gap = np.where(tails[:, last.modes + 1] < half * fall**2 / 100, half * fall, 0)

    slope = model.law(np.geomspace(model.values.min() + 1e-12 * model.mean, model.values.max()))[1]
    decay = spans * slope.min() * (np.pi * run.modes / basis.lengths.max() / 2) ** 2
    linear = np.ptp(slope) < 1e-9 * slope.max() and model.problem.potential is None
    survives = np.exp(-decay) if linear else 1 / (1 + decay)
    data = _unseen(change, last.unresolved, run.unresolved, survives / norms)
    potential = _unseen(change, last.unresolved_potential, run.unresolved_potential, 1.0)
    return replace(run, change=change), _SAFETY * np.max([seen, gap, data, potential], axis=0)


def _unseen(change: Array, before: float, left: float, at_most: Array | float) -> Array:
    """The effect of the detail that is `left` beyond K, where the last run had `before`.

    It is in proportion to the effect of the detail that this run added, if that is a fair share.
    """
    added = np.sqrt(max(before**2 - left**2, 0))
    return left * np.minimum(change / (added if added > left / 10 else 1e-100), at_most)
