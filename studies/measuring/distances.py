"""Distances between densities that are sampled at the centres of equal cells of a box.

Each is computed from the difference of the samples, so its relative accuracy does not depend on how
small the distance is. Discrete optimal transport on the same grid would not have that property.
"""

import numpy as np
from scipy import sparse
from scipy.sparse import linalg

from ..inputs.arrays import Array


def lp_distance(u: Array, v: Array, box: Array, p: float) -> float:
    """‖u − v‖ in L1, L2 or, for p = inf, the maximum norm."""
    cell = np.prod(np.diff(box)) / u.size
    return float(np.linalg.norm((u - v).ravel(), p) * cell ** (1 / p))


def wasserstein_1d(u: Array, v: Array, box: Array) -> float:
    """W₂, exact for densities that are constant on each cell: the L2 distance of their quantiles.

    W₂ needs equal masses and no negative values. So u counts by its positive part, scaled to the
    mass of v; the tables show the mass and the least density beside it.
    """
    if not (u.max() > 0 and v.max() > 0):
        return 0.0 if np.array_equal(u, v) else np.nan
    edges = np.linspace(box[0, 0], box[0, 1], len(u) + 1)
    sums = [np.r_[0, np.cumsum(np.maximum(w, 0))] for w in (u, v)]
    shares = [s / s[-1] for s in sums]
    levels = np.union1d(*shares)
    widths = np.diff(levels)
    nodes = levels[:-1] + widths * (0.5 + np.array([[-1], [1]]) / np.sqrt(12))
    gap = np.interp(nodes, shares[0], edges) - np.interp(nodes, shares[1], edges)
    return float(np.sqrt(sums[1][-1] * (edges[1] - edges[0]) * (gap**2).mean(axis=0) @ widths))


def weighted_h_minus_1(u: Array, v: Array, box: Array) -> float:
    """The linearised W₂: (∫ w|∇φ|²)^½ with −div(w∇φ) = u − v and w = (u + v)/2, by finite volumes.

    It equals W₂ to leading order for nearby, positive densities. A difference in mass is taken out.
    """
    weight = np.maximum(u + v, 0).ravel() / 2
    if not weight.any():
        return 0.0 if np.array_equal(u, v) else np.nan
    weight += 1e-9 * weight.mean()
    source = (u - v).ravel()
    source = source - weight * source.sum() / weight.sum()
    matrix = sparse.csr_array((u.size, u.size))
    for axis, (count, length) in enumerate(zip(u.shape, np.diff(box)[:, 0])):
        step = sparse.diags_array([-1.0, 1.0], offsets=[0, 1], shape=(count - 1, count))
        before, after = (
            sparse.eye_array(int(np.prod(s))) for s in (u.shape[:axis], u.shape[axis + 1 :])
        )
        jump = sparse.kron(sparse.kron(before, step), after, format="csr")
        faces = sparse.diags_array(abs(jump) @ weight / 2 * (count / length) ** 2)
        matrix += jump.T @ faces @ jump
    free = np.arange(u.size) != weight.argmax()
    potential = linalg.spsolve(matrix[free][:, free].tocsc(), source[free], "MMD_AT_PLUS_A")
    return float(np.sqrt(abs(potential @ source[free]) * np.prod(np.diff(box)) / u.size))


def map_distance(first: Array, second: Array, mass: Array) -> Array:
    """The L2(ū) distance of two maps, from the images (..., n, d) of n points with these masses.

    It bounds W₂ between the two push-forwards from above.
    """
    return np.sqrt(((first - second) ** 2).sum(axis=-1) @ mass)
