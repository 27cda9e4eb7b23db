"""Edges for the thin layer in which a strong sink takes what diffuses into it.

Behind a plane on which a sink −k u sets in, u falls within the depth √(M P'/k). Meshes that are too
coarse for that all see an absorbing wall on the plane, and so they agree.
"""

import numpy as np

from fokker_common.functions import Array, grid
from fokker_common.scans import scan_axes

from ..problem import Problem
from .law import ThinLaw

_DEPTHS = 8.0 ** -np.arange(2, 11)  # of the edges, over the box


def edges_in_sinks(
    problem: Problem, planes: Array, axis: int, law: ThinLaw, moments: list[float]
) -> Array:
    """On either side of the `planes`, down to the first depth that diffusion fills."""
    source = problem.production
    if source is None or not source.takes_density or not planes.size:
        return np.empty(0)
    depths = np.ptp(problem.box[axis]) * np.r_[-_DEPTHS, _DEPTHS]
    places = (planes[:, None] + depths).ravel()
    is_inside = (places > problem.box[axis, 0]) & (places < problem.box[axis, 1])
    axes = [scan[:: len(scan) // 16] for scan in scan_axes(problem.box)]
    axes[axis] = places[is_inside]
    x = grid(axes)
    u = law.mean * np.array([0.37, 0.38])
    rates = 0.0  # k/M
    for time in moments:
        loss = source(*x, time=time, u=u[0]) - source(*x, time=time, u=u[1])
        mobility = problem.mobility_values(*x, time=time, axis=axis)
        rates = np.fmax(rates, loss / np.where(mobility > 0, mobility, np.inf))
    others = tuple(other for other in range(len(axes)) if other != axis)
    stiffness = np.max(rates, axis=others) / np.diff(law.pressure(u))
    distances = np.abs(np.tile(depths, len(planes)))[is_inside]
    return axes[axis][stiffness * distances**2 > 1]
