"""From the readings on three or four grids to their limits, with uncertainties that can be trusted.

The value is Richardson's, for the second order. Its uncertainty has four parts: the last change,
the misfit of the change before it to the second order, the noise, and any stall in a related value.
"""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from ...arrays import Array

_COARSE = 0.1  # of its size: a value that changes by more shows no order that could be trusted
_SLOWEST = 1 / 2  # the order that the changes must show
# A slower part may hide in changes that pass. This weight on the misfit covers the order 1/5.
_MISFIT = 3
# A value that stalls may go on so for many halvings of the cells, as a logarithm does.
_HALVINGS = 10


class Reading(NamedTuple):
    """A value on one grid, and the size beside which its errors are small or large."""

    value: Array | float
    size: float


class Limit(NamedTuple):
    value: Array
    uncertainty: float  # infinite if the grids cannot tell


def limits(
    grids: Sequence[Mapping[str, Reading]], counts: Sequence[int], noise: float
) -> dict[str, Limit]:
    """For each name that all grids have. `noise` is a relative error that they may share.

    The readings belong together. If one does not converge, the grids miss something, such as a
    place where M nearly vanishes. That moves the others too, even if their changes hide it.
    """
    names = [name for name in grids[0] if all(name in grid for grid in grids)]
    found = {name: _confirmed([grid[name] for grid in grids], counts, noise) for name in names}
    stall = max(stall for _, stall in found.values())
    return {
        name: Limit(value, uncertainty + _HALVINGS * stall * grids[-1][name].size)
        if _HALVINGS * stall <= _COARSE and np.isfinite(uncertainty)
        else Limit(value, np.inf)
        for name, ((value, uncertainty), _) in found.items()
    }


def norm(values: Array) -> float:
    """The root mean square."""
    return float(np.sqrt(np.mean(np.square(values))))


def _confirmed(
    readings: Sequence[Reading], counts: Sequence[int], noise: float
) -> tuple[Limit, float]:
    """The limit of one value by itself, and its last relative change if it stalls.

    A jump in the data makes errors erratic, so three grids may show the second order by chance. A
    fourth guards against that: the uncertainty is taken to fall no faster than at that order.
    """
    (value, uncertainty), stall = _limit(readings[-3:], counts[-3:], noise)
    if len(readings) > 3:
        (_, earlier), _ = _limit(readings[-4:-1], counts[-4:-1], noise)
        if earlier < np.inf:
            uncertainty = max(uncertainty, earlier * (counts[-2] / counts[-1]) ** 2)
    return Limit(value, uncertainty), stall


def _limit(readings: Sequence[Reading], counts: Sequence[int], noise: float) -> tuple[Limit, float]:
    """The same from three grids."""
    coarse, middle, fine = (np.asarray(reading.value) for reading in readings)
    first, last = middle - coarse, fine - middle
    size = readings[-1].size
    widths = 1 / np.array(counts, float)

    def ratio(order: float) -> float:
        """Of the first change to the last, at this order."""
        changes = np.diff(widths**order)
        return changes[0] / changes[1]

    value = fine + last / ((widths[1] / widths[2]) ** 2 - 1)
    change, misfit = norm(last), norm(first - ratio(2) * last)
    if change > noise * size and norm(first) < ratio(_SLOWEST) * change:
        return Limit(value, np.inf), change / size
    if not change + misfit + noise * size <= _COARSE * size:
        return Limit(value, np.inf), 0
    return Limit(value, change + _MISFIT * misfit + noise * size), 0
