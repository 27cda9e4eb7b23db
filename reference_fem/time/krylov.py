"""One span of a linear problem, by shift-and-invert Arnoldi (van den Eshof and Hochbruck, 2006).

With S = (m + γA)⁻¹ m, the solution of m u' = −A u is

    u(t) = u + g(S)(Su − u),   where g(θ) = (exp(−z) − 1)/(θ − 1) and z = (1/θ − 1) t/γ.

Arnoldi's method puts a small matrix H in the place of S. One factorisation and a few dozen solves
then cover a span of any length. Su − u has no mass between closed walls, so neither has the Krylov
space, and the mass is kept exactly. With a constant forcing s, Su is (m + γA)⁻¹ (m u + γs).
"""

from typing import NamedTuple

import numpy as np

from fokker_common.functions import Array
from fokker_common.round_off import EPSILON

from ..errors import SolverError
from .gmres import orthogonalised
from .linear import Solver
from .path import Path, Sample

SPAN = 20  # the best length of a span, in shifts γ; the source finds 10 to 30
MOST_VECTORS = 64
_PARTS = np.arange(1, 7) / 6  # of a span, at which the state must converge, and is recorded
# Further parts that are recorded with open walls, so that the exit rates make a smooth curve.
_FINER_PARTS = np.arange(1, 12, 2) / 12
_EARLY_PARTS = np.geomspace(0.02, 0.47, 14)  # in the first span
_CHECKED = 4  # convergence is tested after every so many vectors
_RELAXING = 3  # the part of the next vectors in the result, at most, over that of the last two
_LOOSEST_SOLVE = 1e-2  # the relative residual
_MEANS = 4  # the first spans, whose time averages are kept
_LEAST_SURVIVING = 1e-4  # of the norm in one span, so that what survives keeps its digits
# The first vectors cancel all of u that does not survive, such as the peak of a point mass.
_FIRST_WEIGHT = 1 / _LEAST_SURVIVING
_UNSTABLE = 1e6  # the growth of the norm in one span


def take_span(path: Path, solver: Solver, end: float, accuracy: float, refine: bool) -> int | None:
    """Add the states up to `end`, and return the vectors that it took.

    If Arnoldi's method converges only up to an earlier time, the states stop there. If it does not
    converge at all, or too little of the norm survives, add none, and return None.

    With `refine`, each solve is corrected for the mass that the assembled matrix leaks.
    """
    system = path.system
    now, u, taken, _ = path.last
    gamma = solver.gamma
    parts = _recorded_parts(path)
    times = (end - now) / gamma * parts
    # In a span of many shifts, the errors of the solves add up.
    accuracy = max(accuracy * min(SPAN / times[-1], 1), 50 * EPSILON)
    forcing = 0.0 if path.equation.is_unfed else system.rate(0 * u, path.start)
    resolvent = _Resolvent(path, solver, accuracy, refine)
    smoothed = resolvent.solve(system.masses * u + gamma * forcing, _FIRST_WEIGHT)
    change = resolvent.massless(smoothed - u)
    course = _arnoldi(resolvent, u, change, times, np.isin(parts, _PARTS), accuracy)
    if course is None:
        return None
    if not path.equation.keeps_mass and not course.norms[-1] > _LEAST_SURVIVING * system.norm(u):
        return None
    if not course.norms.max() < _UNSTABLE * max(system.norm(u), system.norm(change)):
        raise SolverError("the mesh is too coarse to be stable")
    if path.counts["spans"] < _MEANS:  # Su is the mean of u(t) with the weight exp(−t/γ)
        path.means.append(Sample(u + change, now, gamma, end - now))
    path.counts.update(solver.take_counts())
    for part, time, move, integral in zip(parts, times, course.moves, course.integrals):
        lost = taken
        if path.equation.accounts:
            total = gamma * (time * u + integral)
            # This solve is an identity for the exact ∫ u dt. It damps the noise in the computed
            # one, whose slope at a wall counts.
            duration = gamma * time
            right = system.masses * (total - gamma * move) + gamma * duration * forcing
            mean = resolvent.solve(right) / duration
            lost = taken + duration * system.outflow(mean, path.start)
        path.add(end if part == 1 else now + part * (end - now), u + move, lost)
    path.state_errors[path.last.elapsed] = course.error
    return course.vectors


def _recorded_parts(path: Path) -> Array:
    if not path.equation.accounts:
        return _PARTS
    if path.last.elapsed == 0:
        return np.union1d(_PARTS, np.r_[_EARLY_PARTS, _FINER_PARTS[3:]])
    return np.union1d(_PARTS, _FINER_PARTS)


