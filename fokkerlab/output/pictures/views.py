"""The ways to look at a solution: its density on a linear or a logarithmic scale, and its V."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from fokker_common.functions import takes_time

from ...arrays import Array
from .panels import FAINT

LINEAR = "linear"
LOG = "log"
POTENTIAL = "potential"
VIEWS = (LINEAR, LOG, POTENTIAL)

_SHARE_OF_TAILS = 0.05  # a density that is faint in so much of the box spans many decades
_HIGH_WALLS = 4  # V is cut off if its range is so many times that over the occupied part


def checked_views(views: str | Sequence[str], solution: Any) -> list[str]:
    """The views that a user asks for, as a list."""
    listed = np.ravel(views).tolist()
    is_known = all(view in VIEWS for view in listed)
    if not (listed and is_known and len(set(listed)) == len(listed)):
        raise ValueError(f"`views` must be one or more of {VIEWS}, each once, and not {views!r}")
    if POTENTIAL in listed and not has_potential(solution):
        raise ValueError(
            "this solution has no V to draw: its case has no `potential`, or it is from your own "
            "solver or from finite elements at fixed `nodes`"
        )
    return listed


def spans_decades(density: Array) -> bool:
    """Whether a good part of it is positive, and yet looks like 0 on a linear scale."""
    is_faint = (density > 0) & (density < FAINT * density.max())
    return bool(is_faint.mean() > _SHARE_OF_TAILS)


def has_potential(solution: Any) -> bool:
    """Whether the solution knows its problem, and that has a V."""
    problem = getattr(solution, "problem", None)
    return getattr(problem, "potential", None) is not None


def potential_moves(solution: Any) -> bool:
    """Whether its V depends on the time."""
    return takes_time(solution.problem.potential, len(solution.domain))


def potential_at(solution: Any, coordinates: Sequence[Array], times: Array) -> Array:
    """V at these points. The first index is the time if V moves, and else has one value."""
    potential = solution.problem.potential
    if potential_moves(solution):
        heights = [potential(*coordinates, time) for time in times]
    else:
        heights = [potential(*coordinates)]
    shape = np.broadcast(*coordinates).shape
    return np.array([np.broadcast_to(values, shape) for values in heights], float)


def has_high_walls(potential: Array, wells: Array) -> bool:
    """Whether V rises so far beyond its values where the density is, that those would look flat."""
    return bool(0 < _HIGH_WALLS * np.ptp(wells) < np.ptp(potential))
