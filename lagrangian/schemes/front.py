"""The front scheme: the paper's step, on a basis that moves with each piece of the support.

Under a degenerate P, h'(u) and the velocity are smooth up to the edge of the support, so
polynomials on the support converge exponentially. A BDF formula for the map reads T − T̂ = τ̂ v∘T,
with T̂ a combination of the last maps. That is the variational step of length τ̂ from the density
of T̂. So each particle carries its position and its Jacobian, and both are combined alike.
"""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import combinations

import numpy as np
import scipy

from ..errors import AccuracyWarning, SolverError
from ..pointwise import Array
from ..problem import Model
from ..space.matrices import invert, jacobian
from ..space.polynomials import Moving
from ..variational.hessian import DenseHessian
from ..variational.newton import minimise
from ..variational.step import Particles, Step, Trial
from .caps import Cap, Caps
from .protocols import bdf_errors, diffusion_time, lagrange
from .support import Piece

_ROUGH = 1e-2  # the detail of the data beyond the basis that fixed settings are warned of


class ContactError(SolverError):
    """A front meets a wall or another front. No smooth map of the support goes on from there."""


@dataclass(frozen=True)
class Attempt:
    tau: float
    motion: Array  # rows: the particles' positions, then their Jacobians
    entropy: float


def make_caps(model: Model, pieces: Sequence[Piece], modes: int, rings: int) -> list[Cap]:
    scale = 1.0
    if model.problem.mass:
        rules = [piece.gauss_jacobi(40, 256 if model.dimension == 2 else 64) for piece in pieces]
        scale = model.mass / sum(float(w @ model.reference(points)) for points, w in rules)
    return [Cap(piece, modes, rings, scale) for piece in pieces]


def unresolved_data(caps: Sequence[Cap]) -> float:
    """The relative L2 size of the detail of u⁰ that the basis cannot smooth, judged on h'(u⁰)."""
    sizes = []
    for cap in caps:
        model, samples = cap.piece.model, cap.piece.samples
        drive = model.enthalpy(cap.reference(samples))
        fitted = cap.space.values(samples) @ (cap.fit @ model.enthalpy(cap.density))
        sizes.append(
            max(cap.piece.exponent, 1) * np.linalg.norm(fitted - drive) / np.linalg.norm(drive)
        )
    return float(max(sizes))


