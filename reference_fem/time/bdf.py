"""Any problem: backward differentiation formulas of variable step and order, up to 5.

SciPy's BDF takes neither a weighted norm nor another linear solver, and this needs both.
"""

from collections import Counter

import numpy as np

from ..errors import LimitError, RoundOffError, SolverError
from ..problem import Array
from .linear import Linearisation, Solver
from .path import Path

# By order, how much longer a step may be than the last; beyond that the formulas are not stable.
_GROWTH = np.array([0, 5, 2, 1.6, 1.4, 1.25])
_SAFETY = 0.8
_NEWTON_SHARE = 0.2  # of the local tolerance, which Newton's method may leave
_MOST_ITERATIONS, _MOST_FAILURES, _MOST_STEPS = 10, 60, 60_000
_UNSTABLE = 1e6  # ∫|u| over the mass; the equation itself never lets it grow
_MOST_HELD = 400  # steps that round-off keeps short


def _extrapolation(ages: Array) -> Array:
    """The weights that carry values of these ages to age zero."""
    return (ages / (ages - ages[:, None] + np.diag(ages))).prod(axis=1)


class Bdf:
    """Steps along `path`, with a relative local error of `tolerance` in L2 and in L1."""

    def __init__(self, path: Path, tolerance: float) -> None:
        self.path, self.system, self.tolerance = path, path.system, tolerance
        self.start = path.system.problem.start
        self.size = len(path.last.u)
        (self.now, u, taken, _) = path.last
        # The walls' takings and the integral of the mass ride along behind the density.
        self.past, self.ages = np.r_[u, taken, path.dwell][None], np.zeros(1)
        self.rate = self.system.rate(u, self.start + self.now) / self.system.masses
        self._set_scales(u)
        self.tau = np.sqrt(tolerance) / max(float(self._errors(self.rate)), 1e-300) / 2
        self.order, self.streak, self.held, self.longest = 1, 0, 0, np.inf
        self.solver: Solver | None = None
        self.uses, self.mean_uses, self.contraction = 0, 10.0, 1.0

    def step(self, goal: float) -> None:
        """Take one step towards `goal`."""
        schedule, room = self.system.equation.schedule, goal - self.now
        if schedule:
            self.tau = min(self.tau, schedule.longest_step(self.start + self.now))
        if self.path.counts["steps"] > _MOST_STEPS + 10 * len(self.path.goals):
            raise LimitError(f"a run needs more than {_MOST_STEPS} steps: raise `tolerance`")
        for failures in range(_MOST_FAILURES):
            self.held += self.longest < min(self.tau, room)
            if self.held > _MOST_HELD:
                raise RoundOffError
            tau = min(self.tau, self.longest, room, 1e200)
            tau = room / np.ceil(room / tau - 1e-9) if room < 4 * tau else tau
            new = self._attempt(tau)
            if new is None:
                self.tau, self.order, self.streak = tau / 4, max(self.order - 1, 1), 0
            elif self._judge(new, tau):
                return self._accept(new, tau, goal if tau == room else self.now + tau)
            self.path.counts.update(rejected_steps=1)
            self.path.clock.check()
            if failures > 1:
                self.order = 1
        raise SolverError(
            f"no step from t = {self.start + self.now:g} succeeds; `pressure` may not be defined "
            f"just above u = {self.past[0, : self.size].max():.6g}"
        )

    def euler_step(self, end: float) -> None:
        """One step of the implicit Euler method, whatever its error."""
        self.past, self.ages, self.solver = self.past[:1], self.ages[:1], None
        if (new := self._attempt(end - self.now, 10 * _MOST_ITERATIONS)) is None:
            raise SolverError(
                f"Newton's method failed in the step to t = {self.start + end:g}: lower `tau`"
            )
        self._accept(new, end - self.now, end)

    def _accept(self, new: Array, tau: float, end: float) -> None:
        self.now, self.path.dwell = end, new[-1]
        self.past = np.concatenate([new[None], self.past[:5]])
        self.ages = np.concatenate([[0], self.ages[:5] + tau])
        self._set_scales(new[: self.size])
        if self._mass > _UNSTABLE * self.system.equation.mass:
            raise SolverError("the mesh is too coarse to be stable")
        self.path.add(end, new[: self.size], new[self.size : -1])

    def _set_scales(self, u: Array) -> None:
        self._mass = self.system.masses @ np.abs(u)
        self._norm = self.system.norm(u)

    def _errors(self, changes: Array) -> Array:
        masses = self.system.masses
        return np.maximum(
            np.sqrt(changes**2 @ masses) / self._norm, np.abs(changes) @ masses / self._mass
        )

    def _judge(self, new: Array, tau: float) -> bool:
        """Whether the step is good enough. Either way, choose the next length and order."""
        ages, changes = self.ages + tau, new[: self.size] - self.past[:, : self.size]
        if len(ages) == 1:
            orders, errors = np.ones(1, int), self._errors(changes - tau * self.rate) / 2
        else:
            settled = self.streak > self.order
            orders = np.arange(
                max(self.order - 1, 1), min(self.order + settled, len(ages) - 1, 5) + 1
            )
            weights = np.zeros((len(orders), len(ages)))
            for row, q in zip(weights, orders):
                row[: q + 1] = _extrapolation(ages[: q + 1]) / ages[q] / (1 / ages[:q]).sum()
            errors = self._errors(weights @ changes)
        growth = _SAFETY * (self.tolerance / (errors + 1e-300)) ** (1 / (orders + 1))
        accepted = bool(errors[orders == self.order][0] <= self.tolerance)
        allowed = (
            (orders == self.order) | (self.streak > self.order)
            if accepted
            else orders <= self.order
        )
        # A lower order may grow faster, which should decide only where the errors are no limit.
        best = int(np.argmax(np.minimum(growth, _GROWTH[orders] + growth / 10) * allowed))
        self.streak = (self.streak + 1) * (orders[best] == self.order)
        self.order = int(orders[best])
        limits = (0.2, _GROWTH[self.order]) if accepted else (0.1, _SAFETY)
        self.tau = tau * min(max(growth[best], limits[0]), limits[1])
        return accepted

    def _attempt(self, tau: float, iterations: int = _MOST_ITERATIONS) -> Array | None:
        ages = self.ages[: self.order + 1] + tau
        changes = self.past[: self.order + 1] - self.past[0]
        used = ages[: self.order]
        gamma = 1 / (1 / used).sum()
        known = self.past[0] + gamma * (_extrapolation(used) / used) @ changes[: self.order]
        guess = self.past[0] + _extrapolation(ages) @ changes
        time = self.start + self.now + tau
        with np.errstate(all="ignore"):
            u = self._newton(guess[: self.size], known[: self.size], gamma, time, iterations)
        if u is None:
            return None
        known[: self.size] = u
        known[self.size : -1] += gamma * self.system.outflow(u, time)
        known[-1] += gamma * (self.system.masses @ u)
        return known

    def _newton(
        self, u: Array, known: Array, gamma: float, time: float, iterations: int
    ) -> Array | None:
        """Solve m (u − known) = γ m u'. The matrix is kept for as long as it converges well."""
        system, last, counts = self.system, np.inf, Counter[str]()
        if self.solver and not 0.6 < gamma / self.solver.gamma < 1.5:
            self.solver = None
        for _ in range(iterations):
            residual = gamma * system.rate(u, time) - system.masses * (u - known)
            if not np.isfinite(residual).all():
                break
            fresh = self.solver is None
            solver = self.solver = self.solver or self._factor(u, gamma, time)
            try:
                update = solver.solve(residual, 0.02) * (2 / (1 + gamma / solver.gamma))
            except SolverError:  # a shorter step is less stiff
                break
            if not system.problem.absorbing:  # the exact update restores the mass
                excess = system.masses @ (u + update) - system.equation.mass
                update -= excess / (system.masses @ np.abs(u)) * np.abs(u)
            self.uses, size = self.uses + 1, float(self._errors(update))
            counts.update(solver.counts, newton_iterations=1)
            solver.counts.clear()
            if last < np.inf:
                self.contraction = max(size / last, 0.3 * self.contraction)
            if not size < last and not fresh:
                self.solver, last = None, np.inf
                continue
            u = u + update
            rate = min(self.contraction + abs(gamma / solver.gamma - 1) / 2, 0.9)
            if size * rate / (1 - rate) <= _NEWTON_SHARE * self.tolerance:
                self.path.counts.update(counts)
                return u
            if last < np.inf and size > 0.3 * last:
                self.solver = None
            last = size
        self.solver = None
        self.path.counts.update(counts)
        return None

    def _factor(self, u: Array, gamma: float, time: float) -> Solver:
        operator = Linearisation(self.system, u, time)
        self.longest = operator.longest_shift(u)
        self.mean_uses += (max(self.uses, 1) - self.mean_uses) / 4
        self.uses, self.contraction = 0, 0.5
        return Solver(operator, gamma, self.mean_uses)
