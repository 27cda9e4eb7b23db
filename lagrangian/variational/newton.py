"""Minimise a step's functional by Newton's method, with a line search that keeps the map convex."""

from collections import Counter

import numpy as np

from ..errors import SolverError
from ..pointwise import Array
from .hessian import DenseHessian, Hessian
from .step import Step, Trial

_MOST_ITERATIONS = 80


def minimise(
    step: Step,
    guess: Array,
    tolerance: float,
    counts: Counter[str],
    hessian_of: type[Hessian | DenseHessian] = Hessian,
) -> Trial:
    """The minimiser of F, from `guess`. The work done is added to `counts`.

    The iteration stops when the Newton decrement, over the energy that a strain of order one would
    cost, is below `tolerance`². That bounds the relative change of density which a further
    iteration would make, and has no units.
    """
    trial = Trial(step, guess)
    if not np.isfinite(trial.value):
        trial = Trial(step, np.zeros_like(guess))
    if not np.isfinite(trial.value):
        raise SolverError(
            "the entropy is not finite: `pressure` must be defined up to the density of "
            f"{step.particles.density.max():.3g} that the particles carry"
        )
    scale = _energy_scale(trial)
    hessian, gain, last = hessian_of(trial), 0.0, np.inf
    for _ in range(_MOST_ITERATIONS):
        gradient = trial.gradient()
        rough = gradient @ hessian.precondition(gradient)
        size = float(np.sqrt(abs(rough) * max(gain, 1) / scale))
        if not np.isfinite(size):
            raise SolverError("a derivative of `pressure` or `potential` is not finite")
        if size <= tolerance * (1 if gain else 0.01):
            return trial
        if size > 0.01 * last:
            hessian = hessian_of(trial)
            rough = gradient @ hessian.precondition(gradient)
        accuracy = min(max(4 * size, 0.5 * tolerance / size, 1e-6), 0.05)
        direction, iterations = hessian.solve(-gradient, accuracy)
        counts.update(newton_iterations=1, cg_iterations=iterations)
        decrement = float(-gradient @ direction)
        trial = _search(trial, direction, decrement, scale)
        gain, last = decrement / float(rough), size
    raise SolverError(f"Newton's method did not converge in {_MOST_ITERATIONS} iterations")


def _energy_scale(trial: Trial) -> float:
    step, mass = trial.step, trial.moved.mass
    if (trial.slope < 0).any():
        density = trial.moved.density[trial.slope < 0][0]
        raise ValueError(f"`pressure` must increase, but falls at u = {density:g}")
    force = np.sqrt((trial.force**2).sum(axis=0))
    reach = np.minimum(step.tau * force, np.diff(step.model.box).min())
    return float(mass @ (trial.slope + force * reach))


def _search(trial: Trial, direction: Array, decrement: float, scale: float) -> Trial:
    """Armijo's rule. A decrease too small for the value to show counts as achieved."""
    noise = 1e-13 * (trial.magnitude + abs(trial.value) + scale)
    noise += 1e-9 * np.sqrt(abs(decrement) * scale)
    for length in 0.5 ** np.arange(40):
        candidate = Trial(trial.step, trial.z + length * direction)
        if -np.inf < candidate.value <= trial.value - 1e-4 * length * decrement + noise:
            return candidate
    raise SolverError("Newton's line search found no convex map that lowers the functional")
