"""Any problem: backward differentiation formulas of variable step and order, up to 5.

A step of order q asks that the polynomial through the new value and the q last ones have the slope
u' at the new time (Hairer, Nørsett and Wanner, Solving Ordinary Differential Equations I, III.5).
Let the past values u_j have the ages a_j at that time, and let ℓ_j be the weights that extrapolate
them to the age 0. Then the formula is

    u = known + γ u',   with   1/γ = Σ 1/a_j   and   known = γ Σ ℓ_j u_j / a_j.

SciPy's BDF takes neither a weighted norm nor another linear solver, and this needs both.
"""

from collections import deque

import numpy as np

from fokker_common.functions import Array

from ..errors import LimitError, RoundOffError, SolverError
from .extinction import is_gone_within
from .growth import Growth
from .path import REMEMBERED, Path
from .runaway import PeakWatch
from .wet import newton_for

_HIGHEST_ORDER = 5
# By order, how much longer a step may be than the last; beyond that the formulas are not stable.
_MOST_GROWTH = np.array([0, 5, 2, 1.6, 1.4, 1.25])
_SAFETY = 0.8
_NEWTON_SHARE = 0.2  # of the local tolerance, which Newton's method may leave
_MOST_ITERATIONS = 10
_MOST_FAILURES = 60  # in one step
_MOST_STEPS = 60_000
_MOST_MAGNIFIED = 137 / 60  # τ/γ at order 5: by so much the next steps magnify an error in a sum
_MOST_HELD = 400  # steps that round-off keeps short
_UNSTABLE = 1e6  # ∫|u| over the mass; the equation itself never lets it grow
_LONGEST_GROWTH = 0.4  # a step, times the rate at which disturbances grow
_MUCH_CHANGED = 0.3  # relative
_FINEST = 1e-13  # of a step's error, which round-off allows
NOISE = 1e-10  # a disturbance of this relative size is no part of the data
_NEARLY_EMPTY = 1e-3  # of the mean density, or of that which the box is expected to get


