"""The paper's reference: multilinear elements, fully implicit Euler, and Newton's method."""

import warnings
from collections.abc import Callable

import numpy as np
from scipy.interpolate import RegularGridInterpolator
from scipy.sparse import linalg

from fokker_common.functions import Array

from ..errors import NegativeDensityWarning, SolverError
from ..problem import Problem
from ..solution import Solution, columns
from .lattice import Lattice

TOLERANCE = 1e-9  # on the relative error that Newton's method leaves in a step
_MOST_ITERATIONS = 100
_MOST_CHEAP_ITERATIONS = 20
_MOST_HALVINGS = 12  # of an update, in the line search
_TINY_UPDATE = 1e-6  # relative; it is taken whole, since round-off may hide its gain
_SLOW = 0.7  # a cheap update that shrinks by less than this factor does not pay
_SHORT = 0.2  # nor does one of which only this share can be taken
_SLACK = 1e-6  # of a step: an interval that is longer by round-off takes no further step


def march(
    problem: Problem, outputs: Array, nodes: int, tau: float, progress: Callable[[float], object]
) -> Solution:
    """Step to each output time, with the longest steps up to τ that fill its interval."""
    span = outputs[-1] - problem.start
    lattice = Lattice(problem, nodes)
    now = float(problem.start)
    u = lattice.initial
    rate = np.zeros_like(u)
    rows = [_history_row(lattice, now, u, iterations=0)]
    fields = {now: u}
    for output in outputs[outputs > now].tolist():
        count = max(int(np.ceil((output - now) / tau - _SLACK)), 1)
        length = (output - now) / count
        for time in np.linspace(now, output, count + 1)[1:]:
            # The last rate goes on, but takes away at most half of any value.
            guess = u + np.maximum(length * rate, -np.abs(u) / 2)
            new, iterations = _newton(lattice, u, guess, length, time)
            rate = (new - u) / length
            u = new
            rows.append(_history_row(lattice, time, u, iterations))
            progress((time - problem.start) / span)
        fields[output] = u
        now = output

    history = columns(rows)
    least = history["min_density"].min()
    if least < 0:
        message = f"the density falls to {least:.3g}: raise `nodes`"
        warnings.warn(message, NegativeDensityWarning, stacklevel=3)
    interpolants = {
        time: RegularGridInterpolator(lattice.axes, values.reshape(lattice.shape))
        for time, values in fields.items()
    }
    return Solution(problem.box, outputs, history, {"nodes": nodes, "tau": tau}, interpolants)


def _history_row(lattice: Lattice, time: float, u: Array, iterations: int) -> dict[str, float]:
    return {
        "time": time,
        "mass": lattice.weights @ u,
        "entropy": lattice.entropy(u),
        "min_density": u.min(),
        "newton_iterations": iterations,
    }


def _newton(lattice: Lattice, old: Array, u: Array, tau: float, time: float) -> tuple[Array, int]:
    """One step from `old`, with the guess `u`, and the count of its iterations.

    It is inexact Newton while that converges fast, and the exact Jacobian with a sparse LU after.
    """
    residual = lattice.residual(u, old, tau)
    is_cheap = len(lattice.shape) > 1  # in 1-D, the LU is cheaper still
    last_size = np.inf
    for iteration in range(1, _MOST_ITERATIONS + 1):
        if not np.isfinite(residual).all():
            break
        update = _krylov_update(lattice, u, residual, tau) if is_cheap else None
        if update is None:
            is_cheap = False
            jacobian = lattice.jacobian(u, tau).tocsc()
            update = linalg.splu(jacobian, permc_spec="MMD_AT_PLUS_A").solve(residual)

        # The next update would shrink as this one has; the factor 3 is for safety.
        size = float(np.linalg.norm(update) / np.linalg.norm(u))
        shrinking = min(3 * size / last_size, 1) if iteration > 1 else 1
        if size * shrinking < TOLERANCE:
            return u - update, iteration

        for share in 0.5 ** np.arange(_MOST_HALVINGS):
            trial = lattice.residual(u - share * update, old, tau)
            if np.linalg.norm(trial) < np.linalg.norm(residual) or size < _TINY_UPDATE:
                break
        converges_fast = float(share) > _SHORT and size < _SLOW * last_size
        is_cheap = is_cheap and converges_fast and iteration < _MOST_CHEAP_ITERATIONS
        u = u - share * update
        residual = trial
        last_size = size
    raise SolverError(f"Newton's method failed in the step to t = {time:g}: lower `tau`")


def _krylov_update(lattice: Lattice, u: Array, residual: Array, tau: float) -> Array | None:
    """Solve with M + τ (K diag P'(u) + drift), which is the Jacobian up to O(h²).

    M and K are the matrices of mass and stiffness. The result is None if the iteration stalls.
    """
    slope = lattice.law.slope(u)
    linear_part = lattice.mass + tau * lattice.drift

    def product(x: Array) -> Array:
        return linear_part @ x + tau * (lattice.stiffness @ (slope * x))

    operator = linalg.LinearOperator(lattice.mass.shape, product, dtype=float)
    positive_slope = np.maximum(slope, 1e-3 * slope.mean())  # the preconditioner divides by it
    preconditioner = lattice.preconditioner(positive_slope, tau)
    # With k = 0 this is flexible GMRES, which bears a preconditioner in single precision.
    update, failed = linalg.gcrotmk(
        operator, residual, M=preconditioner, rtol=3e-3, m=30, k=0, maxiter=4
    )
    if failed:
        return None
    # The exact update has this mass; the iteration leaves a small constant open.
    missing_mass = residual.sum() - lattice.weights @ update
    return update + missing_mass / lattice.weights.sum()
