"""The support of the initial density, as star-shaped pieces, and polar quadrature rules on them."""

from dataclasses import dataclass

import numpy as np
import scipy

from ..errors import NoBumpError
from ..pointwise import Array
from ..problem import Model

_MOST_PIECES = 16
_THIN = 1e-9  # of the peak density: where the power of P at the front is read off
_LEAST_POWER = 1.01  # of P, for a front to form
_SAMPLES = 4000  # of a piece's points, which are kept to check it on
_RAY_POINTS = 48  # at which a ray is searched for its first zero
_RAY_REACH = 1.5  # how far that search goes, over the farthest of the samples
_BISECTIONS = 46  # from there to round-off


def directions(d: int, count: int) -> tuple[Array, Array]:
    """Unit vectors (d, n) and their weights. A great circle holds about `count` of them.

    On a circle this is the trapezoidal rule. On a sphere it is that times a Gauss rule in z.
    """
    if d == 1:
        return np.array([[-1.0, 1.0]]), np.ones(2)
    angles = 2 * np.pi * np.arange(count) / count
    circle = np.array([np.cos(angles), np.sin(angles)])
    arcs = np.full(count, 2 * np.pi / count)
    if d == 2:
        return circle, arcs
    z, z_weights = np.polynomial.legendre.leggauss(count // 2)
    parallels = np.sqrt(1 - z**2)[:, None] * circle[:, None]
    units = np.vstack([parallels.reshape(2, -1), np.repeat(z, count)])
    return units, np.outer(z_weights, arcs).ravel()


@dataclass(frozen=True, eq=False)
class Piece:
    """The points centre + r R(ω) shape·ω, for 0 ≤ r ≤ 1 and unit vectors ω."""

    model: Model
    centre: Array  # of the shape (d, 1)
    shape: Array  # makes the piece about as wide as the unit ball in every direction
    exponent: float  # the density rises from the edge like the distance to this power
    samples: Array  # points of the piece, from the grid on which it was found

    def to_wall(self, rays: Array) -> Array:
        """The multiple of each ray from the centre that reaches a wall."""
        box = self.model.box
        walls_ahead = np.where(rays > 0, box[:, 1:], box[:, :1])
        with np.errstate(divide="ignore"):
            return (np.abs(walls_ahead - self.centre) / np.abs(rays)).min(axis=0)

    def edge(self, units: Array) -> Array:
        """The vectors R(ω) shape·ω from the centre to the edge, by bisection."""
        rays = self.shape @ units
        low, high = self._bracket_edge(rays)
        for _ in range(_BISECTIONS):
            middle = (low + high) / 2
            inside = self.model.reference(self.centre + middle * rays) > 0
            low = np.where(inside, middle, low)
            high = np.where(inside, high, middle)
        return low * rays

    def rule(self, radii: Array, weights: Array, count: int) -> tuple[Array, Array]:
        """Points (d, n) and volumes, from a rule for ∫ f(r) r^(d−1) dr and `count` directions.

        The volume element is det(shape) R(ω)^d r^(d−1) dr dω.
        """
        d = len(self.centre)
        units, solid_angles = directions(d, count)
        edge = self.edge(units)
        sectors = solid_angles * self._radii(edge) ** d * np.linalg.det(self.shape)
        points = self.centre + (radii[:, None] * edge[:, None]).reshape(d, -1)
        return points, np.outer(weights, sectors).ravel()

    def gauss_jacobi(self, rings: int, count: int) -> tuple[Array, Array]:
        """The rule that is exact for the density's power at the edge, times a polynomial."""
        d = len(self.centre)
        s, weights = scipy.special.roots_jacobi(rings, self.exponent, d - 1)
        # Jacobi's weights include the power at the edge, but the density brings that along.
        return self.rule((1 + s) / 2, weights / (1 - s) ** self.exponent / 2**d, count)

    def _radii(self, vectors: Array) -> Array:
        """The lengths of vectors, once the piece's shape is undone."""
        return np.linalg.norm(np.linalg.solve(self.shape, vectors), axis=0)

    def _bracket_edge(self, rays: Array) -> tuple[Array, Array]:
        """Two multiples of each ray: the first point that is empty, and the one before it."""
        farthest = _RAY_REACH * self._radii(self.samples - self.centre).max()
        reach = np.minimum(self.to_wall(rays), farthest)
        radii = reach * np.linspace(0, 1, _RAY_POINTS)[:, None]
        points = self.centre[:, None] + radii * rays[:, None]
        empty = self.model.reference(points.reshape(len(rays), -1)).reshape(radii.shape) == 0
        if not empty.any(axis=0).all() or empty[0].any():
            raise NoBumpError("the support of `initial` touches a wall, or has a hole")
        first_empty = empty.argmax(axis=0)
        each_ray = np.arange(rays.shape[1])
        return radii[first_empty - 1, each_ray], radii[first_empty, each_ray]


def find_pieces(model: Model) -> list[Piece]:
    """The connected pieces of the support.

    Raises NoBumpError, with the cause, unless each is a star with a moving, smooth edge.
    """
    power = float(model.exponent_at(_THIN * model.data.max()))
    if not power > _LEAST_POWER or model.starting_map:
        raise NoBumpError("a front needs a `pressure` whose slope vanishes with u, and `initial`")
    if model.data.min() > 0:
        raise NoBumpError("`initial` is nowhere zero, so it has no front")
    d = model.dimension
    occupied = model.data.reshape(model.data_rule.shape) > 0
    labels, count = scipy.ndimage.label(occupied, np.ones((3,) * d))
    has_hole = d > 1 and (scipy.ndimage.binary_fill_holes(occupied) != occupied).any()
    if count > _MOST_PIECES or has_hole:
        raise NoBumpError(f"the support of `initial` has a hole, or over {_MOST_PIECES} pieces")

    exponent = 1 / (power - 1)  # under P = u^m, it is u^(m − 1) that is linear at a moving front
    pieces = []
    for label in range(1, count + 1):
        piece = _fitted_piece(model, labels.ravel() == label, exponent)
        _check_star(piece)
        _check_moving_edge(piece)
        pieces.append(piece)
    return pieces


def _fitted_piece(model: Model, own: Array, exponent: float) -> Piece:
    """The piece with the centre and the second moments of its `own` points of the data's rule."""
    d = model.dimension
    points = model.data_rule.points[:, own]
    volumes = model.data_rule.weights[own]
    centre = (points @ volumes / volumes.sum())[:, None]
    offsets = points - centre
    variances, axes = np.linalg.eigh((offsets * volumes) @ offsets.T / volumes.sum())
    if own.sum() < 3**d or not variances[0] > 1e-12 * variances[-1]:
        raise NoBumpError("a piece of the support of `initial` is too small for the domain")
    half_axes = np.sqrt((d + 2) * variances)  # the unit ball has the variance 1/(d + 2)
    chosen = np.random.default_rng(0).permutation(points.shape[1])[:_SAMPLES]
    return Piece(model, centre, (axes * half_axes) @ axes.T, exponent, points[:, chosen])


def _check_star(piece: Piece) -> None:
    """There must be mass all along the line from the centre to each sample."""
    offsets = piece.samples - piece.centre
    lines = piece.centre[:, None] + np.linspace(0, 1, 12)[:, None] * offsets[:, None]
    if not piece.model.reference(lines.reshape(len(offsets), -1)).min() > 0:
        raise NoBumpError("the support of `initial` is not star-shaped")


def _check_moving_edge(piece: Piece) -> None:
    """Ten times closer to the edge, h'(u) must be a tenth. Its slope is the speed of the front."""
    model = piece.model
    units, _ = directions(model.dimension, 24)
    edge = piece.edge(units)
    near = model.enthalpy(model.reference(piece.centre + (1 - 1e-4) * edge))
    nearer = model.enthalpy(model.reference(piece.centre + (1 - 1e-5) * edge))
    if not np.abs(nearer / near - 0.1).max() < 0.01:
        raise NoBumpError(
            "h'(initial) does not rise linearly from its edge: the front waits, or the data jump"
        )
