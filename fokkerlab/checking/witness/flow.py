"""The way of the density through time on one grid, by SciPy's BDF, and its way to t = ∞."""

import numpy as np
from scipy import integrate, sparse

from ...arrays import Array
from ...case.case import Case
from .spectrum import spectrum
from .terms import EPSILON, anything_moves
from .volumes import Volumes

_FEWEST_STEPS = 256  # if data move
_MOST_WORK = {1: 15_000, 2: 3000, 3: 1000}  # evaluations of the rate on one grid, by dimension
_THIN = 1e-3  # of the typical density: below it, errors are held small absolutely
_MARGIN = 100  # the errors of the steps may add up to so many times that of one


class GaveUpError(Exception):
    """The witness cannot go on. The message says why."""


def finite_span(case: Case) -> float:
    """From the start to the last finite output time."""
    return max((time - case.start for time in case.times if time < np.inf), default=0.0)


def longest_step(case: Case) -> float:
    """No step up to a finite output time is longer. So no longer pulse is skipped."""
    return finite_span(case) / (_FEWEST_STEPS if anything_moves(case) else 1)


class Flow:
    """Its times count from the start. To the state of `Volumes` it adds the integral of the mass.

    noise:    the relative error that the steps may leave. It falls like the error in space.
    thin:     a density below this is known only to `noise` times this.
    fastest:  the rate at which the quickest cell exchanges its mass.
    """

    def __init__(self, volumes: Volumes) -> None:
        self.volumes = volumes
        self.case = volumes.case
        self.noise = volumes.cells.count**-2.0
        self.initial = volumes.initial()
        typical = self._typical()
        self.thin = _THIN * typical
        self.fastest = self._fastest(np.full(volumes.size, typical))
        self._work_left = _MOST_WORK[self.case.dimension]
        self._reached = 0.0
        # The integral of the mass is kept in this unit of time, to be a density like the rest.
        self._unit = volumes.cells.count**2 / self.fastest
        self._shares = volumes.cells.volumes / volumes.volume / self._unit
        state = np.r_[self.initial, np.zeros(len(volumes.faces.on) + 2)]
        self._stepper = self._start(state, finite_span(self.case), self._step_limit())

    def at(self, time: float) -> tuple[Array, Array, float]:
        """u, the masses of the accounts, and the integral of the mass. Times must rise."""
        stepper = self._stepper
        while stepper.t < time:
            if stepper.step():
                raise GaveUpError("its steps became too short")
        self._reached = time
        state = stepper.y if stepper.t == time else stepper.dense_output()(time)
        u, accounts, integral = np.split(state, [self.volumes.size, -1])
        return u, accounts * self.volumes.volume, integral[0] * self.volumes.volume * self._unit

    def settle(self, patience: float | None) -> float:
        """Double the time until u stands still, and return the time at which it does.

        A slow escape looks like rest, so it waits for the `patience` at least. Without one, it
        takes that from the slowest rate around u, which only a coarse grid can afford.
        """
        horizon = 1 / (EPSILON * self.fastest)  # a longer step would be lost in round-off
        self._stepper = self._start(self._stepper.y, horizon, np.inf)
        time = max(self._reached, patience or self._unit)
        while 2 * time < horizon:
            before, after = self.at(time)[0], self.at(2 * time)[0]
            time *= 2
            change = np.abs(after - before).max()
            if change <= self.noise / _MARGIN * (np.abs(after).max() + self.thin):
                needed = patience or self._slowest_time(after)
                if time >= needed:
                    return time
                time = max(time, needed)
        raise GaveUpError("the density does not come to rest within its reach")

    def _slowest_time(self, u: Array) -> float:
        slowest = spectrum(self.volumes, u, self.thin).rates[0] if u.any() else np.inf
        if not slowest > 0:
            raise GaveUpError("the density stops in a state that is not clearly stable")
        return 2 / slowest

    def _start(self, state: Array, end: float, longest: float) -> integrate.BDF:
        tolerance = self.noise / _MARGIN
        return integrate.BDF(
            self._rate,
            self._reached,
            state,
            end,
            max_step=longest or np.inf,
            rtol=tolerance,
            atol=tolerance * self.thin,
            jac=self._jacobian,
        )

    def _rate(self, time: float, state: Array) -> Array:
        self._work_left -= 1
        if self._work_left < 0:
            raise GaveUpError("it has used up its work")
        u = state[: self.volumes.size]
        return np.append(self.volumes.rate(self.case.start + time, u), self._shares @ u)

    def _jacobian(self, time: float, state: Array) -> sparse.csc_array:
        by_u = self.volumes.jacobian(self.case.start + time, state[: self.volumes.size], self.thin)
        matrix = sparse.vstack([by_u, sparse.csr_array(self._shares[None])], format="csc")
        matrix.resize(len(state), len(state))
        return matrix

    def _step_limit(self) -> float:
        """A long implicit step would damp a trace of mass that the source should make grow."""
        vacuum = np.zeros(self.volumes.size)
        growth = self.volumes.slopes_of_gains(self.case.start, vacuum, self.thin).max()
        return min(longest_step(self.case), 1 / growth if growth > 0 else np.inf)

    def _fastest(self, u: Array) -> float:
        return float(np.abs(self.volumes.jacobian(self.case.start, u, u.max()).diagonal()).max())

    def _typical(self) -> float:
        """The mean initial density; in an empty box, the most that the data put into a cell."""
        if self.initial.any():
            return float(self.initial.mean())
        span = finite_span(self.case)
        times = self.case.start + np.linspace(0, span, _FEWEST_STEPS)
        fed = max(self.volumes.rate(time, self.initial).max() for time in times)
        lost = self._fastest(np.ones(self.volumes.size)) + (1 / span if span else 0)
        return fed / lost or 1.0
