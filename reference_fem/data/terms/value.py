"""A wall with a given value, u = g. It takes or gives whatever mass that needs."""

import numpy as np

from ...functions import Array
from .wall_data import WallWithData

_ROUND_OFF = 1e-14  # of its size, by which a value that is meant to be 0 may be negative


class Value(WallWithData):
    is_fixed = True

    def search(self, moments: list[float]) -> list[Array]:
        scans = np.array([self._scan(time) for time in moments])
        if scans.min() < -_ROUND_OFF * max(np.abs(scans).max(), 1):
            raise ValueError(
                f"the `value` on the wall {self.name} falls to {scans.min():g}: a density must not "
                "be negative"
            )
        return super().search(moments)

    def fed_density(self, moments: list[float], span: float) -> float:
        return max(float(self._scan(time).max()) for time in moments)

    def values(self, *x: Array, time: float) -> Array:
        return self.datum(*x, time=time)
