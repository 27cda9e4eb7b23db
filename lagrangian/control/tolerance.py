"""Reach a tolerance: repeat the run, finer in space and in time, until successive runs agree."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from time import monotonic

import numpy as np

from ..errors import SolverError, ToleranceError
from ..pointwise import Array
from ..problem import Model
from ..schemes.particles import ParticleScheme
from ..schemes.remap import RemapScheme
from ..schemes.safeguards import Series
from ..settings import MOST_BYTES, MOST_MODES, memory
from ..solution import Solution
from ..space.basis import Basis
from ..space.quadrature import Rule, gauss
from . import resolution
from .estimate import SAFETY, Run, compare, l2_norms, misplaced_front, next_modes, remaining
from .march import Progress, error_controlled_steps, graded_steps, march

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
    if resolution.is_smooth_cap(model, tolerance):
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


def _read(solution: Solution, time: float, rule: Rule, clock: _Clock) -> Array:
    clock(1.0)  # inverting the maps can take longer than the run
    return solution.density(time, rule.points.T)


def _particle_runs(model: Model, times: Array, clock: _Clock) -> Iterator[tuple[Solution, Array]]:
    """BDF2 on particles. It ends when it stops converging, as where a front meets a wall."""
    d, span = model.dimension, times[-1] - model.problem.start
    rule = gauss(model.box, (4000, 110, 28)[d - 1], 1)
    modes, share, densities, changes = 7, 0.2, list[Array](), list[Array]()
    defects: list[float] = []
    while memory(d, modes, 4 * modes) < MOST_BYTES and modes <= MOST_MODES:
        cells = (32 if d == 1 else 2) * modes
        scheme = ParticleScheme(model, Basis("cosine", modes, model.box), 2, cells, 2)
        settings = {"modes": modes, "basis": "cosine", "order": 2, "remap": False, "cells": cells}
        defects.append(abs(scheme.record()["mass"] / model.mass - 1))
        try:
            solution = march(scheme, graded_steps(scheme, share, span), times, settings, clock)
            densities.append(np.array([_read(solution, t, rule, clock) for t in times]))
        except SolverError:
            if modes > 16:
                raise
            densities, changes = [], []
        if len(densities) > 1:
            change = l2_norms(rule, densities[-1] - densities[-2]) / l2_norms(rule, densities[-1])
            changes.append(change + _ROUND_OFF)
        if len(changes) > 1:
            ratio = changes[-1] / changes[-2]
            caught = np.sqrt(solution.history["folded_mass"][-1])
            change = np.maximum(changes[-1], changes[-2] / 4)
            scaling = model.mass_error if model.problem.mass else 0
            front = misplaced_front(model, max(defects[-1], defects[-2] / 2))
            yield solution, SAFETY * change * remaining(ratio) + caught + scaling + front
            if changes[-1].max() > 0.75 * changes[-2].max() and modes > 16:
                return
        modes, share = round(1.3 * modes), share / 1.8


def _remapped_runs(
    model: Model, times: Array, tolerance: float, clock: _Clock
) -> Iterator[tuple[Solution, Array]]:
    target = max(tolerance, 10 * _ROUND_OFF)
    name, modes = resolution.basis_and_modes(model, target)
    local, failures = min(max(target, 3e-4), 3e-3), 0
    last: Run | None = None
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
        run = Run(
            modes,
            [s for s in states if isinstance(s, Series)],
            resolution.unresolved_data(model, scheme.basis, *scheme.data),
            resolution.unresolved_potential(model, scheme.basis),
        )
        estimate, data = np.where(later, np.inf, 0), scheme.data_error
        # The errors of held steps lean one way. Over a barrier, they came to 45 step tolerances.
        held = np.minimum(solution.history["held_steps"].cumsum() / 4, 80)
        if last is not None:
            run, estimate[later] = compare(run, last, times[later] - model.problem.start)
            rows = np.searchsorted(solution.history["time"], times[later])
            # The errors in time of two runs can agree by chance, so the steps' own sum is a floor.
            estimate[later] = np.maximum(
                estimate[later], local * np.maximum(np.sqrt(rows), held[rows])
            )
            mended = solution.history["entropy_change"] + solution.history["positivity_change"] / 2
            estimate[later] += mended[rows] + data + _ROUND_OFF
        yield solution, estimate
        if estimate.max() < max(3 * data, target) and data > tolerance:
            raise SolverError(f"`initial` is too rough to integrate to better than {data:.2g}")
        if estimate.max() < target or local < 1e-14:
            raise SolverError("round-off allows no better")
        last, (modes, expected) = run, next_modes(run, target)
        if scheme.has_front():  # its series converges like a power
            modes = max(modes, 5 * run.modes // 3)
        local = min(local / (4 if local > target / 100 else 2), max(expected, target) / 5)
        local = min(local, max(expected, target) / max(1.5 * held[-1], 1))
    raise SolverError(f"K = {modes} is beyond the limits on modes and memory")
