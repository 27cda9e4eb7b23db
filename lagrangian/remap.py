"""Remapped steps: restart from a grid each time, and extrapolate to a higher order.

The state is the density's moments, the means of u·b_k. A step puts particles on a grid, moves them
by the variational step, and takes the moments of their mass. Moment 0 is the mass and never changes.
"""

from collections import Counter
from dataclasses import dataclass, replace

import numpy as np

from .basis import Basis, contract
from .flow import initial_density
from .newton import minimise
from .pointwise import Array
from .problem import Model
from .quadrature import adapted
from .safeguards import Safeguards
from .step import Particles, Step
from .sums import Grid, Transform

THIN = 0.05  # of the mean density: the particles never carry less


@dataclass(frozen=True)
class Attempt:
    """An extrapolated step, and how far it lies from that of the next lower order."""

    moments: Array
    error: Array
    rate: Array


class RemapScheme:
    """Remapped variational steps, extrapolated to `order`."""

    def __init__(self, model: Model, basis: Basis, order: int, accuracy: float) -> None:
        self.model, self.basis, self.order, self.accuracy = model, basis, order, accuracy
        self.grid = Grid(basis, basis.rule(1.5))
        self._densities = basis.densities(self.grid.rule.nodes)
        self._force = model.potential(self.grid.rule.points)[1]
        self._transform = Transform(basis.axis.degree, basis.dimension, 1e-14)
        rule, values, self.data_error = adapted(
            lambda x: initial_density(model, x), model.box, basis.axis.degree // 2 + 4
        )
        self.moments = contract([t.T for t in basis.values(rule.nodes)], rule.weights * values)
        self.moments *= model.mean / self.moments[0]
        rest = values - contract(basis.densities(rule.nodes), self.moments)
        self.unresolved = float(np.sqrt(rule.weights @ rest**2))  # of the initial density, in L2
        self.rate = np.zeros(basis.size)
        self._safeguards = Safeguards(model, basis)
        self.state = self._safeguards.admit(self.moments, Counter())

    def advance(self, tau: float, counts: Counter[str]) -> None:
        self.accept(self.attempt(tau, counts), counts)

    def attempt(self, tau: float, counts: Counter[str]) -> Attempt:
        """Cross τ in 1, 2, … `order` equal steps, and extrapolate to steps of length zero."""
        least = contract(self._densities, self.moments).min()
        lift = max(THIN * self.model.mean - least - min(least, 0), 0)
        counts.update(lifts=int(lift > 0))
        rates, row = np.array([self.rate]), [self.moments]
        for n in range(1, self.order + 1):
            guesses, moments, found = _resample(rates, n), self.moments, []
            for k in range(n):
                guess = guesses[k] + (found[-1] - guesses[k - 1] if found else 0)
                moments, z = self._step(moments, tau / n, lift, guess * tau / n, counts)
                found.append(z * n / tau)
            rates, above, row = np.array(found), row, [moments]
            for k in range(1, n):
                row.append(row[-1] + (row[-1] - above[k - 1]) * (n - k) / k)
        return Attempt(row[-1], row[-1] - row[-2:][0], rates[-1])

    def accept(self, attempt: Attempt, counts: Counter[str]) -> None:
        self.moments, self.rate = attempt.moments, attempt.rate
        self.state = self._safeguards.admit(self.moments, counts)

    def record(self) -> dict[str, float]:
        return self._safeguards.record

    def lasting_error(self, attempt: Attempt, delay: float) -> float:
        """The step's relative L2 error, less what diffusion is sure to damp during `delay`."""
        weights = self.grid.rule.weights
        u = contract(self._densities, attempt.moments)
        slope = self.model.law(np.maximum(u, 1e-12 * self.model.mean))[1]
        diffusivity = weights.sum() / (weights @ (1 / np.maximum(slope, 1e-200)))
        left = attempt.error / (1 + delay * diffusivity * self.basis.symbols[0])
        return float(np.sqrt(weights @ contract(self._densities, left) ** 2 / (weights @ u**2)))

    def _step(
        self, moments: Array, tau: float, lift: float, guess: Array, counts: Counter[str]
    ) -> tuple[Array, Array]:
        rule, basis = self.grid.rule, self.basis
        u = contract(self._densities, moments)
        if u.min() + lift < THIN * self.model.mean / 10:
            lift = THIN * self.model.mean - 2 * u.min()
        particles = Particles(rule.weights * (u + lift), rule.points, u + lift)
        step = Step(self.model, self.grid, particles, tau)
        step = self._without_lift(step, u, lift) if lift else step
        trial = minimise(step, guess, self.accuracy, counts)
        self._transform.move(basis.angles(trial.moved.position))
        sums = self._transform.moments(particles.mass[None], np.zeros((1, basis.dimension), int))
        moved = contract([basis.axis.series[0].T] * basis.dimension, sums[0]) / self.model.volume
        moved[0] = moments[0]
        return moved, trial.z

    def _without_lift(self, step: Step, u: Array, lift: float) -> Step:
        """The particles carry u + lift. Take the forces on the lift out again, so that it biases nothing.

        Negative values, which only the series has, feel no drift and diffuse away. The terms that
        cancel are explicit, and the stiffness keeps long steps stable with them.
        """
        carried, positive, weights = u + lift, np.maximum(u, 0), self.grid.rule.weights
        lifted_pressure, lifted_slope, _ = self.model.law(carried)
        pressure, slope, _ = self.model.law(positive + 1e-60 * lift)
        pressure = np.where(u > 0, pressure, u * lifted_slope)
        faster = np.clip(slope - lifted_slope, 0, 100 * lifted_slope) * (u > 0)
        shift = step.tau * (1 - positive / carried) * self._force
        return replace(
            step,
            shift=shift,
            load=weights * (lifted_pressure - pressure),
            stiffness=step.particles.mass * ((shift**2).sum(axis=0) / step.tau + faster),
        )


def _resample(rates: Array, count: int) -> Array:
    """From the velocities of equal steps across an interval, guess those of `count` equal steps."""
    if len(rates) == 1:
        return np.repeat(rates, count, axis=0)
    place = np.arange(1, count + 1) * len(rates) / count - 1
    below = np.clip(np.floor(place), 0, len(rates) - 2).astype(int)
    return rates[below] + (place - below)[:, None] * (rates[below + 1] - rates[below])