class _Resolvent:
    """Solves with m + γA."""

    def __init__(self, path: Path, solver: Solver, accuracy: float, refine: bool) -> None:
        self.system = path.system
        self._solver = solver
        self._accuracy = accuracy
        self._refine = refine
        self._least_residual = min(accuracy / 2, np.sqrt(EPSILON))  # an iteration always gets there
        size = np.abs(path.last.u)
        self._unit_mass = size / (self.system.masses @ size + 1e-300)

    def solve(self, right: Array, weight: float = 1.0) -> Array:
        """`weight` is the size that the solution will have in the result, over the result's own."""
        if self._refine:
            return self._solver.refined(right, self._accuracy / 100)
        residual = np.clip(self._accuracy / 2 / weight, self._least_residual, _LOOSEST_SOLVE)
        return self._solver.solve(right, float(residual))

    def massless(self, change: Array) -> Array:
        """What an inexact solve leaves of mass would grow with the length of the span."""
        if not self.system.equation.keeps_mass:
            return change
        return change - (self.system.masses @ change) * self._unit_mass


class _Course(NamedTuple):
    """A row for each time: u(t) − u, its integral over t/γ, and the norm of u(t).

    `error` is what the last few vectors have changed at the last of those times.
    """

    moves: Array
    integrals: Array
    norms: Array
    error: Array
    vectors: int


def _arnoldi(
    resolvent: _Resolvent, u: Array, change: Array, times: Array, checked: Array, accuracy: float
) -> _Course | None:
    """Add vectors until four more change nothing at the `checked` ones of the times.

    If the vectors run out, the course ends at the last time up to which that holds.

    The vectors are scaled by √m, which makes the L2 product the plain one. Later ones have a small
    part in the result, so their solves may be rough.
    """
    system = resolvent.system
    root = np.sqrt(system.masses)
    size = system.norm(change)
    start = root * u
    basis = np.empty((MOST_VECTORS + 1, len(u)))
    basis[0] = root * change / max(size, 1e-300)
    hessenberg = np.zeros((MOST_VECTORS + 1, MOST_VECTORS))
    overlaps = np.zeros(MOST_VECTORS)
    before = np.empty((len(times), 0))
    weight = _FIRST_WEIGHT
    for n in range(1, MOST_VECTORS + 1):
        system.clock.charge("entry", n * len(u))
        system.clock.check()
        overlaps[n - 1] = basis[n - 1] @ start
        image = root * resolvent.massless(resolvent.solve(root * basis[n - 1], weight))
        hessenberg[: n + 1, n - 1], basis[n] = orthogonalised(image, basis[:n])
        is_exact = hessenberg[n, n - 1] < 10 * EPSILON or n == len(u)
        if n % _CHECKED and not is_exact:
            continue
        values, integrals = (size * f for f in _functions(hessenberg[:n, :n], times))
        # ‖u + Σ c_k v_k‖², without forming the sum.
        squares = start @ start + 2 * values @ overlaps[:n] + (values**2).sum(axis=1)
        norms = np.sqrt(np.abs(squares))
        changes = values - np.pad(before, ((0, 0), (0, n - before.shape[1])))
        gaps = np.linalg.norm(changes, axis=1)
        is_good = np.logical_and.accumulate((gaps <= accuracy * norms) | ~checked) | is_exact
        if is_exact or (n > _CHECKED and is_good.all()) or n == MOST_VECTORS:
            count = np.flatnonzero(is_good & checked).max(initial=-1) + 1
            moves, sums = (rows[:count] @ basis[:n] / root for rows in (values, integrals))
            error = 0 * u if is_exact else changes[count - 1] @ basis[:n] / root
            return _Course(moves, sums, norms[:count], error, n) if count else None
        before = values
        last_sizes = np.abs(values[:, -2:]).max(axis=1)
        with np.errstate(all="ignore"):  # an unstable mesh may have made both infinite
            last_parts = last_sizes / (norms + 1e-300)
        weight = float(np.fmin(_RELAXING * last_parts[checked].max() + 1e-300, _FIRST_WEIGHT))
    raise AssertionError("the last vector ends the loop")


def _functions(hessenberg: Array, times: Array) -> tuple[Array, Array]:
    """g(H)e₁ and its integral over time, a row per time. Times are in units of γ.

    They are g = t φ₁(−z)/θ and t² φ₂(−z)/θ, with φ₁(−z) = (1 − exp(−z))/z and φ₂ = (1 − φ₁)/z.
    """
    theta, vectors = np.linalg.eig(hessenberg)
    t = times[:, None]
    with np.errstate(all="ignore"):
        theta = np.where(theta == 0, EPSILON, theta)
        z = (1 / theta - 1) * t
        z = np.where(z == 0, 1e-100, z)
        # No true mode grows so fast. One that round-off or the mesh makes is left out.
        decayed = np.where(z[-1].real < -30, 1, -np.expm1(-z))
        phi_1 = decayed / z
        phi_2 = np.where(np.abs(z) < 1e-4, 0.5 - z / 6, (1 - phi_1) / z)
        amplitudes = np.linalg.solve(vectors, np.eye(len(theta))[0]) / theta * t
        return (phi_1 * amplitudes @ vectors.T).real, (phi_2 * t * amplitudes @ vectors.T).real
