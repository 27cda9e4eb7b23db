"""The state of the front scheme: for each bump of density in vacuum, the map as one polynomial.

A bump keeps only the positions of its particles. One least-squares fit, which is the same at every
time, turns their displacements into a polynomial on the place where they started.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
import scipy

from ..pointwise import Array
from ..problem import Model
from ..settings import rings_for
from ..space.matrices import invert, stretch_of, times_vectors
from ..space.polynomials import Polynomials
from .flow import preimage
from .support import Piece, directions

_CHUNK = 400_000  # entries of a table at a time
_MOST_ITERATIONS = 30  # to invert the map
_CONVERGED = 1e-7  # of the bump's width: after such an update, the next would be round-off
_LONGEST_UPDATE = 0.1  # of the bump's width
_FAR_OUT = 1.3  # in half widths from the middle: beyond this, the polynomial means nothing
_FAR_FROM_PARTICLES = 0.5  # in half widths: such a point is in vacuum
_DIFFERENCE = 1e-7  # of the box: the step of a finite difference


class Bump:
    """A piece of the support with its particles, and the fit that makes a map of their positions.

    `scale` gives the density of `initial` the problem's mass, by the pieces' own exact rule.

    Attributes
    ----------
    rings, rays
        The particles along a ray, and the rays around a great circle.
    origins, density, mass
        The particles at the start.
    edge
        Points on the front at the start.
    space, fit
        The polynomials of the map, and the matrix from values at the origins to their coefficients.
    """

    def __init__(self, piece: Piece, modes: int, rings: int, scale: float) -> None:
        d = piece.model.dimension
        self.piece = piece
        self._scale = scale

        rays = 2 * modes + 6  # enough for products of two modes on a round piece
        edge_points = 4 * modes + 24
        if d == 2:  # more are cheap here, and serve pieces that are far from round
            rays += modes // 2
            edge_points *= 3
        if piece.model.kernel is not None:  # a narrow W needs more particles in every direction
            rays = 2 * int(np.ceil(rays * rings / rings_for(modes) / 2))
        self.rings = rings
        self.rays = rays
        self.origins, volumes = piece.gauss_jacobi(rings, rays)
        self.density = self.reference(self.origins)
        self.mass = volumes * self.density
        units, _ = directions(d, edge_points)
        self.edge = piece.centre + piece.edge(units)

        self.space = Polynomials(self.cloud, modes + 1)
        self.fit = np.linalg.pinv(self.space.values(self.origins), 1e-14)
        self._at_edge = self.space.values(self.edge)

    @property
    def cloud(self) -> Array:
        """The particles and the points of the edge, at the start."""
        return np.hstack([self.origins, self.edge])

    def reference(self, points: Array) -> Array:
        """The density at the start."""
        model = self.piece.model
        return self._scale * model.reference(points.clip(model.box[:, :1], model.box[:, 1:]))

    # In what follows, the map is the one that has the particles at `position`.

    def displacement(self, position: Array, table: Array) -> Array:
        """How far the map moves the points at which the polynomials have the values `table`."""
        return (position - self.origins) @ self.fit.T @ table.T

    def front(self, position: Array) -> Array:
        """The image of the edge."""
        return self.edge + self.displacement(position, self._at_edge)

    def apply(self, position: Array, points: Array) -> tuple[Array, Array]:
        """The images of `points`, and the Jacobians there."""
        series = self.fit @ (position - self.origins).T
        chunks = np.array_split(points, points.size * len(series) // _CHUNK + 1, axis=1)
        moves, slopes = zip(*(self.space.with_slopes(series, chunk) for chunk in chunks))
        identity = np.eye(len(points))[:, :, None]
        return points + np.concatenate(moves, axis=-1), np.concatenate(slopes, axis=-1) + identity

    def pulled_back(self, position: Array, points: Array, guess: Array) -> tuple[Array, Array]:
        """The origins of `points`, and the density at `points`. It is zero where none is found."""
        origins, converged = self._invert(position, points, guess)
        density = np.zeros(points.shape[1])
        found = np.flatnonzero(converged)
        if found.size:
            _, matrices = self.apply(position, origins[:, found])
            stretch = stretch_of(matrices)
            density[found] = np.where(stretch > 0, self.reference(origins[:, found]) / stretch, 0)
        return origins, density

    def locate(self, position: Array, points: Array) -> tuple[Array, Array]:
        """The same, with the origin of the nearest particle as the guess."""
        cloud = np.hstack([position, self.front(position)])
        to_half_widths = Polynomials(cloud, 0).stretch
        tree = scipy.spatial.KDTree((to_half_widths @ cloud).T)
        distance, nearest = tree.query(
            (to_half_widths @ points).T, distance_upper_bound=_FAR_FROM_PARTICLES
        )
        close = np.isfinite(distance)
        origins = points.copy()
        density = np.zeros(points.shape[1])
        if close.any():
            guess = self.cloud[:, nearest[close]]
            origins[:, close], density[close] = self.pulled_back(position, points[:, close], guess)
        return origins, density

    def gauge(self, points: Array) -> tuple[Array, Array]:
        """Each point's distance from the centre over the edge's, and the vector to that edge."""
        offsets = points - self.piece.centre
        rays = np.linalg.solve(self.piece.shape, offsets)
        rays[0, ~rays.any(axis=0)] = 1e-100  # the centre itself may take any direction
        edge = self.piece.edge(rays / np.linalg.norm(rays, axis=0))
        return np.linalg.norm(offsets, axis=0) / np.linalg.norm(edge, axis=0), edge

    def _invert(self, position: Array, points: Array, guess: Array) -> tuple[Array, Array]:
        """Newton's method with short updates: the origins, and where it converged."""
        widths = np.ptp(self.edge, axis=1, keepdims=True)
        enough = _CONVERGED + 1e-14 * np.abs(self.edge / widths).max()
        origins = guess.copy()
        converged = np.zeros(points.shape[1], bool)
        active = np.arange(points.shape[1])
        for _ in range(_MOST_ITERATIONS):
            images, matrices = self.apply(position, origins[:, active])
            inverse, _ = invert(matrices)
            update = np.nan_to_num(times_vectors(inverse, points[:, active] - images))
            length = np.abs(update / widths).max(axis=0)
            origins[:, active] += update * np.minimum(_LONGEST_UPDATE / (length + 1e-300), 1)
            converged[active[length < enough]] = True
            near = np.abs(self.space.unit(origins[:, active])).max(axis=0) < _FAR_OUT
            active = active[(length >= enough) & near]
            if active.size == 0:
                break
        return origins, converged


