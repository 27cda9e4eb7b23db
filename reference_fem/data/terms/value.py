"""A wall with a given value, u = g. It takes or gives whatever mass that needs."""

from itertools import combinations

import numpy as np

from fokker_common.functions import Array, grid
from fokker_common.round_off import ROUND_OFF
from fokker_common.scans import scan_axes

from .term import Wall
from .wall_data import WallWithData

_SAME = 1e-12  # relative: values that differ by less are the same but for round-off


class Value(WallWithData):
    is_fixed = True

    def search(self, moments: list[float]) -> list[Array]:
        scans = np.array([self._scan(time) for time in moments])
        if scans.min() < -ROUND_OFF * max(np.abs(scans).max(), 1):
            raise ValueError(
                f"the `value` on the wall {self.name} falls to {scans.min():g}: a density must not "
                "be negative"
            )
        return super().search(moments)

    def fed_density(self, moments: list[float], span: float) -> float:
        return max(float(self._scan(time).max()) for time in moments)

    def values(self, *x: Array, time: float) -> Array:
        return self.datum(*x, time=time)


def clashing_walls(walls: list[Wall], moments: list[float]) -> dict[str, str]:
    """The names of the walls that fix another u than a neighbour does where they meet, each with
    that of the neighbour.

    Near such a corner u is linear in the angle. So the flux falls only like 1/distance, and its
    integral along either wall is infinite.
    """
    clashes: dict[str, str] = {}
    for first, second in combinations([wall for wall in walls if wall.is_fixed], 2):
        if first.axis != second.axis and any(_clash(first, second, time) for time in moments):
            clashes |= {first.name: second.name, second.name: first.name}
    return clashes


def _clash(first: Wall, second: Wall, time: float) -> bool:
    """Just beside the corner, since a formula may have a third value on it."""
    problem = first.problem
    axes = scan_axes(problem.box)
    size = max(np.abs(wall.values(*grid(axes), time=time)).max() for wall in (first, second))
    gaps = []
    for distance in (_SAME, 1000 * _SAME):
        for wall in (first, second):
            ends = problem.box[wall.axis]
            axes[wall.axis] = ends[[wall.side]] + distance * (ends[1 - wall.side] - ends[wall.side])
        gaps.append(first.values(*grid(axes), time=time) - second.values(*grid(axes), time=time))
    nearest, near = np.abs(gaps)
    # A gap that shrinks towards the corner closes there.
    return bool(((nearest > 0.9 * near) & (nearest > _SAME * size)).any())
