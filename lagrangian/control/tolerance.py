"""Reach a tolerance: repeat the run, finer in space and in time, until successive runs agree."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace

import numpy as np

from ..errors import SolverError, ToleranceError
from ..pointwise import Array
from ..problem import Model
from ..schemes.front import ContactError
from ..schemes.support import NoCapError, find_pieces
from ..solution import Solution
from . import fronts, resolution
from .clock import Clock, ExhaustedError
from .escape import Landscape
from .moments import with_moments
from .remapped import FEW_ESCAPE_STEPS, escape_steps, remapped_runs

# Where another engine stands by, it takes these at once.
_MOST_DEPTH = 64  # in kT: the scheme solves the built-in cases up to 32, and no barrier from 86 on
_MOST_UNRESOLVED = 0.5  # tolerances: the part of V that the largest affordable basis may leave
_FINEST_AT_FRONT = 5e-3  # the error at which a series stalls at a front
_FINEST_AT_WALL = 1e-3  # and particles on the whole box do, for a cap against a wall


def obstacle(model: Model, times: Array, tolerance: float) -> str | None:
    """Why the remapped scheme plainly cannot deliver, if that shows before any run."""
    slope = model.law(model.mean * np.array([1e-12, 1]))[1]
    empty = model.values.min() < 1e-12 * model.mean
    if empty and slope[0] < 1e-2 * slope[1] and tolerance < _FINEST_AT_FRONT:
        return "a series converges too slowly at a front"
    if model.problem.potential is None:
        return None
    landscape = Landscape(model)
    if (depth := np.ptp(landscape.heights) / slope[1]) > _MOST_DEPTH and slope[0] > 1e-2 * slope[1]:
        return f"V spans {depth:.3g} kT, so the drift outruns a smooth map"
    escape = landscape.escape(model.reference(landscape.rule.points))
    if escape_steps(escape, times[-1] - model.problem.start, tolerance) > FEW_ESCAPE_STEPS:
        return "mass escapes over a barrier"
    share = model.mass**2 / (model.rule.weights @ model.values**2) / model.volume
    if share ** (1 / model.dimension) < model.sizes.narrowest_start:
        return "the start is too narrow for a basis on the whole box"
    if resolution.potential_beyond_reach(model, _MOST_UNRESOLVED * tolerance):
        return "V has a kink, or a detail that is too fine for a basis on the whole box"
    return None


def runs_of_every_scheme(
    model: Model, times: Array, tolerance: float, clock: Clock
) -> Iterator[tuple[Solution, Array]]:
    """The runs of each scheme that suits the problem, the most promising scheme first."""
    stands_by, cause = np.isfinite(clock.work_left), ""
    try:
        yield from fronts.support_runs(model, find_pieces(model), times, tolerance, clock)
    except ExhaustedError:
        raise
    except SolverError as error:
        if isinstance(error, ContactError) and stands_by and tolerance < _FINEST_AT_FRONT:
            raise
        cause = "" if isinstance(error, NoCapError) else str(error)
    worthwhile = not model.moving and not (stands_by and tolerance < _FINEST_AT_WALL)
    if worthwhile and resolution.is_smooth_cap(model, tolerance):
        with suppress(SolverError), clock.halved():
            yield from fronts.wall_runs(model, times, clock)
    if stands_by and (reason := obstacle(model, times, tolerance)):
        raise SolverError(cause or reason)
    yield from remapped_runs(model, times, tolerance, clock)


def first_to_meet(runs: Iterator[tuple[Solution, Array]], tolerance: float) -> Solution:
    """The `__cause__` of a ToleranceError says in a few words what ended the runs."""
    best, least = None, np.inf
    try:
        for solution, estimate in runs:
            settings = {**solution.settings, "tolerance": tolerance}
            result = replace(solution, error_estimate=estimate, settings=settings)
            if estimate.max() <= tolerance:
                return with_moments(result)
            if estimate.max() <= least:
                best, least = replace(result, missed=True), estimate.max()
    except SolverError as error:
        reached = "too few runs finished to estimate the error"
        if best is not None and np.isfinite(least):
            reached = (
                f"the best run, with K = {best.settings['modes']}, is estimated at {least:.2g}"
            )
        more = "`budget` or " * isinstance(error, ExhaustedError)
        raise ToleranceError(
            f"`tolerance` = {tolerance:g} was missed: {reached}, and {error}; raise "
            f"{more}`tolerance`, "
            'or set `method = "fem"`',
            best and with_moments(best),
        ) from error
    raise AssertionError("every ladder of runs ends in an error")
