"""The spikes of the data: features that may be too narrow or too brief for a scan to meet them.

Values alone cannot show where they are. The harness finds them from the formulas of a case.
"""

from typing import NamedTuple

import numpy as np

from fokker_common.functions import AXES, Array

TIME = -1  # the index of the time, after those of the axes


class Spike(NamedTuple):
    """One of the datum `key`. Each array has an entry for each axis, and a last one for the time.

    peak:      where it stands out most.
    width:     the distance from there at which most of its integral lies.
    low, high: the ends of the box in which it stands out at all.
    shares:    its width over half the box, or over half the run.
    """

    key: str
    peak: Array
    width: Array
    low: Array
    high: Array
    shares: Array

    def marks(self, axis: int, ratio: float) -> Array:
        """Its ends along an axis or the time, and places between them whose distances from the
        peak start at its width and rise by this ratio."""
        low, high = self.low[axis], self.high[axis]
        count = np.log((high - low) / self.width[axis]) / np.log(ratio)
        distances = self.width[axis] * ratio ** np.arange(count)
        places = self.peak[axis] + np.r_[-distances, distances]
        gap = self.width[axis] / 10  # one that is nearer to an end would cut off a sliver
        return np.r_[low, places[(places > low + gap) & (places < high - gap)], high]

    @property
    def round_off(self) -> float:
        """The relative error of its integral, since double precision places it only so well."""
        return float(np.finfo(float).eps * np.max(np.abs(self.peak) / self.width))

    def __str__(self) -> str:
        """Along the variable in which it is narrowest."""
        axis = int(self.shares.argmin())
        variable = [*AXES[: len(self.peak) - 1], "t"][axis]
        place = round(self.peak[axis], 1 - int(np.log10(self.width[axis]))) + 0.0  # and never −0
        return (
            f"`{self.key}` has a feature near {variable} = {place:.6g} that is only "
            f"about {2 * self.width[axis]:.1g} wide"
        )


class Band(NamedTuple):
    """A narrow range of densities in which the source has a spike."""

    low: float
    high: float

    def is_unresolved_by(self, u: Array, v: Array) -> Array:
        """Where the way from one of these densities to the other meets it, and is longer."""
        meets = (np.minimum(u, v) < self.high) & (np.maximum(u, v) > self.low)
        return meets & (np.abs(u - v) > self.high - self.low)
