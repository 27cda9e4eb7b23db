"""Remapped steps: restart the particles from a grid each time, to any order up to 5.

The state is the moments c, the means of u·b_k. A BDF formula reads c − ĉ = τ̂ ċ, with ĉ and
τ̂ from the last steps. The particles are put on the density c_p that those steps predict, and the
variational step of length τ̂ moves them, pulled towards ĉ by the linear term z·(c_p − ĉ)/τ̂. The new
moments are those of their mass. At order 1, c_p = ĉ = the last density: that is the paper's step.
"""

from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import numpy as np

from ..errors import AccuracyWarning, SolverError
from ..pointwise import Array
from ..problem import Model
from ..space.basis import Basis, contract
from ..space.quadrature import Rule, adapted
from ..space.sums import Grid
from ..space.transforms import cosines_only, transform
from ..variational.newton import minimise
from ..variational.step import Particles, Step
from . import bdf
from .flow import Flow, initial_density
from .lift import THIN, lift_for, without_lift
from .safeguards import Safeguards

GRID_DENSITY = 1.5  # particles per degree and axis: enough for products of two modes
_FINEST_NEWTON = 1e-13  # round-off allows Newton's method no better
_NOISE = 1e-10  # local errors below this do not show which order is stable
_UNSTABLE = 1e3  # a moment this many times the mean density, per mode, is no density's
_HELD = 0.5  # the hold of `lift.without_lift` at which a step counts as held
_HELD_HARD = 4 * _HELD  # and at which a strict scheme fails

# Fixed settings are warned of beyond these. They are empirical; the tests of `control` hold them.
_MOST_CHANGE = 1e-3  # of an output, by the safeguards
_MOST_HOLD = 10  # of one step
_MOST_HELD_ERROR = 0.02  # the tolerances of the held steps together


@dataclass(frozen=True)
class Attempt:
    """A step that is computed, but not yet taken."""

    tau: float
    moments: Array
    z: Array
    hold: float


class Data(NamedTuple):
    """The initial density on a rule that resolves it and the basis, and that rule's error."""

    rule: Rule
    values: Array
    error: float


