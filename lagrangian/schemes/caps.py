"""The state of the front scheme: for each piece of the support, the map as one polynomial."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import scipy

from ..pointwise import Array
from ..space.matrices import invert
from ..space.polynomials import Polynomials
from .flow import preimage
from .support import Piece, directions

_CHUNK = 400_000  # entries of a table at a time


class Cap:
    """A piece with its particles, and the fit that makes a map of their positions.

    `scale` gives the density of `initial` the problem's mass, by the pieces' own exact rule.
    """

    def __init__(self, piece: Piece, modes: int, rings: int, scale: float) -> None:
        self.piece, self.scale, d = piece, scale, piece.model.dimension
        self.origins, self.volumes = piece.gauss_jacobi(
            rings, 2 * modes + 6 + (d == 2) * (modes // 2)
        )
        self.density = self.reference(self.origins)
        self.mass = self.volumes * self.density
        self.edge = piece.centre + piece.edge(
            directions(d, 12 * modes + 72 if d == 2 else 4 * modes + 24)[0]
        )
        self.space = Polynomials(np.hstack([self.origins, self.edge]), modes + 1)
        self.fit = np.linalg.pinv(self.space.values(self.origins), 1e-14)
        self._at_edge = self.space.values(self.edge)

    def reference(self, points: Array) -> Array:
        box = self.piece.model.box
        return self.scale * self.piece.model.reference(points.clip(box[:, :1], box[:, 1:]))

    def front(self, position: Array) -> Array:
        return self.edge + (position - self.origins) @ self.fit.T @ self._at_edge.T

    def apply(self, position: Array, points: Array) -> tuple[Array, Array]:
        """The images of `points` and the Jacobians there, when the particles are at `position`."""
        series, parts = self.fit @ (position - self.origins).T, []
        for chunk in np.array_split(points, points.size * len(series) // _CHUNK + 1, axis=1):
            parts.append(self.space.with_slopes(series, chunk))
        moves, matrices = (np.concatenate(part, axis=-1) for part in zip(*parts))
        return points + moves, matrices + np.eye(len(points))[:, :, None]

    def pulled_back(self, position: Array, points: Array, guess: Array) -> tuple[Array, Array]:
        """The origins of `points` and the density there, by Newton's method. Vacuum has none."""
        x, size = guess.copy(), np.ptp(self.edge, axis=1, keepdims=True)
        det, active = np.zeros(x.shape[1]), np.arange(x.shape[1])
        noise = 1e-7 + 1e-14 * np.abs(self.edge / size).max()  # the next update would be its square
        for _ in range(30):
            images, matrices = self.apply(position, x[:, active])
            inverse = invert(matrices)[0]
            update = np.nan_to_num(np.einsum("ijn,jn->in", inverse, points[:, active] - images))
            length = np.abs(update / size).max(axis=0)
            x[:, active] += update * np.minimum(0.1 / (length + 1e-300), 1)
            det[active[length < noise]] = 1
            near = np.abs(self.space.stretch @ (x[:, active] - self.space.centre)).max(axis=0) < 1.3
            active = active[(length >= noise) & near]
            if not active.size:
                break
        u, found = np.zeros(len(det)), np.flatnonzero(det)
        if found.size:
            det = invert(self.apply(position, x[:, found])[1])[1].prod(axis=0)
            u[found] = np.where(det > 0, self.reference(x[:, found]) / det, 0)
        return x, u

    def locate(self, position: Array, points: Array) -> tuple[Array, Array]:
        """The same, from the nearest particle. Points far from all of them are in vacuum."""
        cloud = np.hstack([position, self.front(position)])
        frame = Polynomials(cloud, 0).stretch
        tree = scipy.spatial.KDTree((frame @ cloud).T)
        distance, nearest = tree.query((frame @ points).T, distance_upper_bound=0.5)
        x, u, close = points.copy(), np.zeros(points.shape[1]), np.isfinite(distance)
        if close.any():
            guess = np.hstack([self.origins, self.edge])[:, nearest[close]]
            x[:, close], u[close] = self.pulled_back(position, points[:, close], guess)
        return x, u

    def gauge(self, points: Array) -> tuple[Array, Array]:
        """Each point's distance from the centre over the edge's, and the vector to that edge."""
        units = np.linalg.solve(self.piece.shape, points - self.piece.centre)
        units[0, ~units.any(axis=0)] = 1e-100
        edge = self.piece.edge(units / np.linalg.norm(units, axis=0))
        return np.linalg.norm(points - self.piece.centre, axis=0) / np.linalg.norm(
            edge, axis=0
        ), edge


