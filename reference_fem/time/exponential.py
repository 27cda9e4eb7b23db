"""Linear problems with a fixed V, exact in time: shift-and-invert Arnoldi.

With S = (m + γA)⁻¹ m, the solution is u(t) = u + g(S)(Su − u), where g(θ) = (e^(−z) − 1)/(θ − 1)
and z = (1/θ − 1) t/γ. One factorisation and a few dozen solves cover a span of any length. Su − u
has no mass between closed walls, so neither has the Krylov space.
"""

import numpy as np

from ..errors import RoundOffError, SolverError
from ..problem import Array
from .linear import EPSILON, Linearisation, Solver
from .path import Path, Sample

_SPAN = 20  # in shifts γ; van den Eshof and Hochbruck (2006) find 10 to 30 best
_LONGEST_SPAN = 2000  # in shifts, once round-off forbids a longer γ
_MOST_VECTORS, _MOST_SPANS, _MOST_LONG_SPANS = 64, 2000, 20
_PARTS = np.arange(1, 7) / 6  # of a span, at which the state is recorded
_MEANS = 4  # the first spans, whose time averages are kept
_MOST_DECAY = 1e-4  # of the norm in one span, so that what survives keeps its digits


def advance(path: Path, accuracy: float) -> None:
    """Take `path` through its goals. A span that does not converge is cut to a quarter."""
    system, start = path.system, path.system.problem.start
    operator, solver = Linearisation(system, path.last.u, start), None
    span, long_spans = np.inf, 0
    for goal in path.goals:
        while (room := goal - path.last.elapsed) > 0 and not path.is_empty():
            longest = operator.longest_shift(path.last.u)
            length = min(span, _LONGEST_SPAN * longest)
            long_spans += length < min(room, span)
            if long_spans > _MOST_LONG_SPANS:
                raise RoundOffError
            if path.counts["spans"] + path.counts["rejected_steps"] > _MOST_SPANS + len(path.goals):
                raise SolverError("the drift is too strong for the exponential integrator")
            length = room / np.ceil(room / length - 1e-9) if length < room else room
            gamma = min(length / _SPAN, longest)
            if solver is None or not 0.4 < solver.gamma / gamma < 2:
                solver = Solver(operator, gamma, 30)
            leak = solver.gamma / longest
            end = goal if length == room else path.last.elapsed + length
            used = _span(path, solver, end, accuracy, leak > accuracy)
            path.counts.update(spans=int(used > 0), rejected_steps=int(used == 0))
            if used:
                span = max(span, length * 4) if used < _MOST_VECTORS / 2 else max(span, length)
                span = np.inf if used < _MOST_VECTORS / 4 else span
            else:
                span = length / 4


def _span(path: Path, solver: Solver, end: float, accuracy: float, refine: bool) -> int:
    """Add the states up to `end`, and return the vectors that it took; or 0, and add none."""
    system, (now, u, taken, _), gamma = path.system, path.last, solver.gamma
    start, root = system.problem.start, np.sqrt(system.masses)
    times = (end - now) / gamma * _PARTS
    accuracy = max(accuracy * min(_SPAN / times[-1], 1), 50 * EPSILON)

    def solve(right: Array) -> Array:
        if not refine:
            return solver.solve(right, accuracy / 2)
        return solver.refined(
            right, lambda x: system.masses * x - gamma * system.rate(x, start), accuracy / 100
        )

    def massless(v: Array) -> Array:
        """What an inexact solve leaves of mass would grow with the length of the span."""
        return v if system.problem.absorbing else v - (system.masses @ v) * spread

    spread = np.abs(u) / (system.masses @ np.abs(u))
    change = massless(solve(system.masses * u) - u)
    size, scaled_u = system.norm(change), root * u
    basis = np.empty((_MOST_VECTORS + 1, len(u)))
    hessenberg, overlap = np.zeros((_MOST_VECTORS + 1, _MOST_VECTORS)), np.zeros(_MOST_VECTORS)
    basis[0], before = root * change / max(size, 1e-300), np.empty((len(times), 0))
    for n in range(1, _MOST_VECTORS + 1):
        path.clock.check()
        w, overlap[n - 1] = root * massless(solve(root * basis[n - 1])), basis[n - 1] @ scaled_u
        for _ in range(2):
            projection = basis[:n] @ w
            w -= projection @ basis[:n]
            hessenberg[:n, n - 1] += projection
        hessenberg[n, n - 1] = rest = np.linalg.norm(w)
        exhausted = rest < 10 * EPSILON or n == len(u)
        basis[n] = w / max(rest, 1e-300)
        if n % 4 and not exhausted:
            continue
        values, integrals = (size * f for f in _functions(hessenberg[:n, :n], times))
        square = scaled_u @ scaled_u
        norms = np.sqrt(np.abs(square + 2 * values @ overlap[:n] + (values**2).sum(axis=1)))
        gaps = values.copy()
        gaps[:, : before.shape[1]] -= before
        if exhausted or (n > 4 and (np.linalg.norm(gaps, axis=1) <= accuracy * norms).all()):
            break
        before = values
    else:
        return 0
    if system.problem.absorbing and not norms[-1] > _MOST_DECAY * np.sqrt(square):
        return 0
    if not norms.max() < 1e6 * np.sqrt(square):
        raise SolverError("the mesh is too coarse to be stable")
    if path.counts["spans"] < _MEANS:
        path.means.append(Sample(u + change, gamma, end - now, now))
    path.counts.update(solver.counts)
    solver.counts.clear()
    for part, time, value, integral in zip(_PARTS, times, values, integrals):
        moved, lost = value @ basis[:n] / root, taken
        if system.problem.absorbing:  # one more solve smooths ∫u dt, whose slope at a wall counts
            total = gamma * (time * u + integral @ basis[:n] / root)
            total = solve(system.masses * (total - gamma * moved))
            lost = taken + system.outflow(total, start)
        path.add(end if part == 1 else now + part * (end - now), u + moved, lost)
    return n


def _functions(hessenberg: Array, times: Array) -> tuple[Array, Array]:
    """g(H)e₁ and its integral over time, a row per time. Times are in units of γ."""
    theta, vectors = np.linalg.eig(hessenberg)
    with np.errstate(all="ignore"):
        theta = np.where(theta == 0, EPSILON, theta)
        z = (1 / theta - 1) * times[:, None]
        z += 1e-100 * (z == 0)
        # The equation has no growing mode. One that round-off or the mesh makes is left out.
        lost = np.where(z[-1].real < -30, 1, -np.expm1(-z))
        first = lost / z
        second = np.where(np.abs(z) < 1e-4, 0.5 - z / 6, (1 - first) / z)
        start = np.linalg.solve(vectors, np.eye(len(theta))[0]) / theta * times[:, None]
        return (first * start @ vectors.T).real, (second * times[:, None] * start @ vectors.T).real