def make_bumps(model: Model, pieces: Sequence[Piece], modes: int, rings: int) -> list[Bump]:
    """A bump on each piece. Together they have the problem's `mass`, if that is given."""
    scale = 1.0
    if model.problem.mass:
        rays = 256 if model.dimension == 2 else 64
        rules = [piece.gauss_jacobi(40, rays) for piece in pieces]
        masses = [float(volumes @ model.reference(points)) for points, volumes in rules]
        scale = model.mass / sum(masses)
    return [Bump(piece, modes, rings, scale) for piece in pieces]


def unresolved_data(bumps: Sequence[Bump]) -> float:
    """The relative L2 size of the detail of u⁰ that the basis cannot smooth, judged on h'(u⁰)."""
    sizes = []
    for bump in bumps:
        piece = bump.piece
        actual = piece.model.enthalpy(bump.reference(piece.samples))
        series = bump.fit @ piece.model.enthalpy(bump.density)
        fitted = bump.space.values(piece.samples) @ series
        gain = max(piece.exponent, 1)  # u is h' to that power, which multiplies a relative error
        sizes.append(gain * np.linalg.norm(fitted - actual) / np.linalg.norm(actual))
    return float(max(sizes))


class _Followers(NamedTuple):
    """The points that move with one bump."""

    indices: Array
    table: Array  # the bump's polynomials at each, or at the edge for a point in the vacuum
    share: Array  # of the displacement there: 1 inside, and falling to 0 at the wall


