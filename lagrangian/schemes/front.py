"""The front scheme: the paper's step, on a basis that moves with each piece of the support.

Under a degenerate P, h'(u) and the velocity are smooth up to the edge of the support, so
polynomials on the support converge exponentially. A BDF formula for the map reads T − T̂ = τ̂ v∘T,
with T̂ a combination of the last maps. That is the variational step of length τ̂ from the density
of T̂. So each particle carries its position and its Jacobian, and both are combined alike.

A `motion` holds them in one array, with a column for each particle of every bump: d rows for the
position, and then d² rows for the Jacobian.

Each bump takes its own step, unless a kernel couples them. Then they all take one together.
"""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from ..errors import AccuracyWarning, SolverError
from ..pointwise import Array
from ..problem import Model
from ..space.matrices import determinant, invert, jacobian
from ..space.polynomials import Joined, Moving, slices
from ..variational.hessian import DenseHessian
from ..variational.newton import minimise
from ..variational.step import Particles, Step, Trial
from . import bdf
from .bumps import Bump, Bumps, unresolved_data
from .contact import check_contact
from .coupling import between_bumps

_FINEST_NEWTON = 1e-13  # round-off allows Newton's method no better
_ROUGH = 1e-2  # the detail of the data beyond the basis that fixed settings are warned of


@dataclass(frozen=True)
class Attempt:
    """A step that is computed, but not yet taken."""

    tau: float
    order: int
    motion: Array
    entropy: float