@dataclass(frozen=True, eq=False)
class Caps:
    """`steps` has the positions of each cap's particles, at the start and after each step."""

    caps: Sequence[Cap]
    steps: Sequence[Sequence[Array]]

    def front(self) -> list[Array]:
        return [cap.front(position) for cap, position in zip(self.caps, self.steps[-1])]

    def density(self, points: Array) -> Array:
        return self._located(points)[1]

    def follow(self, points: Array) -> Iterator[Array]:
        """The vacuum has no map of its own: a front's displacement fades out towards the wall."""
        plan = self._plan(points)
        for positions in self.steps:
            yield self._images(points, plan, positions)

    def origins(self, points: Array) -> Array:
        x, u = self._located(points)
        if (empty := u == 0).any():
            box = self.caps[0].piece.model.box

            def extended(y: Array) -> tuple[Array, Array]:
                shifts = 1e-7 * np.diff(box) * np.eye(len(y), len(y) + 1, 1)
                both = (y[:, None] + shifts[:, :, None]).reshape(len(y), -1)
                images = self._images(both, self._plan(both), self.steps[-1]).reshape(
                    len(y), len(y) + 1, -1
                )
                return images[:, 0], (images[:, 1:] - images[:, :1]) / shifts.sum(axis=1)[:, None]

            x[:, empty] = preimage(extended, points[:, empty], points[:, empty], box)[0]
        return x

    @cached_property
    def _owners(self) -> tuple["scipy.spatial.KDTree", Array]:
        clouds = [np.hstack([cap.origins, cap.edge]) for cap in self.caps]
        owners = np.repeat(np.arange(len(clouds)), [cloud.shape[1] for cloud in clouds])
        return scipy.spatial.KDTree(np.hstack(clouds).T), owners

    def _owner(self, origins: Array) -> Array:
        tree, owners = self._owners
        return owners[tree.query(origins.T)[1]] if owners[-1] else np.zeros(origins.shape[1], int)

    def _located(self, points: Array) -> tuple[Array, Array]:
        origins, density = points.copy(), np.zeros(points.shape[1])
        for k, (cap, position) in enumerate(zip(self.caps, self.steps[-1])):
            x, u = cap.locate(position, points)
            own = (u > 0) & (self._owner(x) == k)
            origins[:, own], density[own] = x[:, own], u[own]
        return origins, density

    def _plan(self, points: Array) -> list[tuple[Array, Array, Array]]:
        """For each cap: its points, the basis where they or their edge lie, and their share."""
        plan, owner = [], self._owner(points)
        for k, cap in enumerate(self.caps):
            own = np.flatnonzero(owner == k)
            r, edge = cap.gauge(points[:, own]) if own.size else (own, points[:, own])
            wall = cap.piece.to_wall(edge)
            table = cap.space.values(cap.piece.centre + np.minimum(r, 1) * edge)
            plan.append((own, table, ((wall - r) / (wall - 1)).clip(0, 1)))
        return plan

    def _images(
        self, points: Array, plan: list[tuple[Array, Array, Array]], positions: Sequence[Array]
    ) -> Array:
        images = points.copy()
        for cap, position, (own, table, share) in zip(self.caps, positions, plan):
            images[:, own] += (position - cap.origins) @ cap.fit.T @ table.T * share
        return images
