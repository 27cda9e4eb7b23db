"""Distances between densities that are sampled at the centres of equal cells of a box.

Each is computed from the difference of the samples, so its relative accuracy does not depend on how
small the distance is. Discrete optimal transport on the same grid would not have that property.
"""

import numpy as np
from scipy import sparse
from scipy.sparse import linalg

from ...arrays import Array

_GAUSS_NODES = 0.5 + np.array([[-1], [1]]) / np.sqrt(12)  # on [0, 1]; exact for a quadratic
_VACUUM = 1e-9  # of the mean density: a weight that keeps the cells of a vacuum connected


def lp_distance(u: Array, v: Array, box: Array, p: float) -> float:
    """‖u − v‖ in L1, L2 or, for p = inf, the maximum norm."""
    cell = np.prod(np.diff(box)) / u.size
    return float(np.linalg.norm((u - v).ravel(), p) * cell ** (1 / p))


def l2_norm(u: Array, box: Array) -> float:
    return lp_distance(u, np.zeros_like(u), box, 2)


def wasserstein_1d(u: Array, v: Array, box: Array) -> float:
    """W₂, exact for densities that are constant on each cell. With their quantiles U and V,

        W₂² = mass · ∫₀¹ (U(s) − V(s))² ds.

    W₂ needs equal masses and no negative values. So u counts by its positive part, scaled to the
    mass of v; the tables show the mass and the least density beside it.
    """
    if not (u.max() > 0 and v.max() > 0):
        return 0.0 if np.array_equal(u, v) else np.nan
    edges = np.linspace(box[0, 0], box[0, 1], len(u) + 1)
    u_sums = np.r_[0, np.cumsum(np.maximum(u, 0))]
    v_sums = np.r_[0, np.cumsum(np.maximum(v, 0))]
    u_shares = u_sums / u_sums[-1]
    v_shares = v_sums / v_sums[-1]

    # Between these levels both quantiles are linear, so two Gauss points integrate exactly.
    levels = np.union1d(u_shares, v_shares)
    widths = np.diff(levels)
    nodes = levels[:-1] + widths * _GAUSS_NODES
    gap = np.interp(nodes, u_shares, edges) - np.interp(nodes, v_shares, edges)
    mass = v_sums[-1] * (edges[1] - edges[0])
    return float(np.sqrt(mass * (gap**2).mean(axis=0) @ widths))


def weighted_h_minus_1(u: Array, v: Array, box: Array) -> float:
    """The linearised W₂: (∫ w|∇φ|²)^½ with −div(w∇φ) = u − v and w = (u + v)/2, by finite volumes.

    It equals W₂ to leading order for nearby, positive densities. A difference in mass is taken out.
    """
    if not np.isfinite(u + v).all():
        return np.nan
    if not np.maximum(u + v, 0).any():
        return 0.0 if np.array_equal(u, v) else np.nan
    distance, _, _ = linearised_transport(u, v, box)
    return distance


def linearised_transport(u: Array, v: Array, box: Array) -> tuple[float, Array, Array]:
    """The distance of `weighted_h_minus_1`, with its w and its φ on the cells."""
    weight = np.maximum(u + v, 0).ravel() / 2
    weight += _VACUUM * weight.mean()
    source = (u - v).ravel()
    source = source - weight * source.sum() / weight.sum()
    matrix = _weighted_laplacian(weight, u.shape, box)

    # φ is known only up to a constant, so it is 0 in the heaviest cell.
    free = np.arange(u.size) != weight.argmax()
    potential = np.zeros(u.size)
    potential[free] = linalg.spsolve(matrix[free][:, free].tocsc(), source[free], "MMD_AT_PLUS_A")
    energy = abs(potential[free] @ source[free]) * np.prod(np.diff(box)) / u.size  # by parts
    return float(np.sqrt(energy)), weight.reshape(u.shape), potential.reshape(u.shape)


def _weighted_laplacian(weight: Array, shape: tuple[int, ...], box: Array) -> sparse.csr_array:
    """−div(w∇·) with no flux through the walls. On a face, w is the mean of its two cells."""
    matrix = sparse.csr_array((weight.size, weight.size))
    for axis, (count, length) in enumerate(zip(shape, np.diff(box)[:, 0])):
        step = sparse.diags_array([-1.0, 1.0], offsets=[0, 1], shape=(count - 1, count))
        before = sparse.eye_array(int(np.prod(shape[:axis])))
        after = sparse.eye_array(int(np.prod(shape[axis + 1 :])))
        jump = sparse.kron(sparse.kron(before, step), after, format="csr")
        on_faces = abs(jump) @ weight / 2
        matrix += jump.T @ sparse.diags_array(on_faces * (count / length) ** 2) @ jump
    return matrix


def map_distance(first: Array, second: Array, mass: Array) -> Array:
    """The L2(ū) distance of two maps, from the images (..., n, d) of n points with these masses.

    It bounds W₂ between the two push-forwards from above.
    """
    return np.sqrt(((first - second) ** 2).sum(axis=-1) @ mass)