class RemapScheme:
    """Remapped variational BDF steps. `accuracy` is Newton's tolerance.

    If it is `strict`, a step that is held hard counts as a failure.
    """

    def __init__(
        self, model: Model, basis: Basis, order: int, accuracy: float, strict: bool = False
    ) -> None:
        self.model = model
        self.basis = basis
        self.order = order
        self._accuracy = max(accuracy, _FINEST_NEWTON)
        self._strict = strict

        self._grid = Grid(basis, basis.rule(GRID_DENSITY))
        self._densities = basis.densities(self._grid.rule.nodes)
        _, self._force, _ = model.potential(self._grid.rule.points)
        self._transform = transform(basis.axis.degree, basis.dimension, 1e-14)

        self.data, moments = _project_data(model, basis, accuracy)
        self._past = bdf.Past(moments, order)
        self._last_z = np.zeros(basis.size)
        self._trusted_order = order
        self._held = False  # whether the last step was
        self._most_hold = 0.0
        self._safeguards = Safeguards(model, basis)
        self.start = Flow(model, basis)  # the data themselves, not their series
        self.state = self._safeguards.admit(moments, Counter())

    def advance(self, tau: float, counts: Counter[str]) -> None:
        """A step of a given length.

        Above order 2 a long one can be unstable, which shows in differences that grow with the
        order. The next step then has a lower order.
        """
        possible = min(self.order, len(self._past))
        order = min(possible, self.stable_order(), self._trusted_order)
        attempt = self.attempt(tau, order, counts)
        if order < possible:
            counts.update(order_reductions=1)
        if self.order > 2 and len(self._past) > self.order:
            errors = np.maximum(self.local_errors(attempt, 0), _NOISE)
            highest = min(order + 1, len(errors) - 1)
            best = min(range(highest, 1, -1), key=lambda q: errors[q])  # the highest, in a tie
            self._trusted_order = max(best, order - 1)
        self.accept(attempt, counts)

    def attempt(self, tau: float, order: int, counts: Counter[str]) -> Attempt:
        rule = self._grid.rule
        model = self.model.at(self.model.time + tau)
        if model.moving:
            _, self._force, _ = model.potential(rule.points)

        ages = self._past.ages_after(tau)[:order]
        past = self._past.values[:order]
        predicted = self._predict(ages, past)
        pull = (bdf.extrapolation_weights(ages) / ages) @ (predicted - past) * model.volume

        u = contract(self._densities, predicted)
        lift = lift_for(model, u)
        particles = Particles(rule.weights * (u + lift), rule.points, u + lift)
        step = Step(model, self._grid, particles, bdf.euler_length(ages), pull=pull)
        hold = 0.0
        if lift:
            counts.update(lifts=1)
            step, hold = without_lift(step, u, lift, rule.weights, self._force)
        if self._strict and hold > _HELD_HARD:
            raise SolverError("the drift through a thin region allows only very short steps")

        trial = minimise(step, self._last_z, self._accuracy, counts)
        moments = self._moments_of(trial.moved)
        mean_density = past[0, 0]
        if not np.abs(moments).max() < _UNSTABLE * self.basis.size * mean_density:
            raise SolverError("the series has become unstable")
        moments[0] = mean_density  # a constant has no other moment, so this takes the lift off
        return Attempt(tau, moments, trial.z, hold)

    def accept(self, attempt: Attempt, counts: Counter[str]) -> None:
        self._past.add(attempt.moments, attempt.tau)
        self._last_z = attempt.z
        self.model = self.model.at(self.model.time + attempt.tau)
        if self.model.moving:  # the entropy may then rise, so the safeguards forget the last one
            self._safeguards = Safeguards(self.model, self.basis)
        self.state = self._safeguards.admit(attempt.moments, counts)
        self._most_hold = max(self._most_hold, attempt.hold)
        self._held = attempt.hold > _HELD
        if self._held:
            counts.update(held_steps=1)

    def record(self) -> dict[str, float]:
        return self._safeguards.record

    def first_step(self) -> float:
        return bdf.diffusion_time(self.model, self.basis.gradient_symbol.max())

    def has_front(self) -> bool:
        """Whether there is vacuum, under a P whose diffusion dies out with the density."""
        if self.record()["min_density"] > 0:
            return False
        empty, lifted = self.model.pressure_slope(self.model.mean_density * np.array([1e-12, THIN]))
        return bool(empty < lifted / 2)

    def stable_order(self) -> int:
        """Only orders 1 and 2 bear steps that correct little of the prediction.

        That is so at a front, where the lift diffuses and the density does not, and against a
        strong drift, where the lift's stiffness holds the density back.
        """
        if self._held or self.has_front():
            return min(self.order, 2)
        return self.order

    def local_errors(self, attempt: Attempt, delay: float) -> Array:
        """Entry q: the step's relative L2 error at order q, less what diffusion damps in `delay`.

        Entry 0 is the size of the step itself. The orders go as far as the past steps allow.
        """
        weights = self._grid.rule.weights
        u = contract(self._densities, attempt.moments)
        changes = attempt.moments - self._past.values
        errors = bdf.local_errors(self._past.ages_after(attempt.tau), changes)
        # (1 + s/2)² is below exp(s), so this credits less damping than there is.
        left = errors / (1 + delay * self._decay_rates(u) / 2) ** 2
        return np.sqrt(contract(self._densities, left) ** 2 @ weights / (weights @ u**2))

    def warnings(
        self, history: Mapping[str, Array], times: Array, step_tolerance: float | None
    ) -> Iterator[Warning]:
        if step_tolerance:
            setting = "step_tolerance"
            held_too_much = step_tolerance * history["held_steps"].sum() > _MOST_HELD_ERROR
        else:
            setting = "tau"
            held_too_much = self._most_hold > _MOST_HOLD
        outputs = np.isin(history["time"], times)
        change = (history["positivity_change"] + history["entropy_change"])[outputs].max()
        if change > _MOST_CHANGE:
            yield AccuracyWarning(
                f"keeping the density positive and its entropy falling changed it by {change:.2g} "
                f"in relative L2 norm: raise `modes` or lower `{setting}`"
            )
        if held_too_much:
            yield AccuracyWarning(
                "the steps are long for the drift where the density is thin, so the flux through "
                f"there may be far off: lower `{setting}`, or give a `tolerance`"
            )

    def _predict(self, ages: Array, past: Array) -> Array:
        """c_p: the past moments, extrapolated to the end of the step. Any c_p is consistent.

        A step corrects the highest degrees of c_p only in part, and extrapolation multiplies what
        is left by up to 2^order. They would grow, so they get a linear trend at most.
        """
        axis = self.basis.axis
        changes = past - past[0]
        trend = (axis.trend * bdf.extrapolation_weights(ages[:2])) @ changes[:2]
        rest = bdf.extrapolation_weights(ages) @ changes - trend
        return past[0] + trend + contract([axis.smooth] * self.basis.dimension, rest)

    def _moments_of(self, particles: Particles) -> Array:
        """Σ m b_k(x), over the volume."""
        d = self.basis.dimension
        self._transform.move(self.basis.angles(particles.position))
        (cosine_sums,) = self._transform.moments(particles.mass[None], cosines_only(d))
        return contract([self.basis.axis.series[0].T] * d, cosine_sums) / self.model.volume

    def _decay_rates(self, u: Array) -> Array:
        """How fast each mode of an error decays at least: D k², less what the drift can undo.

        D is the harmonic mean of P', in which the slowest places count most.
        """
        weights = self._grid.rule.weights
        slope = self.model.pressure_slope(np.maximum(u, 1e-12 * self.model.mean_density))
        diffusivity = weights.sum() / (weights @ (1 / np.maximum(slope, 1e-100)))
        undone = (self._force**2).sum(axis=0).max() / diffusivity
        return np.maximum(diffusivity * self.basis.gradient_symbol - undone, 0)


def _initial_on(model: Model, rule: Rule) -> Array:
    if model.starting_map is None:
        return model.reference_on(rule)
    return initial_density(model, rule.points)


def _project_data(model: Model, basis: Basis, goal: float) -> tuple[Data, Array]:
    """The initial density, integrated to the relative error `goal`, and its moments."""
    panels = model.sizes.data_panels
    resolves_basis = np.diff(basis.axis.panels(1)).min() >= 1 / panels
    if resolves_basis and model.mass_error <= goal and model.starting_map is None:
        rule, values, error = model.data_rule, model.data, model.mass_error
    else:
        first_edges = basis.axis.panels(panels)
        rule, values, error = adapted(partial(_initial_on, model), model.box, first_edges, goal)
    integrals = basis.integrals(rule, values)
    integrated_mass = integrals[0]
    mismatch = abs(integrated_mass / model.mass - 1)
    if mismatch > 10 * model.mass_error + 1e-12:  # one of the two rules has missed a spike
        error += mismatch
    mass = model.problem.mass or integrated_mass
    return Data(rule, values, error), integrals * (mass / integrated_mass / model.volume)
