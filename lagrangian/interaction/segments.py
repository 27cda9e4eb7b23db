"""The energy of half a bump on a line with itself, by a rule that never crosses the kernel's cusp.

Let ξ run from 0 at the bump's centre to 1 at its edge, let the mass be g(ξ) (1 − ξ)^α dξ with a
smooth g, and let y(ξ) be its present place. The energy is an integral over the triangle η < ξ, in
which W(|y(ξ) − y(η)|) is smooth. Duffy's substitution ξ = η + (1 − η) t makes that a square:

    ∫∫ g(ξ) g(η) W(|y(ξ) − y(η)|) (1 − η)^(2α + 1) (1 − t)^α dt dη.

So Gauss-Jacobi rules in η and t converge exponentially. Both g and y are interpolated between the
particles. For W = r, this gives the force of the exact cumulative mass.
"""

from typing import NamedTuple

import numpy as np
import scipy
from numpy.polynomial import legendre

from ..pointwise import Array


class Segment(NamedTuple):
    """Particles whose energy with each other is Σ_j weights_j W(s_j), with s = separations · y."""

    indices: Array  # of its particles
    weights: Array  # a product of two masses for each pair of points of the rule
    separations: Array  # the matrix from the particles' places to the distance of each pair
    shares: Array  # the matrix that hands a value at both points of a pair to the particles


def half_bump(indices: Array, mass: Array, exponent: float, direction: int) -> Segment:
    """The segment of particles of this `mass`, on the Gauss-Jacobi points for α = `exponent`.

    `direction` is 1 if the edge lies to the right of the centre, and else −1.
    """
    count = len(indices)
    nodes, node_weights = _gauss_jacobi(count, exponent)
    eta, eta_weights = _gauss_jacobi(count, 2 * exponent + 1)
    inner = np.repeat(eta, count)
    outer = inner + (1 - inner) * np.tile(nodes, count)

    at_inner = _interpolation(nodes, inner)
    at_outer = _interpolation(nodes, outer)
    smooth_part = mass / node_weights
    areas = np.outer(eta_weights, node_weights).ravel()
    weights = areas * (at_inner @ smooth_part) * (at_outer @ smooth_part)
    return Segment(indices, weights, direction * (at_outer - at_inner), at_outer + at_inner)


def _gauss_jacobi(count: int, exponent: float) -> tuple[Array, Array]:
    """The nodes and weights for ∫ f(ξ) (1 − ξ)^exponent dξ from 0 to 1."""
    nodes, weights = scipy.special.roots_jacobi(count, exponent, 0)
    return (1 + nodes) / 2, weights / 2 ** (exponent + 1)


def _interpolation(nodes: Array, points: Array) -> Array:
    """The matrix from values at the nodes to those of their polynomial at the points."""
    degree = len(nodes) - 1
    at_nodes = legendre.legvander(2 * nodes - 1, degree)
    at_points = legendre.legvander(2 * points - 1, degree)
    return np.linalg.solve(at_nodes.T, at_points.T).T