class Bdf:
    """Steps along `path`, with a relative local error of `tolerance` in L2 and in L1.

    A stored value is one long vector: the unknowns, then what each account has taken, and last
    the integral of the mass over time. So all of these follow the same formula.
    """

    _past: Array  # the stored values, the newest first
    _ages: Array  # of those, at the time `now`
    _drifts: Array  # the error that the steps so far have left in the unknowns of each
    _order: int
    _tau: float  # the length that is proposed for the next step

    def __init__(self, path: Path, tolerance: float) -> None:
        self.path = path
        self.tolerance = tolerance
        self.now, u, taken, _ = path.last
        self._system = path.system
        self._size = len(u)
        self._newton = newton_for(path.system, path.counts, tolerance)
        self._drifts = np.zeros((1, len(u)))
        self._start_afresh()
        self.first_step = self.next_step  # as the start itself suggests it, whatever the goals
        self._held_steps = 0
        self._trace = tolerance / 100  # of the first mass
        self._last_errors = deque[float](maxlen=REMEMBERED)
        self._imposed_errors = 0.0
        self._account_errors = np.zeros(len(taken))
        self._growth = Growth(path.system)
        self._measured = (u, 0.0, 0.0)  # the state, step and time at which that was last measured
        self._peaks = PeakWatch(path.system, u)

    @property
    def next_step(self) -> float:
        return min(self._tau, 1e100)

    @property
    def growth_rate(self) -> float:
        """That of disturbances, or 0 if the state is stable."""
        return self._growth.rate

    @property
    def disturbance(self) -> float:
        """The relative size of what grows at that rate, if all of u' comes from it."""
        return self.speed / self.growth_rate if self.growth_rate else np.inf

    @property
    def speed(self) -> float:
        """The relative change per time in the last step."""
        if len(self._ages) == 1:
            return np.inf
        slope = (self._past[0] - self._past[1])[: self._size] / self._ages[1]
        return self._system.norm(slope) / self._l2_norm

    def refuse_an_unstable_rest(self) -> None:
        """Raise if what grows is a disturbance that is no part of the data.

        A thin density keeps its digits, so its growth is no matter of noise.
        """
        if self.growth_rate * self.now <= 1 or self.disturbance >= NOISE:
            return
        self._measure_growth(min(self._tau, self._newton.longest_gamma))  # that may be stale
        if self.disturbance < NOISE < self._growth.density:
            raise LimitError(
                f"by t = {self.path.start + self.now:.3g} the flow has come to an unstable steady "
                "state, so its course depends on disturbances below round-off: add one to "
                "`initial`, or give an earlier time"
            )

    def advance_to(self, goal: float) -> None:
        """Step to `goal`, or until the walls have taken everything."""
        schedule = self.path.equation.schedule
        switches = schedule.switches - self.path.start if schedule else np.empty(0)
        for end in [*switches[(switches > self.now) & (switches < goal)], goal]:
            if self.now in switches:  # no polynomial goes through the past and the future
                self._start_afresh()
            while self.now < end and not self.path.is_empty():
                self.step(end)
                if self.growth_rate * (goal - self.now) > np.log(self.tolerance / NOISE):
                    self.refuse_an_unstable_rest()
        drift = self._system.norm(self._drifts[0]) / self._l2_norm
        self.path.step_errors[goal] = max(sum(self._last_errors), drift) + self._imposed_errors
        self.path.state_errors[goal] = self._drifts[0]
        self.path.imposed_errors[goal] = self._imposed_errors
        self.path.account_errors[goal] = self._account_errors.copy()

    def step(self, goal: float) -> None:
        """Take one step towards `goal`, as long as its error allows."""
        path = self.path
        proposed = self._tau
        if path.equation.schedule:
            self._tau = min(self._tau, path.equation.schedule.longest_step(path.start + self.now))
        if path.counts["steps"] > _MOST_STEPS + 10 * len(path.goals):
            raise LimitError(f"a run needs more than {_MOST_STEPS} steps: raise `tolerance`")
        room = goal - self.now
        if self._is_doomed(room):
            self.now = goal
            return path.add(goal, 0 * path.last.u, path.last.taken)
        if not path.equation.contracts:
            self._follow_growth(room)
        for failures in range(_MOST_FAILURES):
            tau = self._fitted_step(room)
            new = self._attempt(tau, _MOST_ITERATIONS)
            if new is None or self._skips_a_band(new):
                self._tau = tau / 4
                self._order = max(self._order - 1, 1)
                self._steps_at_order = 0
            elif self._judge(new, tau):
                if tau < _SAFETY * proposed and not failures:
                    self._imposed_errors += self._last_errors[-1]
                end = max(self.now + tau, np.nextafter(self.now, goal))  # round-off may hide it
                return self._accept(new, tau, goal if tau == room else end)
            path.counts.update(rejected_steps=1)
            self._system.clock.check()
            if failures > 1:
                self._order = 1
        suspects = "`pressure`" if path.system.problem.source is None else "`pressure` or `source`"
        raise SolverError(
            f"no step from t = {path.start + self.now:g} succeeds; {suspects} may not be defined "
            f"just above u = {path.last.u.max():.6g}"
        )

    def euler_step(self, end: float) -> None:
        """One step of the implicit Euler method, whatever its error."""
        self._past = self._past[:1]
        self._ages = self._ages[:1]
        self._newton.drop_matrix()
        new = self._attempt(end - self.now, 10 * _MOST_ITERATIONS)
        if new is None:
            raise SolverError(
                f"Newton's method failed in the step to t = {self.path.start + end:g}: lower `tau`"
            )
        self._accept(new, end - self.now, end)

    def _start_afresh(self) -> None:
        """Forget all but the last state of the path."""
        system = self._system
        _, u, taken, _ = self.path.last
        self._past = np.r_[u, taken, self.path.dwell][None]
        self._ages = np.zeros(1)
        self._drifts = self._drifts[:1]
        self._order = 1
        self._steps_at_order = 0
        self._newton.drop_matrix()
        self._set_scales(u)

        time = self.path.start + self.now
        if self.path.equation.schedule:
            time = self.path.equation.schedule.just_after(time)
        self._earliest = time  # the shortest step after a switch must see the new data
        slope = system.rate(u, time) / system.masses
        self._first_slope = np.r_[slope, system.outflow(u, time), system.masses @ u]
        # Euler's error is about the square of the step's relative change.
        self._tau = np.sqrt(self.tolerance) / max(float(self._relative(slope)), 1e-300) / 2

    def _is_doomed(self, room: float) -> bool:
        """Whether a mere trace is left, which will be gone in that time. It is asked again only
        once the trace is far smaller."""
        if self.path.system.problem.source is None or not self.path.is_empty(self._trace):
            return False
        self._trace /= 100
        return room < np.inf and is_gone_within(self.path, room)

    def _follow_growth(self, room: float) -> None:
        """Keep the step short beside the growth of disturbances. Their rate is measured again
        whenever the step has doubled, the state has changed much, or they should have grown."""
        u = self._past[0, : self._size]
        tau = min(self._tau, room, self._newton.longest_gamma)
        last_u, last_tau, last_time = self._measured
        have_grown = self.growth_rate * (self.now - last_time) > 2
        if tau > 2 * last_tau or have_grown or self._relative(u - last_u) > _MUCH_CHANGED:
            self._measure_growth(tau)
        if self.growth_rate:
            self._tau = min(self._tau, _LONGEST_GROWTH / self.growth_rate)

    def _measure_growth(self, tau: float) -> None:
        u = self._past[0, : self._size]
        self._newton.measure(self._growth, u, self.path.start + self.now, tau / 2)
        self._measured = (u, tau, self.now)

    @property
    def _allowed(self) -> float:
        """The relative error of a step. While a small disturbance grows, it is relative to that."""
        if self.growth_rate * self._tau < _LONGEST_GROWTH / 100:
            return self.tolerance
        return max(self.tolerance * min(self.disturbance, 1), min(self.tolerance, _FINEST))

    def _fitted_step(self, room: float) -> float:
        """The next length. Near the goal the steps are made equal, so that none is tiny."""
        if self._newton.longest_gamma < min(self._tau, room):
            self._held_steps += 1
            if self._held_steps > _MOST_HELD:
                raise RoundOffError
        tau = min(self._tau, self._newton.longest_gamma, room, 1e200)
        if room < 4 * tau:
            tau = room / np.ceil(room / tau - 1e-9)
        # At a late time, a short step must be one by which the time can advance exactly.
        return room if tau == room else (self.now + tau) - self.now or tau

    def _attempt(self, tau: float, iterations: int) -> Array | None:
        """The new stored value, or None if Newton's method fails."""
        system = self._system
        order = self._order
        ages = self._ages[: order + 1] + tau
        # The weights add up to 1, so they may act on differences, which have less round-off.
        differences = self._past[: order + 1] - self._past[0]
        gamma, weights = _formula(ages[:order])
        new = self._past[0] + weights @ differences[:order]
        guess = self._past[0] + _extrapolation(ages) @ differences
        time = max(self.path.start + self.now + tau, self._earliest)
        with np.errstate(all="ignore"):
            u = self._newton.solve(
                guess[: self._size], new[: self._size], gamma, time, self._newton_size, iterations
            )
        if u is None:
            return None
        new[: self._size] = u
        new[self._size : -1] += gamma * system.outflow(u, time)
        new[-1] += gamma * (system.masses @ u)
        return new

    def _skips_a_band(self, new: Array) -> bool:
        """Whether the step takes a node over a spike of the source, which its error may miss."""
        bands = self._system.problem.bands
        before, after = self._past[0, : self._size], new[: self._size]
        return any(band.is_unresolved_by(before, after).any() for band in bands)

    def _judge(self, new: Array, tau: float) -> bool:
        """Whether the step is good enough. Either way, choose the next order and length."""
        orders, gaps = self._local_errors(new, tau)
        errors = np.maximum(self._relative(gaps[:, : self._size]), self._of_accounts(gaps, new))
        allowed = self._allowed
        # A seed may be too faint to show in those errors. It must still grow at the right rate.
        of_growth = (self.growth_rate * tau) ** (orders + 1) / (orders + 1)
        errors = np.maximum(errors, of_growth * allowed / self.tolerance)
        own = self._order - orders[0]
        accepted = bool(errors[own] <= allowed)
        if accepted:
            self._last_errors.append(float(errors[own]))
            self._account_errors += _MOST_MAGNIFIED * np.abs(gaps[own, self._size : -1])
            self._carry_drift(gaps[own, : self._size], tau)
        growth = _SAFETY * (allowed / (errors + 1e-300)) ** (1 / (orders + 1))
        # A lower order may grow faster, which should decide only where the errors are no limit.
        merits = np.minimum(growth, _MOST_GROWTH[orders] + growth / 10)
        if not accepted:
            merits[orders > self._order] = 0
        elif not self._is_settled:
            merits[orders != self._order] = 0
        best = int(np.argmax(merits))
        self._steps_at_order = self._steps_at_order + 1 if orders[best] == self._order else 0
        self._order = int(orders[best])
        least, most = (0.2, _MOST_GROWTH[self._order]) if accepted else (0.1, _SAFETY)
        self._tau = tau * min(max(growth[best], least), most)
        return accepted

    def _carry_drift(self, local_error: Array, tau: float) -> None:
        """Errors obey the linearised step. In a mode that hardly decays they add up, and two runs
        may then be off alike. At a front they are only the noise of its passage."""
        if self._system.holds_fronts:
            return
        _, weights = _formula(self._ages[: self._order] + tau)
        drift = self._newton.damped(weights @ self._drifts[: self._order] + local_error)
        self._drifts = np.concatenate([drift[None], self._drifts[: _HIGHEST_ORDER - 1]])

    @property
    def _is_settled(self) -> bool:
        """Whether the order has stayed the same for long enough to be changed."""
        return self._steps_at_order > self._order

    def _local_errors(self, new: Array, tau: float) -> tuple[Array, Array]:
        """The orders that could come next, and the error that each would have made in this step.

        That of order q is the gap between the new value and the extrapolation of the q + 1 last
        ones, times γ over the age of the oldest.
        """
        ages = self._ages + tau
        changes = new - self._past
        if len(ages) == 1:  # the gap between the implicit and the explicit Euler step is twice that
            return np.ones(1, int), (changes - tau * self._first_slope) / 2
        highest = self._order + 1 if self._is_settled else self._order
        orders = np.arange(max(self._order - 1, 1), min(highest, len(ages) - 1, _HIGHEST_ORDER) + 1)
        weights = np.zeros((len(orders), len(ages)))
        for row, q in zip(weights, orders):
            row[: q + 1] = _extrapolation(ages[: q + 1]) / ages[q] / (1 / ages[:q]).sum()
        return orders, weights @ changes

    def _accept(self, new: Array, tau: float, end: float) -> None:
        self.now = end
        self._past = np.concatenate([new[None], self._past[:_HIGHEST_ORDER]])
        self._ages = np.concatenate([[0], self._ages[:_HIGHEST_ORDER] + tau])
        u = new[: self._size]
        self._set_scales(u)
        equation = self.path.equation
        mass_is_bounded = equation.keeps_mass or (equation.is_unfed and equation.contracts)
        if mass_is_bounded and self._l1_norm > _UNSTABLE * equation.initial.mass:
            raise SolverError("the mesh is too coarse to be stable")
        if not equation.contracts:
            self._peaks.check(u, end, tau)
            self._growth.check_seed(tau)
        self.path.dwell = new[-1]
        self.path.add(end, u, new[self._size : -1])

    def _set_scales(self, u: Array) -> None:
        if not self.path.equation.is_unfed:  # the box may be empty, and then has no scale yet
            u = np.abs(u) + _NEARLY_EMPTY * self._system.law.mean
        self._l1_norm = self._system.masses @ np.abs(u)
        self._l2_norm = self._system.norm(u)

    def _relative(self, changes: Array, masses: Array | None = None) -> Array:
        """The size of a change, or of each row, relative to the last state: in L2 or in L1."""
        masses = self._system.masses if masses is None else masses
        in_l2 = np.sqrt(changes**2 @ masses) / self._l2_norm
        return np.maximum(in_l2, np.abs(changes) @ masses / self._l1_norm)

    def _of_accounts(self, gaps: Array, new: Array) -> Array | float:
        """The largest relative error of an account, for each row of errors of the stored value.

        Moving data may drive a flow through the box that changes far faster than the density does.
        Any other flow follows the density.
        """
        equation = self.path.equation
        if equation.is_unfed or equation.is_autonomous:
            return 0.0
        accounts = slice(self._size, -1)
        return np.abs(gaps[:, accounts]).max(axis=1) / (self._l1_norm + np.abs(new[accounts]).max())

    def _newton_size(self, update: Array, masses: Array) -> float:
        return float(self._relative(update, masses)) / (_NEWTON_SHARE * self._allowed)


def _formula(ages: Array) -> tuple[float, Array]:
    """γ, and the weights of the past values in `known`."""
    gamma = 1 / (1 / ages).sum()
    return gamma, gamma * (_extrapolation(ages) / ages)


def _extrapolation(ages: Array) -> Array:
    """Lagrange's weights ℓ_j = Π_{k≠j} a_k / (a_k − a_j), which carry values to the age 0."""
    gaps = ages - ages[:, None] + np.diag(ages)  # the diagonal makes the factor with k = j be 1
    return (ages / gaps).prod(axis=1)
