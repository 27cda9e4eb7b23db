"""Walls on which the mobility vanishes. The density may be singular there.

At a distance s from such a wall, M ≈ M's. No flux then means kT M's u' = b u, where b is the drift
into the box. So u varies like s^a, with a = b/(kT M'), and an L2 error falls like h^(a + 1/2).

If M ≈ s^p with p < 1, the wall may fix u, which then varies like s^(1 − p). A mesh misses the share
h^(1 − p) of the resistance ∫ ds/M, and so the error falls with that order everywhere.
"""

from typing import NamedTuple

import numpy as np

from fokker_common.functions import Array, grid
from fokker_common.scans import scan_axes

from ..problem import Problem
from .terms.mobility import power_on_wall
from .terms.term import Wall

_NEAR = 1e-7  # of the box: where the slope of M is read
_GRADING = 4  # each element towards the wall is this many times smaller than the last
_MOST_LEVELS = {1: 28, 2: 8, 3: 2}  # of such elements, by dimension
_NODES_APART = 64  # an element of degree 8 resolves a singularity to about its width over this


class SingularWall(NamedTuple):
    wall: Wall
    power: float  # of the distance, in u; the least along the wall
    order: float  # of the L2 error; if it is not positive, the density has no L2 norm

    def edges(self, box: Array, tolerance: float) -> Array:
        """A geometric series towards the wall, as far as the tolerance calls for."""
        low, high = box[self.wall.axis]
        aim = tolerance / 10 if self.wall.is_fixed else tolerance
        log_width = np.log(aim) / max(self.order, 1e-3) + np.log(_NODES_APART)
        levels = min(-log_width / np.log(_GRADING), _MOST_LEVELS[len(box)])
        distances = (high - low) * float(_GRADING) ** -np.arange(1, int(levels) + 1)
        distances = distances[distances > 1e-11 * abs(box[self.wall.axis, self.wall.side])]
        return high - distances if self.wall.side else low + distances

    def missed_resistance(self, edges: Array) -> float:
        """For a fixed wall, twice the share before the first node of a mesh with these edges."""
        if not self.wall.is_fixed:
            return 0.0
        width = np.diff(edges)[-self.wall.side] / np.ptp(edges)
        return float(2 * (width / _NODES_APART) ** self.order)

    def __str__(self) -> str:
        return (
            f"`mobility` vanishes on the wall {self.wall.name}, so the density varies there like "
            f"the distance to the power {self.power:.3g}"
        )


def singular_walls(
    problem: Problem, walls: list[Wall], thermal: float, time: float
) -> list[SingularWall]:
    """Those with a power below 1 at that time, apart from 0, at which the density is smooth."""
    found = []
    for wall in walls:
        of_mobility = power_on_wall(problem, wall.axis, wall.side, time)
        if wall.is_fixed and 0 < of_mobility < 1:
            found.append(SingularWall(wall, 1 - of_mobility, 1 - of_mobility))
        elif problem.drifts and not wall.is_fixed and of_mobility > 0:
            powers = _powers(problem, wall, thermal, time)
            if wall.account:  # it is open, so a drift out of the box leaves without piling up
                powers = powers[powers > 0]
            powers = powers[(np.abs(powers) > 1e-5) & (powers < 1 - 1e-5)]
            if powers.size:
                found.append(SingularWall(wall, float(powers.min()), float(powers.min()) + 0.5))
    return found


def _powers(problem: Problem, wall: Wall, thermal: float, time: float) -> Array:
    """a along the wall, wherever M rises from it with a slope."""
    inward = -1 if wall.side else 1
    step = _NEAR * np.ptp(problem.box[wall.axis])
    axes = [scan[:: len(scan) // 16] for scan in scan_axes(problem.box)]
    axes[wall.axis] = problem.box[wall.axis, wall.side] + inward * step * np.arange(3)
    mobility, drift = (
        np.moveaxis(values(*grid(axes), time=time, axis=wall.axis), wall.axis, 0).reshape(3, -1)
        for values in (problem.mobility_values, problem.drift_values)
    )
    has_slope = (mobility[1] > 0) & (np.abs(mobility[2] - 2 * mobility[1]) < 0.01 * mobility[1])
    return inward * drift[0, has_slope] * step / (thermal * mobility[1, has_slope])
