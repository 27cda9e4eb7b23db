"""The support of the initial density, as star-shaped pieces, and polar quadrature rules on them."""

from dataclasses import dataclass

import numpy as np
import scipy

from ..errors import SolverError
from ..pointwise import Array
from ..problem import Model

_MOST_PIECES = 16
_RAY = 48  # points at which a ray is searched for its first zero
_SAMPLES = 4000  # of a piece's points, which are kept to check it on


class NoCapError(SolverError):
    """The data are not of the kind that a basis on the support can follow."""


def directions(d: int, count: int) -> tuple[Array, Array]:
    """Unit vectors (d, n) and their weights. A great circle holds about `count` of them."""
    if d == 1:
        return np.array([[-1.0, 1.0]]), np.ones(2)
    angle = 2 * np.pi * np.arange(count) / count
    circle, weights = np.array([np.cos(angle), np.sin(angle)]), np.full(count, 2 * np.pi / count)
    if d == 2:
        return circle, weights
    z, w = np.polynomial.legendre.leggauss(count // 2)
    rings = np.sqrt(1 - z**2)[:, None] * circle[:, None]
    return np.vstack([rings.reshape(2, -1), np.repeat(z, count)]), np.outer(w, weights).ravel()


@dataclass(frozen=True, eq=False)
class Piece:
    """The points centre + r R(ω) shape·ω, for 0 ≤ r ≤ 1 and unit vectors ω.

    shape:    makes the piece about as wide as the unit ball in every direction.
    exponent: the density rises from the edge like the distance to this power.
    samples:  points of the piece, from the grid on which it was found.
    """

    model: Model
    centre: Array
    shape: Array
    exponent: float
    samples: Array

    def to_wall(self, rays: Array) -> Array:
        """The multiple of each ray from the centre that reaches a wall."""
        box = self.model.box
        with np.errstate(divide="ignore"):
            return (
                np.abs(np.where(rays > 0, box[:, 1:], box[:, :1]) - self.centre) / np.abs(rays)
            ).min(axis=0)

    def edge(self, units: Array) -> Array:
        """The vectors from the centre to the edge, by bisection."""
        rays = self.shape @ units
        farthest = (
            1.5
            * np.linalg.norm(np.linalg.solve(self.shape, self.samples - self.centre), axis=0).max()
        )
        radii = np.minimum(self.to_wall(rays), farthest) * np.linspace(0, 1, _RAY)[:, None]
        points = self.centre[:, None] + radii * rays[:, None]
        empty = self.model.reference(points.reshape(len(rays), -1)).reshape(radii.shape) == 0
        if not empty.any(axis=0).all() or empty[0].any():
            raise NoCapError("the support of `initial` touches a wall, or has a hole")
        low, high = (radii[empty.argmax(axis=0) - k, np.arange(radii.shape[1])] for k in (1, 0))
        for _ in range(46):
            middle = (low + high) / 2
            inside = self.model.reference(self.centre + middle * rays) > 0
            low, high = np.where(inside, middle, low), np.where(inside, high, middle)
        return low * rays

    def rule(self, radii: Array, weights: Array, count: int) -> tuple[Array, Array]:
        """Points (d, n) and volumes, from a rule for ∫ f(r) r^(d−1) dr and `count` directions."""
        d = len(self.centre)
        units, angles = directions(d, count)
        edge = self.edge(units)
        volumes = (
            angles
            * np.linalg.norm(np.linalg.solve(self.shape, edge), axis=0) ** d
            * np.linalg.det(self.shape)
        )
        return self.centre + (radii[:, None] * edge[:, None]).reshape(d, -1), np.outer(
            weights, volumes
        ).ravel()

    def gauss_jacobi(self, rings: int, count: int) -> tuple[Array, Array]:
        """The rule that is exact for the density's power at the edge, times a polynomial."""
        d = len(self.centre)
        s, w = scipy.special.roots_jacobi(rings, self.exponent, d - 1)
        return self.rule((1 + s) / 2, w / (1 - s) ** self.exponent / 2**d, count)


def find_pieces(model: Model) -> list[Piece]:
    """Raises NoCapError, with the cause, unless each piece is a star with a moving, smooth edge."""
    thin = model.values.max() * np.array([1e-9])
    pressure, slope, _ = model.law(thin)
    power = float((thin * slope / pressure)[0])
    if not power > 1.01 or model.starting_map:
        raise NoCapError("a front needs a `pressure` whose slope vanishes with u, and `initial`")
    if model.values.min() > 0:
        raise NoCapError("`initial` is nowhere zero, so it has no front")
    occupied, d = model.values.reshape(model.rule.shape) > 0, model.dimension
    labels, count = scipy.ndimage.label(occupied, np.ones((3,) * d))
    if count > _MOST_PIECES or (
        d > 1 and (scipy.ndimage.binary_fill_holes(occupied) != occupied).any()
    ):
        raise NoCapError(f"the support of `initial` has a hole, or over {_MOST_PIECES} pieces")
    return [_piece(model, labels.ravel() == k, 1 / (power - 1)) for k in range(1, count + 1)]


def _piece(model: Model, own: Array, exponent: float) -> Piece:
    points, volumes, d = model.rule.points[:, own], model.rule.weights[own], model.dimension
    centre = (points @ volumes / volumes.sum())[:, None]
    spread, turn = np.linalg.eigh((points - centre) * volumes @ (points - centre).T / volumes.sum())
    if own.sum() < 3**d or not spread[0] > 1e-12 * spread[-1]:
        raise NoCapError("a piece of the support of `initial` is too small for the domain")
    chosen = np.random.default_rng(0).permutation(points.shape[1])[:_SAMPLES]
    piece = Piece(
        model, centre, turn * np.sqrt((d + 2) * spread) @ turn.T, exponent, points[:, chosen]
    )
    sight = centre[:, None] + np.linspace(0, 1, 12)[:, None] * (piece.samples - centre)[:, None]
    if not model.reference(sight.reshape(d, -1)).min() > 0:
        raise NoCapError("the support of `initial` is not star-shaped")
    edge = piece.edge(directions(d, 24)[0])
    near, nearer = (
        model.enthalpy(model.reference(centre + (1 - gap) * edge)) for gap in (1e-4, 1e-5)
    )
    if not np.abs(nearer / near - 0.1).max() < 0.01:
        raise NoCapError(
            "h'(initial) does not rise linearly from its edge: the front waits, or the data jump"
        )
    return piece
