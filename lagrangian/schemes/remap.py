"""Remapped steps: restart the particles from a grid each time, to any order up to 5.

The state is the moments c, the means of u·b_k. A BDF formula reads c − ĉ = τ̂ ċ, with ĉ and
τ̂ from the last steps. The particles are put on the density c_p that those steps predict, and the
variational step of length τ̂ moves them, pulled towards ĉ by the linear term z·(c_p − ĉ)/τ̂. The new
moments are those of their mass. At order 1, c_p = ĉ = the last density: that is the paper's step.

A step corrects the highest degrees of c_p only in part, and extrapolation multiplies what is left
by up to 2^order. They would grow, so they get a linear trend at most. Any c_p is consistent.
"""

from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace

import numpy as np

from ..errors import AccuracyWarning, SolverError
from ..pointwise import Array
from ..problem import Model
from ..space.basis import Basis, contract
from ..space.quadrature import Rule, adapted
from ..space.sums import Grid
from ..space.transforms import transform
from ..variational.newton import minimise
from ..variational.step import Particles, Step
from .flow import Flow, initial_density
from .protocols import bdf_errors, diffusion_time, lagrange
from .safeguards import Safeguards

THIN = 0.15  # of the mean density: the particles never carry less
GRID_DENSITY = 1.5  # particles per degree and axis: enough for products of two modes
_HELD = 0.5  # the lift's stiffness against the drift, over the pressure's, at which a step is held
# Fixed settings are warned of beyond these. They are empirical; the tests of `control` hold them.
_MOST_CHANGE = 1e-3  # of an output, by the safeguards
_MOST_HOLD, _MOST_HELD_ERROR = 10, 0.02  # of one step; of the held steps' tolerances together
_NOISE = 1e-10  # local errors below this do not show which order is stable


@dataclass(frozen=True)
class Attempt:
    tau: float
    moments: Array
    z: Array
    hold: float  # the most that the lift's stiffness against the drift outweighs the pressure's


def _data(model: Model, basis: Basis, goal: float) -> tuple[Rule, Array, float]:
    """The initial density on a rule that resolves it and the basis, and that rule's error."""
    fewest = model.sizes.data_panels
    fine_enough = np.diff(basis.axis.panels(1)).min() >= 1 / fewest and model.mass_error <= goal
    if fine_enough and model.starting_map is None:
        return model.rule, model.values, model.mass_error
    return adapted(lambda x: initial_density(model, x), model.box, basis.axis.panels(fewest), goal)


