"""The picture of the density: which times it shows, and whether as curves or as frames."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from numpy.typing import ArrayLike

from ...arrays import Array
from ...case.times import index_of_time
from ..samples import Samples, Snapshots
from .curves import Curves
from .frames import Frames, changes_in_time
from .panels import MOST_TIMES, evenly_chosen

_SIX_DIGITS = 1e-5  # relative: a time may be given as a title or a legend prints it


def draw_density(figure: Figure, solution: Any, samples: Samples) -> None:
    """The picture of `fokkerlab run`: up to eight times, in the views that tell something."""
    chosen = evenly_chosen(len(samples.times), MOST_TIMES)
    shown = Snapshots(samples.axes, samples.times[chosen], samples.density[chosen])
    picture = picture_of(solution, shown)
    picture.draw(picture.new_panels(figure))


def picture_of(
    solution: Any, shown: Snapshots, views: Sequence[str] | None = None, shared_scale: bool = False
) -> Curves | Frames:
    """What is to be drawn. It knows how many panels it needs."""
    if len(shown.axes) == 1:
        return Curves(solution, shown, views)
    return Frames(solution, shown, views, shared_scale)


def spread_times(solution: Any, most: int = MOST_TIMES) -> Array:
    """At most so many of the output times, from the first to the last."""
    times = np.asarray(solution.times, float)
    return times[evenly_chosen(len(times), most)]


def times_for_panels(solution: Any, views: Sequence[str], panel_count: int) -> Array:
    """As many of the output times as these views can show in so many panels."""
    frames_per_time = sum(changes_in_time(view, solution) for view in views)
    if len(solution.domain) == 1 or not frames_per_time:
        return spread_times(solution)
    other_frames = len(views) - frames_per_time
    return spread_times(solution, max((panel_count - other_frames) // frames_per_time, 1))


def named_times(solution: Any, wanted: ArrayLike) -> Array:
    """The solution's own times for those that a user names. The start is one of them."""
    times = np.ravel(wanted)
    if not times.size or times.dtype.kind not in "fiu":
        raise ValueError(f"`times` must be one or more output times, and not {wanted!r}")
    start = getattr(solution, "history", {}).get("time", [])[:1]
    known = np.union1d(start, solution.times)
    return known[[index_of_time(known, time, _SIX_DIGITS) for time in times]]
