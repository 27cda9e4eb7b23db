"""The paper's reference: multilinear elements, fully implicit Euler, and Newton's method."""

import warnings
from collections.abc import Callable

import numpy as np
from scipy.interpolate import RegularGridInterpolator
from scipy.sparse import linalg

from ..errors import NegativeDensityWarning, SolverError
from ..functions import Array
from ..problem import Problem
from ..solution import Solution, columns
from .lattice import Lattice

TOLERANCE = 1e-9


def march(
    problem: Problem, outputs: Array, nodes: int, tau: float, progress: Callable[[float], object]
) -> Solution:
    span = outputs[-1] - problem.start
    lattice = Lattice(problem, nodes)

    def row(time: float, iterations: int) -> dict[str, float]:
        mass, entropy = lattice.weights @ u, lattice.entropy(u)
        names = ("time", "mass", "entropy", "min_density", "newton_iterations")
        return dict(zip(names, (time, mass, entropy, u.min(), iterations)))

    u, now = lattice.initial, float(problem.start)
    rows, fields, rate = [row(now, 0)], {now: u}, 0 * u
    for output in outputs[outputs > now].tolist():
        count = max(int(np.ceil((output - now) / tau - 1e-6)), 1)
        length = (output - now) / count
        for time in np.linspace(now, output, count + 1)[1:]:
            guess = u + np.maximum(length * rate, -np.abs(u) / 2)
            new, iterations = _newton(lattice, u, guess, length, time)
            u, rate = new, (new - u) / length
            rows.append(row(time, iterations))
            progress((time - problem.start) / span)
        fields[output], now = u, output
    history = columns(rows)
    if history["min_density"].min() < 0:
        message = f"the density falls to {history['min_density'].min():.3g}: raise `nodes`"
        warnings.warn(message, NegativeDensityWarning, stacklevel=3)
    interpolants = {
        time: RegularGridInterpolator(lattice.axes, values.reshape(lattice.shape))
        for time, values in fields.items()
    }
    return Solution(problem.box, outputs, history, {"nodes": nodes, "tau": tau}, interpolants)


def _newton(lattice: Lattice, old: Array, u: Array, tau: float, time: float) -> tuple[Array, int]:
    """Inexact Newton while that converges fast, and the exact Jacobian with a sparse LU after."""
    residual, cheap, last = lattice.residual(u, old, tau), len(lattice.shape) > 1, np.inf
    for iteration in range(1, 101):
        if not np.isfinite(residual).all():
            break
        update = _krylov_update(lattice, u, residual, tau) if cheap else None
        if update is None:
            cheap, matrix = False, lattice.jacobian(u, tau).tocsc()
            update = linalg.splu(matrix, permc_spec="MMD_AT_PLUS_A").solve(residual)
        size = float(np.linalg.norm(update) / np.linalg.norm(u))
        if size * (min(3 * size / last, 1) if iteration > 1 else 1) < TOLERANCE:
            return u - update, iteration
        for length in 0.5 ** np.arange(12):
            candidate = lattice.residual(u - length * update, old, tau)
            if np.linalg.norm(candidate) < np.linalg.norm(residual) or size < 1e-6:
                break
        cheap = cheap and float(length) > 0.2 and size < 0.7 * last and iteration < 20
        u, residual, last = u - length * update, candidate, size
    raise SolverError(f"Newton's method failed in the step to t = {time:g}: lower `tau`")


def _krylov_update(lattice: Lattice, u: Array, residual: Array, tau: float) -> Array | None:
    """Solve with M + τ (K diag P'(u) + drift), which is the Jacobian up to O(h²)."""
    slope, shape = lattice.law.slope(u), lattice.mass.shape
    floored = np.maximum(slope, 1e-3 * slope.mean())
    linear = lattice.mass + tau * lattice.drift
    update, failed = linalg.gcrotmk(
        linalg.LinearOperator(
            shape, lambda x: linear @ x + tau * (lattice.stiffness @ (slope * x)), dtype=float
        ),
        residual,
        M=lattice.preconditioner(floored, tau),
        rtol=3e-3,
        m=30,
        k=0,
        maxiter=4,
    )
    # The exact update has this mass; the iteration leaves a small constant open.
    update += (residual.sum() - lattice.weights @ update) / lattice.weights.sum()
    return None if failed else update