class FrontScheme:
    """Variational BDF steps up to `order`. `accuracy` is Newton's tolerance."""

    def __init__(self, model: Model, bumps: Sequence[Bump], order: int, accuracy: float) -> None:
        self.model = model
        self.order = order
        self._bumps = bumps
        self._modes = bumps[0].space.degree - 1
        self._accuracy = max(accuracy, _FINEST_NEWTON)
        masses = [bump.mass for bump in bumps]
        self._columns = slices([len(mass) for mass in masses])  # of each bump, in a motion
        self._interaction = between_bumps(model, masses, bumps[0].piece.exponent)
        # The bumps that take a step together, with their columns.
        self._groups = [([bump], own) for bump, own in zip(bumps, self._columns)]
        if self._interaction is not None:
            self._groups = [(list(bumps), slice(None))]

        self._mass = np.concatenate(masses)
        density = np.concatenate([bump.density for bump in bumps])
        position = np.hstack([bump.origins for bump in bumps])
        identities = np.repeat(np.eye(model.dimension).reshape(-1, 1), len(density), axis=1)
        self._past = bdf.Past(np.vstack([position, identities]), order)
        self._entropy = model.entropy(self._mass, position, density)
        if self._interaction is not None:
            self._entropy += self._interaction.field(position).energy
        self.start = self.state = Bumps(bumps, ([bump.origins for bump in bumps],))
        self._fronts = self.state.front()
        self._misplaced = np.zeros((model.dimension, len(density)))  # the steps' errors, added up

    @property
    def drift(self) -> float:
        """How far the steps' errors have shifted the worst bump, in its standard deviations.

        No pressure heals a shift. V may, so this errs on the safe side.
        """
        sizes = []
        for bump, own in zip(self._bumps, self._columns):
            motion = self._past.values[0][:, own]
            shift = self._misplaced[:, own] @ bump.mass / bump.mass.sum()
            errors = np.zeros((1, *motion.shape))
            errors[0, : len(shift)] = shift[:, None]
            sizes.append(_relative_sizes(bump, motion, errors)[0])
        return float(max(sizes))

    def first_step(self) -> float:
        narrowest = min(np.linalg.eigvalsh(bump.piece.shape)[0] for bump in self._bumps)
        return bdf.diffusion_time(self.model, (self._modes / narrowest) ** 2)

    def stable_order(self) -> int:
        return self.order

    def advance(self, tau: float, counts: Counter[str]) -> None:
        order = min(self.order, len(self._past))
        self.accept(self.attempt(tau, order, counts), counts)

    def attempt(self, tau: float, order: int, counts: Counter[str]) -> Attempt:
        """A step that would raise the entropy is redone at order 1."""
        model = self.model.at(self.model.time + tau)
        length, base, predicted = self._from_the_past(tau, order)
        if self._interaction is not None:
            self._interaction.prepare(self._past.values[0, : model.dimension])
        motion = np.empty_like(base)
        trials = []
        for group, own in self._groups:
            trial, motion[:, own] = self._move(
                model, group, length, base[:, own], predicted[:, own], counts
            )
            trials.append(trial)
        entropy = sum(trial.entropy for trial in trials)
        # A trial knows the entropy of its own group only, so those of the others are taken off.
        allowed_for_first = self._entropy - entropy + trials[0].entropy
        if order > 1 and trials[0].rises_from(allowed_for_first):
            counts.update(entropy_safeguards=1)
            return self.attempt(tau, 1, counts)
        return Attempt(tau, order, motion, entropy)

    def local_errors(self, attempt: Attempt, delay: float) -> Array:
        """The relative errors of the positions and of the Jacobians, in the worst bump."""
        errors = self._errors(attempt, slice(None))
        sizes = [
            _relative_sizes(bump, attempt.motion[:, own], errors[:, :, own])
            for bump, own in zip(self._bumps, self._columns)
        ]
        return np.max(sizes, axis=0)

    def accept(self, attempt: Attempt, counts: Counter[str]) -> None:
        """Raises ContactError if a front meets anything."""
        d = self.model.dimension
        positions = [attempt.motion[:d, own].copy() for own in self._columns]
        state = Bumps(self._bumps, (*self.state.steps, positions))
        fronts = state.front()
        check_contact(self.model.box, self._fronts, fronts)
        if attempt.order < len(self._past):
            self._misplaced += self._errors(attempt, slice(d))[attempt.order]
        self._past.add(attempt.motion, attempt.tau)
        self.model = self.model.at(self.model.time + attempt.tau)
        self.state = state
        self._entropy = attempt.entropy
        self._fronts = fronts

    def record(self) -> dict[str, float]:
        positions = self._past.values[:, : self.model.dimension]
        before = positions[1] if len(positions) > 1 else positions[0]
        squared_moves = ((positions[0] - before) ** 2).sum(axis=0)
        return {
            "mass": float(self._mass.sum()),
            "entropy": self._entropy,
            "min_density": 0.0,
            "distance": float(np.sqrt(self._mass @ squared_moves)),
            "folded_mass": 0.0,
        }

    def warnings(
        self, history: Mapping[str, Array], times: Array, step_tolerance: float | None
    ) -> Iterator[Warning]:
        detail = unresolved_data(self._bumps)
        if detail > _ROUGH:
            yield AccuracyWarning(
                f"{detail:.2g} of `initial` is finer than the basis, and is never smoothed: raise "
                "`modes`, or give a `tolerance`"
            )

    def _errors(self, attempt: Attempt, rows: slice) -> Array:
        """The local error of each order, in these rows of the motion."""
        changes = attempt.motion[rows] - self._past.values[:, rows]
        ages = self._past.ages_after(attempt.tau)
        return bdf.local_errors(ages, changes.reshape(len(ages), -1)).reshape(changes.shape)

    def _from_the_past(self, tau: float, order: int) -> tuple[float, Array, Array]:
        """τ̂ and the motion T̂ of the BDF formula, and the positions that the past predicts."""
        d = self.model.dimension
        last = self._past.values[0]
        changes = self._past.values - last  # the weights add up to 1, so these lose fewer digits
        ages = self._past.ages_after(tau)

        used = ages[:order]
        length = bdf.euler_length(used)
        weights = length * bdf.extrapolation_weights(used) / used
        base = last + np.tensordot(weights, changes[:order], 1)

        weights = bdf.extrapolation_weights(ages[: order + 1])
        predicted = last[:d] + np.tensordot(weights, changes[: order + 1, :d], 1)
        return length, base, predicted

    def _move(
        self,
        model: Model,
        group: Sequence[Bump],
        length: float,
        base: Array,
        predicted: Array,
        counts: Counter[str],
    ) -> tuple[Trial, Array]:
        """The variational step of these bumps from the motion `base`, and the motion after it."""
        d = model.dimension
        position = base[:d]
        matrices = base[d:].reshape(d, d, -1)
        determinants = determinant(matrices)
        if not determinants.min() > 0:
            raise SolverError("the combination of the last maps folds")
        columns = slices([len(bump.mass) for bump in group])
        bases = []
        guesses = []
        for bump, own in zip(group, columns):
            basis = Moving(position[:, own], bump.mass, self._modes)
            # The gradients are orthonormal, so this projects the predicted displacement onto them.
            displacement = predicted[:, own] - position[:, own]
            guesses.append(basis.adjoint(displacement * bump.mass) / bump.mass.sum())
            bases.append(basis)
        sums = Joined(bases)
        guess = np.concatenate(guesses)

        mass = np.concatenate([bump.mass for bump in group])
        density = np.concatenate([bump.density for bump in group]) / determinants
        particles = Particles(mass, position, density)
        step = Step(model, sums, particles, length, interaction=self._interaction)
        trial = minimise(step, guess, self._accuracy, counts, DenseHessian)
        of_step = jacobian(sums.derivatives(trial.z), d)
        composed = np.einsum("ijn,jkn->ikn", of_step, matrices)
        return trial, np.vstack([trial.moved.position, composed.reshape(d * d, -1)])


def _relative_sizes(bump: Bump, motion: Array, errors: Array) -> Array:
    """The root mean square, in the bump's mass, of each of several `errors` of its `motion`.

    An error of the position counts in standard deviations of the bump. An error δJ of the Jacobian
    counts by tr(δJ J⁻¹), which is the relative error of the density.
    """
    d = bump.piece.model.dimension
    shares = bump.mass / bump.mass.sum()
    centred = motion[:d] - (motion[:d] @ shares)[:, None]
    covariance = (centred * shares) @ centred.T
    standardise = np.linalg.inv(np.linalg.cholesky(covariance))
    squared_shifts = ((standardise @ errors[:, :d]) ** 2).sum(axis=1)

    inverse, _ = invert(motion[d:].reshape(d, d, -1) + 1e-300)  # no pivot may be exactly zero
    strains = np.einsum("qijn,jin->qn", errors[:, d:].reshape(len(errors), d, d, -1), inverse)
    return np.sqrt((squared_shifts + strains**2) @ shares)
