"""Minimise a step's functional by Newton's method, with a line search that keeps the map convex.

This is the inexact Newton method with a line search, as in Nocedal and Wright, Numerical
Optimization, section 7.1.
"""

from collections import Counter

import numpy as np

from ..errors import SolverError
from ..pointwise import Array
from .hessian import DenseHessian, Hessian
from .step import Step, Trial

_MOST_ITERATIONS = 80
_FIRST_MARGIN = 0.01  # of the tolerance: a guess must meet this, since its decrement is only rough
_FAST = 0.01  # if the decrement has shrunk by this factor, the last Hessian still serves
_TIGHTEST_SOLVE = 1e-6  # the relative residual of a linear system
_LOOSEST_SOLVE = 0.05
_SHORTEST = 1e-12  # step of a line search
_REGROWTH = 8  # its first step, over the last one's: at a kink of V, all of them are very short
_ARMIJO = 1e-4  # the share of the predicted decrease that a line search asks for


def minimise(
    step: Step,
    guess: Array,
    tolerance: float,
    counts: Counter[str],
    hessian_of: type[Hessian | DenseHessian] = Hessian,
) -> Trial:
    """The minimiser of F, from `guess`. The work done is added to `counts`.

    The iteration stops when the Newton decrement gᵀH⁻¹g, over the energy that a strain of order one
    would cost, is below `tolerance`². That bounds the relative change of density which a further
    iteration would make, and has no units.

    The test takes the preconditioner for H⁻¹, which saves a linear solve. The last iteration has
    shown by what `gain` that underrates the decrement.
    """
    trial = _first_trial(step, guess)
    scale = _energy_scale(trial)
    hessian = hessian_of(trial)
    gain = 0.0
    length = 1.0  # of the last step, over Newton's own
    last_size = np.inf
    for _ in range(_MOST_ITERATIONS):
        gradient = trial.gradient()
        rough_decrement = gradient @ hessian.precondition(gradient)
        size = float(np.sqrt(abs(rough_decrement) * max(gain, 1) / scale))
        if not np.isfinite(size):
            raise SolverError("a derivative of `pressure` or `potential` is not finite")
        if size <= (tolerance if gain else _FIRST_MARGIN * tolerance):
            return trial
        if size > _FAST * last_size:
            hessian = hessian_of(trial)
            rough_decrement = gradient @ hessian.precondition(gradient)

        direction, iterations = hessian.solve(-gradient, _forcing_term(size, tolerance))
        counts.update(newton_iterations=1, cg_iterations=iterations)
        decrement = float(-gradient @ direction)
        trial, length = _line_search(trial, direction, decrement, scale, min(_REGROWTH * length, 1))
        gain = decrement / float(rough_decrement)
        last_size = size
    raise SolverError(f"Newton's method did not converge in {_MOST_ITERATIONS} iterations")


def _first_trial(step: Step, guess: Array) -> Trial:
    """The guess, or the identity map if F is not finite there."""
    for z in (guess, np.zeros_like(guess)):
        trial = Trial(step, z)
        if np.isfinite(trial.value):
            return trial
    raise SolverError(
        "the entropy is not finite: `pressure` must be defined up to the density of "
        f"{step.particles.density.max():.3g} that the particles carry"
    )


def _energy_scale(trial: Trial) -> float:
    """Σ m (P' + |∇V| reach): the cost of a strain of order one, and the drift's work in a step."""
    falling = trial.slope < 0
    if falling.any():
        density = trial.moved.density[falling][0]
        raise ValueError(f"`pressure` must increase, but falls at u = {density:g}")
    force = np.sqrt((trial.force**2).sum(axis=0))
    shortest_side = np.diff(trial.step.model.box).min()
    reach = np.minimum(trial.step.tau * force, shortest_side)
    return float(trial.moved.mass @ (trial.slope + force * reach))


def _forcing_term(size: float, tolerance: float) -> float:
    """The relative residual to ask of the linear system.

    One in proportion to `size` keeps the convergence quadratic. One that would land far below the
    tolerance is wasted.
    """
    needed = max(4 * size, 0.5 * tolerance / size)
    return min(max(needed, _TIGHTEST_SOLVE), _LOOSEST_SOLVE)


def _line_search(
    trial: Trial, direction: Array, decrement: float, scale: float, first: float
) -> tuple[Trial, float]:
    """From `first`, halve the length t until Armijo's rule holds: F(z + t p) ≤ F(z) − c t gᵀH⁻¹g.

    A decrease too small for the value to show counts as achieved.
    """
    round_off = 1e-13 * (trial.magnitude + abs(trial.value) + scale)
    error_of_sums = 1e-9 * np.sqrt(abs(decrement) * scale)
    noise = round_off + error_of_sums
    length = first
    while length > _SHORTEST:
        candidate = Trial(trial.step, trial.z + length * direction)
        if -np.inf < candidate.value <= trial.value - _ARMIJO * length * decrement + noise:
            return candidate, length
        length /= 2
    raise SolverError("Newton's line search found no convex map that lowers the functional")
