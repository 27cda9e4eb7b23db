"""The Lagrangian map: the steps' maps id + ∇ψ, composed after the starting map."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from ..errors import SolverError
from ..pointwise import Array
from ..problem import Model
from ..space.basis import Basis
from ..space.matrices import invert, jacobian
from ..space.sums import Scatter

_ACCURACY = 1e-11
Map = Callable[[Array], tuple[Array, Array]]  # points to their images and the Jacobians there


@dataclass(frozen=True)
class Link:
    """One step's map. If it folds, `least` is the least determinant that it has at a particle."""

    z: Array
    least: float | None = None


def determinant(matrices: Array) -> Array:
    return np.linalg.det(matrices.transpose(2, 0, 1))


def step_map(sums: Scatter, z: Array) -> Map:
    def apply(points: Array) -> tuple[Array, Array]:
        derivatives = sums.move(points).derivatives(z)
        return points + derivatives[: len(points)], jacobian(derivatives, len(points))

    return apply


def start_map(model: Model, points: Array) -> tuple[Array, Array]:
    d, count = points.shape
    if model.starting_map is None:
        return points, np.repeat(np.eye(d)[:, :, None], count, axis=2)
    rows = model.starting_map(points)
    return rows[:d], rows[d:].reshape(d, d, count)


def preimage(apply: Map, targets: Array, guess: Array, box: Array) -> tuple[Array, Array, Array]:
    """Solve apply(x) = target by damped Newton: x, the determinants, and where it failed."""
    low, high = box[:, :1], box[:, 1:]
    enough = 1e-11 + 1e-15 * np.max(np.abs(box) / (high - low))
    best, det = guess.copy(), np.ones(targets.shape[1])
    miss, length = np.full(det.shape, np.inf), np.ones(det.shape)
    update, active = np.zeros_like(best), np.arange(len(det))
    for _ in range(100):
        x = np.clip(best[:, active] + length[active] * update[:, active], low, high)
        images, matrices = apply(x)
        residual = targets[:, active] - images
        size = np.linalg.norm(residual / (high - low), axis=0)
        inverse, pivots = invert(matrices)
        better = size < miss[active]
        kept = active[better]
        best[:, kept], miss[kept], det[kept] = x[:, better], size[better], pivots.prod(0)[better]
        update[:, kept] = np.nan_to_num(np.einsum("ijn,jn->in", inverse, residual))[:, better]
        length[active] = np.where(better, np.minimum(2 * length[active], 1), length[active] / 3)
        active = active[(miss[active] > enough) & (length[active] > 1e-8)]
        if not active.size:
            break
    return best, det, miss > 1e3 * enough


def pull_back(model: Model, points: Array) -> tuple[Array, Array]:
    """The preimages of `points` under the starting map, and its determinants there."""
    if model.starting_map is None:
        return points, np.ones(points.shape[1])
    x, det, failed = preimage(lambda x: start_map(model, x), points, points, model.box)
    if failed.any() or not det.min() > 0:
        raise ValueError("`starting_map` must map the box onto itself, one to one")
    return x, det


def initial_density(model: Model, points: Array) -> Array:
    x, det = pull_back(model, points)
    return model.reference(x) / det


@dataclass(frozen=True)
class Flow:
    """The map after some steps, and the density that it makes of the reference density."""

    model: Model
    basis: Basis
    links: tuple[Link, ...] = ()
    thin: float = 0.0  # the least density of a particle

    def follow(self, points: Array) -> Iterator[Array]:
        """The images of `points` at the start and after each step."""
        sums, points = Scatter(self.basis, _ACCURACY), start_map(self.model, points)[0]
        yield points
        for link in self.links:
            points = step_map(sums, link.z)(points)[0]
            yield points

    def backward(self, points: Array) -> tuple[Array, Array, Array]:
        """The preimages, the determinant of the whole map there, and who passed through a fold."""
        sums, total, move = Scatter(self.basis, _ACCURACY), np.ones(points.shape[1]), 0 * points
        folded = np.zeros(len(total), bool)
        for link in reversed(self.links):
            x, det, failed = preimage(step_map(sums, link.z), points, points + move, self.basis.box)
            if link.least is not None:
                folded |= failed | ~(det > link.least / 2)
                det = np.fmax(np.abs(det), link.least / 2)
            elif failed.any() or not det.min() > 0:
                raise SolverError("a step's map cannot be inverted: lower `tau` or raise `modes`")
            points, move, total = x, x - points, total * det
        points, det = pull_back(self.model, points)
        return points, total * det, folded

    def origins(self, points: Array) -> Array:
        return self.backward(points)[0]

    def density(self, points: Array) -> Array:
        """A fold, which was warned of, is nearly empty whatever its determinant says."""
        origins, det, folded = self.backward(points)
        return np.minimum(self.model.reference(origins) / det, np.where(folded, self.thin, np.inf))
