"""The Lagrangian map: the steps' maps id + ∇ψ, composed after the starting map."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial

import numpy as np

from ..errors import SolverError
from ..pointwise import Array
from ..problem import Model
from ..space.basis import Basis
from ..space.matrices import invert, jacobian, times_vectors
from ..space.sums import Scatter

Map = Callable[[Array], tuple[Array, Array]]  # points to their images and the Jacobians there

_ACCURACY = 1e-11  # of a map and of its inverse, relative to the box
_MOST_ITERATIONS = 100  # to invert a map
_LEAST_DAMPING = 1e-8  # a point whose update has to be shortened this much has no preimage
_FAILURE = 1000  # a preimage has failed if it misses by this many times the accuracy


@dataclass(frozen=True)
class Link:
    """One step's map. If it folds, `least` is the least determinant that it has at a particle."""

    z: Array
    least: float | None = None


def step_map(sums: Scatter, z: Array) -> Map:
    """x + ∇ψ(x), for the ψ with the coefficients z."""

    def apply(points: Array) -> tuple[Array, Array]:
        d = len(points)
        derivatives = sums.move(points).derivatives(z)
        return points + derivatives[:d], jacobian(derivatives, d)

    return apply


def start_map(model: Model, points: Array) -> tuple[Array, Array]:
    """The images of `points` under the starting map, and its Jacobians there."""
    d, count = points.shape
    if model.starting_map is None:
        return points, np.repeat(np.eye(d)[:, :, None], count, axis=2)
    rows = model.starting_map(points)
    return rows[:d], rows[d:].reshape(d, d, count)


def outside(box: Array, points: Array) -> Array:
    """Which points lie beyond the walls by more than round-off."""
    margin = 1e-9 * np.diff(box)
    inside = (points >= box[:, :1] - margin) & (points <= box[:, 1:] + margin)
    return np.logical_not(inside.all(axis=0))


def preimage(apply: Map, targets: Array, guess: Array, box: Array) -> tuple[Array, Array, Array]:
    """Solve apply(x) = target by damped Newton: x, the determinants there, and where it failed.

    Each point has its own damping. A trial that comes no closer is dropped, and repeated shorter.
    """
    low, high = box[:, :1], box[:, 1:]
    round_off = 1e-15 * np.max(np.abs(box) / (high - low))
    enough = _ACCURACY + round_off
    count = targets.shape[1]
    best = guess.copy()
    determinants = np.ones(count)
    misses = np.full(count, np.inf)
    updates = np.zeros_like(best)
    damping = np.ones(count)
    active = np.arange(count)
    for _ in range(_MOST_ITERATIONS):
        x = np.clip(best[:, active] + damping[active] * updates[:, active], low, high)
        images, matrices = apply(x)
        residual = targets[:, active] - images
        miss = np.linalg.norm(residual / (high - low), axis=0)
        inverse, pivots = invert(matrices)

        closer = miss < misses[active]
        improved = active[closer]
        best[:, improved] = x[:, closer]
        misses[improved] = miss[closer]
        determinants[improved] = pivots.prod(axis=0)[closer]
        updates[:, improved] = np.nan_to_num(times_vectors(inverse, residual))[:, closer]
        damping[improved] = np.minimum(2 * damping[improved], 1)
        damping[active[~closer]] /= 3

        active = active[(misses[active] > enough) & (damping[active] > _LEAST_DAMPING)]
        if active.size == 0:
            break
    return best, determinants, misses > _FAILURE * enough


def pull_back(model: Model, points: Array) -> tuple[Array, Array]:
    """The preimages of `points` under the starting map, and its determinants there."""
    if model.starting_map is None:
        return points, np.ones(points.shape[1])
    origins, determinants, failed = preimage(partial(start_map, model), points, points, model.box)
    if failed.any() or not determinants.min() > 0:
        raise ValueError("`starting_map` must map the box onto itself, one to one")
    return origins, determinants


def initial_density(model: Model, points: Array) -> Array:
    """u⁰ = ū / det DT⁰, at the preimages under the starting map T⁰."""
    origins, determinants = pull_back(model, points)
    return model.reference(origins) / determinants


@dataclass(frozen=True)
class Flow:
    """The map after some steps, and the density that it makes of the reference density."""

    model: Model
    basis: Basis
    links: tuple[Link, ...] = ()
    thin: float = 0.0  # the least density of a particle

    def follow(self, points: Array) -> Iterator[Array]:
        """The images of `points` at the start and after each step."""
        sums = Scatter(self.basis, _ACCURACY)
        points, _ = start_map(self.model, points)
        yield points
        for link in self.links:
            points, _ = step_map(sums, link.z)(points)
            yield points

    def origins(self, points: Array) -> Array:
        """The points that the map takes to `points`."""
        origins, _, _ = self._backward(points)
        return origins

    def density(self, points: Array) -> Array:
        """u = ū / det DT, at the preimages under the map T."""
        origins, determinants, folded = self._backward(points)
        density = self.model.reference(origins) / determinants
        # A fold, which was warned of, is nearly empty whatever its determinant says.
        return np.where(folded, np.minimum(density, self.thin), density)

    def _backward(self, points: Array) -> tuple[Array, Array, Array]:
        """The preimages, the determinant of the whole map there, and who passed through a fold."""
        sums = Scatter(self.basis, _ACCURACY)
        total = np.ones(points.shape[1])
        folded = np.zeros(points.shape[1], bool)
        last_move = np.zeros_like(points)
        for link in reversed(self.links):
            guess = points + last_move  # successive steps move a point much alike
            origins, determinants, failed = preimage(
                step_map(sums, link.z), points, guess, self.basis.box
            )
            if link.least is not None:
                folded |= failed | ~(determinants > link.least / 2)
                determinants = np.fmax(np.abs(determinants), link.least / 2)
            elif failed.any() or not determinants.min() > 0:
                raise SolverError("a step's map cannot be inverted: lower `tau` or raise `modes`")
            total = total * determinants
            last_move = origins - points
            points = origins
        origins, determinants = pull_back(self.model, points)
        return origins, total * determinants, folded
