"""The animation of `fokkerlab run --animate`."""

import warnings
from dataclasses import replace
from typing import Any

import numpy as np

import lagrangian

from ..arrays import Array
from ..case.case import Case
from ..solving.engines import solve
from .pictures.animation import animation
from .samples import sampled

_FRAMES = 25  # at most
_MOST_POINTS = 96  # per axis in 2-D and 3-D, since a frame is small
# The early frames are the hardest for the finite elements, and the eye needs little accuracy.
_FINEST_TOLERANCE = 0.03
_BUDGET = 30  # seconds


def film_of(case: Case, solution: Any) -> bytes:
    """A GIF of the density at about 25 of the run's steps.

    Output times change the steps of a run. So the frames come from a second run, which leaves the
    first as the user asked for it.
    """
    steps = solution.history["time"]
    if case.point is not None:  # a point has no density to show
        steps = steps[1:]
    shown = np.linspace(0, len(steps) - 1, _FRAMES).round().astype(int)
    filmed_case = replace(case, times=steps[np.unique(shown)])
    try:
        filmed = solve(filmed_case, **_settings(case, solution, steps))
    except lagrangian.ToleranceError as error:
        if error.solution is None:
            raise
        filmed = error.solution

    points = case.points if case.dimension == 1 else min(case.points, _MOST_POINTS)
    with warnings.catch_warnings(action="ignore"):  # of too few points, which are our choice
        return animation(filmed, sampled(filmed, points))


def _settings(case: Case, solution: Any, steps: Array) -> dict[str, Any]:
    """The settings of the second run: those of the first, with no search for a fine tolerance."""
    settings = {"method": case.solver.get("method", "lagrangian"), **solution.settings}
    if "tolerance" not in settings:
        return settings
    if settings["method"] == "fem":
        settings["tolerance"] = max(settings["tolerance"], _FINEST_TOLERANCE)
        settings["budget"] = _BUDGET
        return settings
    del settings["tolerance"]
    if "step_tolerance" not in settings:
        settings["tau"] = np.diff(steps).max()
    return settings