class FrontScheme:
    """Variational BDF steps up to `order`. `accuracy` is Newton's tolerance."""

    def __init__(self, model: Model, caps: Sequence[Cap], order: int, accuracy: float) -> None:
        self.model, self.caps, self.order, self.accuracy = model, caps, order, max(accuracy, 1e-13)
        self.modes, d = caps[0].space.degree - 1, model.dimension
        ends = np.cumsum([0, *(len(cap.mass) for cap in caps)])
        self._parts = [slice(a, b) for a, b in zip(ends, ends[1:])]  # noqa: RUF007
        self._mass, density = (
            np.concatenate([getattr(cap, k) for cap in caps]) for k in ("mass", "density")
        )
        position = np.hstack([cap.origins for cap in caps])
        motion = np.vstack([position, np.eye(d).reshape(-1, 1) + 0 * self._mass])
        self.past, self.ages = motion[None], np.zeros(1)
        self.entropy = float(self._mass @ (model.law(density)[2] + model.potential(position)[0]))
        self.start = self.state = Caps(caps, ([cap.origins for cap in caps],))
        self._fronts = self.state.front()

    def first_step(self) -> float:
        widths = [np.linalg.eigvalsh(cap.piece.shape)[0] for cap in self.caps]
        return diffusion_time(self.model, (self.modes / min(widths)) ** 2)

    def stable_order(self) -> int:
        return self.order

    def advance(self, tau: float, counts: Counter[str]) -> None:
        self.accept(self.attempt(tau, min(self.order, len(self.past)), counts), counts)

    def attempt(self, tau: float, order: int, counts: Counter[str]) -> Attempt:
        model, d = self.model.at(self.model.time + tau), self.model.dimension
        ages, changes = self.ages + tau, self.past - self.past[0]
        length = 1 / (1 / ages[:order]).sum()
        base = self.past[0] + np.tensordot(
            length * lagrange(ages[:order]) / ages[:order], changes[:order], 1
        )
        ahead = self.past[0, :d] + np.tensordot(
            lagrange(ages[: order + 1]), changes[: order + 1, :d], 1
        )
        motion, trials = np.empty_like(base), list[Trial]()
        for cap, part in zip(self.caps, self._parts):
            position, matrices = base[:d, part], base[d:, part].reshape(d, d, -1)
            det = np.linalg.det(matrices.transpose(2, 0, 1))
            if not det.min() > 0:
                raise SolverError("the combination of the last maps folds")
            sums = Moving(position, cap.mass, self.modes)
            step = Step(model, sums, Particles(cap.mass, position, cap.density / det), length)
            guess = sums.adjoint((ahead[:, part] - position) * cap.mass) / cap.mass.sum()
            trials.append(minimise(step, guess, self.accuracy, counts, DenseHessian))
            stretch = jacobian(sums.derivatives(trials[-1].z), d)
            motion[:d, part] = trials[-1].moved.position
            motion[d:, part] = np.einsum("ijn,jkn->ikn", stretch, matrices).reshape(d * d, -1)
        entropy = sum(trial.entropy for trial in trials)
        if order > 1 and trials[0].rises_from(self.entropy - entropy + trials[0].entropy):
            counts.update(entropy_safeguards=1)
            return self.attempt(tau, 1, counts)
        return Attempt(tau, motion, entropy)

    def local_errors(self, attempt: Attempt, delay: float) -> Array:
        """The relative errors of the positions and of the Jacobians, in the particles' mass."""
        d, changes = self.model.dimension, attempt.motion - self.past
        errors = bdf_errors(self.ages + attempt.tau, changes.reshape(len(changes), -1)).reshape(
            changes.shape
        )
        inverse = invert(attempt.motion[d:].reshape(d, d, -1) + 1e-300)[0]
        found = []
        for cap, part in zip(self.caps, self._parts):
            share = cap.mass / cap.mass.sum()
            centred = attempt.motion[:d, part] - (attempt.motion[:d, part] @ share)[:, None]
            unit = np.linalg.inv(np.linalg.cholesky(centred * share @ centred.T))
            strain = np.einsum(
                "qijn,jin->qn",
                errors[:, d:, part].reshape(len(errors), d, d, -1),
                inverse[..., part],
            )
            found.append(
                np.sqrt((((unit @ errors[:, :d, part]) ** 2).sum(axis=1) + strain**2) @ share)
            )
        return np.max(found, axis=0)

    def accept(self, attempt: Attempt, counts: Counter[str]) -> None:
        positions = [attempt.motion[: self.model.dimension, part].copy() for part in self._parts]
        state = Caps(self.caps, (*self.state.steps, positions))
        self._check_contact(fronts := state.front())
        self.past = np.concatenate([attempt.motion[None], self.past[: self.order]])
        self.ages = np.concatenate([[0], self.ages[: self.order] + attempt.tau])
        self.model = self.model.at(self.model.time + attempt.tau)
        self.state, self.entropy, self._fronts = state, attempt.entropy, fronts

    def record(self) -> dict[str, float]:
        moved = (self.past[0] - self.past[:2][-1])[: self.model.dimension]
        return {
            "mass": float(self._mass.sum()),
            "entropy": self.entropy,
            "min_density": 0.0,
            "distance": float(np.sqrt(self._mass @ (moved**2).sum(axis=0))),
            "folded_mass": 0.0,
        }

    def warnings(
        self, history: Mapping[str, Array], times: Array, local: float | None
    ) -> Iterator[Warning]:
        if (detail := unresolved_data(self.caps)) > _ROUGH:
            yield AccuracyWarning(
                f"{detail:.2g} of `initial` is finer than the basis, and is never smoothed: raise "
                "`modes`, or give a `tolerance`"
            )

    def _check_contact(self, fronts: list[Array]) -> None:
        """Two fronts are apart if a plane parts them, or if the step was too short to cross."""
        box, d = self.model.box, self.model.dimension
        spacing = [
            0 if d == 1 else scipy.spatial.KDTree(x.T).query(x.T, 3)[0].max() for x in fronts
        ]
        for front, gap in zip(fronts, spacing):
            bulge = gap**2 / np.ptp(front, axis=1).min()  # of the front between its points
            if (front - bulge < box[:, :1]).any() or (front + bulge > box[:, 1:]).any():
                raise ContactError("a front meets a wall")
        for i, j in combinations(range(len(fronts)), 2):
            apart = self._fronts[j].mean(axis=1) - self._fronts[i].mean(axis=1)
            margin = (spacing[i] + spacing[j]) / 2
            if (apart @ fronts[j]).min() - (apart @ fronts[i]).max() > margin / 4 * np.linalg.norm(
                apart
            ):
                continue
            moved = sum(np.linalg.norm(fronts[k] - self._fronts[k], axis=0).max() for k in (i, j))
            if (
                scipy.spatial.KDTree(self._fronts[i].T).query(self._fronts[j].T)[0].min()
                <= moved + margin
            ):
                raise ContactError("two fronts meet")
