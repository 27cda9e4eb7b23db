"""The least work that the remapped scheme still needs, so that it can give up early.

Each guess here is a hopeful one. So a ladder that would have met its tolerance within the limit on
work is hardly ever stopped.
"""

import numpy as np

from ..schemes.remap import GRID_DENSITY
from .clock import work_of_iteration
from .series_errors import Run

_FEWEST_RUNS = 3  # that give an estimate
_LEAST_STRIDE = 1.25  # of K, from run to run
_TELLING_TAIL = 4  # tolerances: a run with a larger tail is too far off to confirm the next
_MORE_STEPS = 0.3  # from run to run, as the step tolerance falls to a quarter at order 5


def particles_for(modes: int, dimension: int) -> float:
    """So many particles cost as much as a run at this K: its grid, and more for dense matrices."""
    return (GRID_DENSITY * modes + 3) ** dimension * (1 + (modes / 150) ** 2)


def runs_to_come(next_modes: int, finished: int, last: Run | None, target: float) -> list[int]:
    """The K of each. `last` is the run that has just finished, if one has."""
    modes = [next_modes]
    if last is not None:
        degree, tail = last.highest_tail
        if tail > _TELLING_TAIL * target:
            # No series falls faster than a Gaussian's, whose logarithm is quadratic in the degree.
            ratio = np.log(_TELLING_TAIL * target) / np.log(min(tail, 0.9))
            needed = degree * np.sqrt(max(ratio, 1))
            while modes[-1] < needed:
                modes.append(int(np.clip(needed + 1, _LEAST_STRIDE * modes[-1], 2 * modes[-1])))
            modes.append(int(_LEAST_STRIDE * modes[-1]))
    while finished + len(modes) < _FEWEST_RUNS:
        modes.append(int(_LEAST_STRIDE * modes[-1]))
    return modes


def relative_work(to_come: list[int], modes: int, dimension: int, held_share: float) -> float:
    """That of the runs to come, over that of a run at K = `modes`.

    Their steps get shorter, except for the `held_share` whose length the drift sets.
    """
    growth = 1 + _MORE_STEPS * (1 - held_share)
    last, *coming = (
        work_of_iteration(particles_for(each, dimension), dimension) for each in (modes, *to_come)
    )
    return sum(work * growth**run for run, work in enumerate(coming, 1)) / last