@dataclass(frozen=True, eq=False)
class Bumps:
    """`steps` has the positions of each bump's particles, at the start and after each step."""

    bumps: Sequence[Bump]
    steps: Sequence[Sequence[Array]]

    def now(self) -> Iterator[tuple[Bump, Array]]:
        """Each bump, with the last position of its particles."""
        return zip(self.bumps, self.steps[-1])

    def front(self) -> list[Array]:
        return [bump.front(position) for bump, position in self.now()]

    def density(self, points: Array) -> Array:
        _, density = self._locate(points)
        return density

    def follow(self, points: Array) -> Iterator[Array]:
        """The vacuum has no map of its own: a front's displacement fades out towards the wall."""
        followers = self._followers(points)
        for positions in self.steps:
            yield self._images(points, followers, positions)

    def origins(self, points: Array) -> Array:
        origins, density = self._locate(points)
        empty = density == 0
        if empty.any():
            targets = points[:, empty]
            origins[:, empty], _, _ = preimage(self._map_in_vacuum, targets, targets, self._box)
        return origins

    @property
    def _box(self) -> Array:
        return self.bumps[0].piece.model.box

    @cached_property
    def _clouds(self) -> tuple["scipy.spatial.KDTree", Array]:
        """The clouds of all the bumps in one tree, and the index of the bump for each point."""
        clouds = [bump.cloud for bump in self.bumps]
        owners = np.repeat(np.arange(len(clouds)), [cloud.shape[1] for cloud in clouds])
        return scipy.spatial.KDTree(np.hstack(clouds).T), owners

    def _owner(self, origins: Array) -> Array:
        """The index of the bump that starts nearest to each point."""
        if len(self.bumps) == 1:
            return np.zeros(origins.shape[1], int)
        tree, owners = self._clouds
        _, nearest = tree.query(origins.T)
        return owners[nearest]

    def _locate(self, points: Array) -> tuple[Array, Array]:
        """The origins of the points that lie in a bump, and the density at all of them."""
        origins = points.copy()
        density = np.zeros(points.shape[1])
        for index, (bump, position) in enumerate(self.now()):
            found, u = bump.locate(position, points)
            # Beyond its edge, one bump's polynomial may lead back into the data of another.
            own = (u > 0) & (self._owner(found) == index)
            origins[:, own] = found[:, own]
            density[own] = u[own]
        return origins, density

    def _followers(self, points: Array) -> list[_Followers | None]:
        """For each bump, those of the points that start nearest to it, if any do."""
        owner = self._owner(points)
        followers: list[_Followers | None] = []
        for index, bump in enumerate(self.bumps):
            own = np.flatnonzero(owner == index)
            if own.size == 0:
                followers.append(None)
                continue
            radius, edge = bump.gauge(points[:, own])
            wall = bump.piece.to_wall(edge)
            table = bump.space.values(bump.piece.centre + np.minimum(radius, 1) * edge)
            share = ((wall - radius) / (wall - 1)).clip(0, 1)
            followers.append(_Followers(own, table, share))
        return followers

    def _images(
        self, points: Array, followers: list[_Followers | None], positions: Sequence[Array]
    ) -> Array:
        images = points.copy()
        for bump, position, group in zip(self.bumps, positions, followers):
            if group is not None:
                images[:, group.indices] += bump.displacement(position, group.table) * group.share
        return images

    def _map_in_vacuum(self, points: Array) -> tuple[Array, Array]:
        """The last map of `follow`, with Jacobians from finite differences."""
        d = len(points)
        lengths = _DIFFERENCE * np.diff(self._box)
        shifts = lengths * np.eye(d, d + 1, k=1)  # none, and then one along each axis
        shifted = (points[:, None] + shifts[:, :, None]).reshape(d, -1)
        images = self._images(shifted, self._followers(shifted), self.steps[-1])
        images = images.reshape(d, d + 1, -1)
        return images[:, 0], (images[:, 1:] - images[:, :1]) / lengths