class RemapScheme:
    """Remapped variational BDF steps. `accuracy` is Newton's tolerance."""

    strict = False  # whether a step that is held hard counts as a failure

    def __init__(self, model: Model, basis: Basis, order: int, accuracy: float) -> None:
        self.model, self.basis, self.order = model, basis, order
        self.accuracy = max(accuracy, 1e-13)
        self.grid = Grid(basis, basis.rule(GRID_DENSITY))
        self._densities = basis.densities(self.grid.rule.nodes)
        self._force = model.potential(self.grid.rule.points)[1]
        self._transform = transform(basis.axis.degree, basis.dimension, 1e-14)
        rule, values, self.data_error = _data(model, basis, accuracy)
        moments = contract([t.T for t in basis.values(rule.nodes)], rule.weights * values)
        mismatch = abs(moments[0] / model.mass - 1)  # one of two rules may have missed a spike
        self.data_error += mismatch if mismatch > 10 * model.mass_error + 1e-12 else 0
        moments *= (model.problem.mass or moments[0]) / moments[0] / model.volume
        self.data, self.start = (rule, values), Flow(model, basis)
        self.past, self.ages, self._z = moments[None], np.zeros(1), np.zeros(basis.size)
        self._trusted, self._held, self.most_hold = order, False, 0.0
        self._safeguards = Safeguards(model, basis)
        self.state = self._safeguards.admit(moments, Counter())

    def advance(self, tau: float, counts: Counter[str]) -> None:
        """A step of a given length. Above order 2 a long one can be unstable, which shows in
        differences that grow with the order. The next step then has a lower order."""
        highest = min(self.stable_order(), len(self.past))
        order = min(self._trusted, highest)
        attempt = self.attempt(tau, order, counts)
        counts.update(order_reductions=int(order < min(self.order, len(self.past))))
        if self.order > 2 and len(self.past) > self.order:
            errors = np.maximum(self.local_errors(attempt, 0)[2 : order + 2], _NOISE)
            self._trusted = max(len(errors) + 1 - int(np.argmin(errors[::-1])), order - 1)
        self.accept(attempt, counts)

    def attempt(self, tau: float, order: int, counts: Counter[str]) -> Attempt:
        rule, basis, d = self.grid.rule, self.basis, self.basis.dimension
        model = self.model.at(self.model.time + tau)
        if model.moving:
            self._force = model.potential(rule.points)[1]
        ages, past = self.ages[:order] + tau, self.past[:order]
        weights = lagrange(ages)
        line = basis.axis.trend * lagrange(ages[:2]) @ (past[:2] - past[0])
        curve = weights @ (past - past[0]) - line
        predicted = past[0] + line + contract([basis.axis.smooth] * d, curve)
        pull = (weights / ages) @ (predicted - past) * self.model.volume
        u = contract(self._densities, predicted)
        lift = max(THIN * self.model.mean - u.min() - min(u.min(), 0), 0)
        counts.update(lifts=int(lift > 0))
        particles = Particles(rule.weights * (u + lift), rule.points, u + lift)
        step = Step(model, self.grid, particles, 1 / (1 / ages).sum(), pull=pull)
        step, hold = self._without_lift(step, u, lift) if lift else (step, 0.0)
        if self.strict and hold > 4 * _HELD:
            raise SolverError("the drift through a thin region allows only very short steps")
        trial = minimise(step, self._z, self.accuracy, counts)
        self._transform.move(basis.angles(trial.moved.position))
        sums = self._transform.moments(particles.mass[None], np.zeros((1, d), int))[0]
        moments = contract([basis.axis.series[0].T] * d, sums) / self.model.volume
        if not np.abs(moments).max() < 1e3 * basis.size * past[0, 0]:
            raise SolverError("the series has become unstable")
        moments[0] = past[0, 0]  # the particles' mass, less the lift
        return Attempt(tau, moments, trial.z, hold)

    def accept(self, attempt: Attempt, counts: Counter[str]) -> None:
        self.past = np.concatenate([attempt.moments[None], self.past[: self.order]])
        self.ages, self._z = np.r_[0, self.ages[: self.order] + attempt.tau], attempt.z
        self.model = self.model.at(self.model.time + attempt.tau)
        if self.model.moving:  # the entropy may then rise
            self._safeguards = Safeguards(self.model, self.basis)
        self.state = self._safeguards.admit(attempt.moments, counts)
        self._held, self.most_hold = attempt.hold > _HELD, max(self.most_hold, attempt.hold)
        counts.update(held_steps=int(self._held))

    def record(self) -> dict[str, float]:
        return self._safeguards.record

    def first_step(self) -> float:
        return diffusion_time(self.model, self.basis.symbols[0].max())

    def warnings(
        self, history: Mapping[str, Array], times: Array, local: float | None
    ) -> Iterator[Warning]:
        setting, returned = "step_tolerance" if local else "tau", np.isin(history["time"], times)
        change = (history["positivity_change"] + history["entropy_change"])[returned].max()
        if change > _MOST_CHANGE:
            yield AccuracyWarning(
                f"keeping the density positive and its entropy falling changed it by {change:.2g} "
                f"in relative L2 norm: raise `modes` or lower `{setting}`"
            )
        held = (
            local * history["held_steps"].sum() / _MOST_HELD_ERROR
            if local
            else self.most_hold / _MOST_HOLD
        )
        if held > 1:
            yield AccuracyWarning(
                "the steps are long for the drift where the density is thin, so the flux through "
                f"there may be far off: lower `{setting}`, or give a `tolerance`"
            )

    def has_front(self) -> bool:
        """Whether there is vacuum, under a P whose diffusion dies out with the density."""
        if self.record()["min_density"] > 0:
            return False
        empty, lifted = self.model.law(self.model.mean * np.array([1e-12, THIN]))[1]
        return bool(empty < lifted / 2)

    def stable_order(self) -> int:
        """At a front the lift diffuses and the density does not, and against a strong drift the
        lift's stiffness holds it back. A step then corrects little, which only orders 1 and 2 bear.
        """
        return min(self.order, 2) if self._held or self.has_front() else self.order

    def local_errors(self, attempt: Attempt, delay: float) -> Array:
        """Entry q: the step's relative L2 error at order q, less what diffusion damps in `delay`.

        Entry 0 is the size of the step itself. The orders go as far as the past steps allow.
        """
        weights = self.grid.rule.weights
        u = contract(self._densities, attempt.moments)
        slope = self.model.law(np.maximum(u, 1e-12 * self.model.mean))[1]
        diffusivity = weights.sum() / (weights @ (1 / np.maximum(slope, 1e-100)))
        ages, changes = self.ages + attempt.tau, attempt.moments - self.past
        drift = (self._force**2).sum(axis=0).max() / diffusivity  # it can undo this much damping
        rates = np.maximum(diffusivity * self.basis.symbols[0] - drift, 0)
        left = bdf_errors(ages, changes) / (1 + delay * rates / 2) ** 2
        return np.sqrt(contract(self._densities, left) ** 2 @ weights / (weights @ u**2))

    def _without_lift(self, step: Step, u: Array, lift: float) -> tuple[Step, float]:
        """The particles carry u + lift. Take the forces on the lift out again.

        Negative values, which only the series has, feel no drift and diffuse away. The terms that
        cancel are explicit, and the stiffness keeps long steps stable with them. Where it outweighs
        the pressure, it holds the density back, which the local errors do not show.
        """
        carried, positive, weights = u + lift, np.maximum(u, 0), self.grid.rule.weights
        lifted_pressure, lifted_slope, _ = self.model.law(carried)
        pressure, slope, _ = self.model.law(positive + 1e-60 * lift)
        pressure = np.where(u > 0, pressure, u * lifted_slope)
        faster = np.clip(slope - lifted_slope, 0, 100 * lifted_slope) * (u > 0)
        shift = step.tau * (1 - positive / carried) * self._force
        braking, load = (shift**2).sum(axis=0) / step.tau, weights * (lifted_pressure - pressure)
        stiffness = step.particles.mass * (braking + faster)
        hold = float((braking / lifted_slope).max())
        return replace(step, shift=shift, load=load, stiffness=stiffness), hold
