"""The balance of the mass: what the walls take or give, what a source makes, and how soon."""

import numpy as np

from fokker_common.functions import Array
from fokker_common.round_off import LEAST_ERROR

from ..data.equation import Equation
from ..data.terms.absorbing import Absorbing
from ..data.terms.term import Term
from ..space.system import System
from ..time.path import Path, State
from .observable import Cover, FlowObservable, Reading

_DIFFERENCE = 1e-5  # of the time since the start, in the rate of change of a wall's value


def exit_rates(system: System, u: Array, elapsed: float) -> Array:
    """The mass per time that each account takes. A wall whose value rises gives the mass for it."""
    time = system.problem.start + elapsed
    rates = system.outflow(u, time)
    if "wall" in system.problem.moving_terms and elapsed > 0:
        assert system.equation.schedule
        step = min(_DIFFERENCE * elapsed, system.equation.schedule.calm_before(time) / 3)
        held = [system.held_by_walls(time - k * step) for k in (2, 1, 0)]
        rates -= (held[0] - 4 * held[1] + 3 * held[2]) / (2 * step)  # backward, of second order
    return rates


class SurvivingMass(FlowObservable):
    """The mass inside."""

    name = "surviving_mass"
    signed = False

    def of_run(self, path: Path, state: State) -> Reading:
        return Reading(path.system.mass(state.u, path.start + state.elapsed))

    def at_start(self) -> float:
        return self.equation.initial.mass

    def at_rest(self) -> float:
        return self.equation.initial.mass


class _OfAccount(FlowObservable):
    """An observable of one wall, or of the source."""

    prefix: str

    def __init__(self, equation: Equation, term: Term) -> None:
        super().__init__(equation)
        self.name = f"{self.prefix}_{term.account}"
        self.signed = not (isinstance(term, Absorbing) and equation.is_unfed)
        self._only_takes = term.traits.is_unfed
        self._index = equation.accounts.index(term)
        self._is_infinite = term.account in equation.infinite_flows

    def _mass_at_stake(self, others: dict[str, Array]) -> Array:
        """At each time, that in the box, but at least what it had or was expected to get."""
        return np.maximum(others["surviving_mass"], self.equation.law.mean * self.equation.volume)


class Absorbed(_OfAccount):
    """The mass that a wall has taken; negative if it has given more. It is relative to the first
    mass, or to its own largest value if that is more."""

    prefix = "absorbed"

    def of_run(self, path: Path, state: State) -> Reading:
        """Inexact solves leave a gap in the balance. The accounts share it, as an uncertainty too.

        In a box that is fed, the steps' errors in an account never fade, and two runs may make the
        same ones. They are a further uncertainty.
        """
        equation = self.equation
        if np.isinf(state.elapsed) and not (equation.only_loses_mass or equation.keeps_mass):
            return Reading(np.nan)  # a steady flow goes on for ever
        if self._is_infinite:
            return Reading(np.nan)
        time = path.start + state.elapsed
        taken = state.taken - path.system.held_by_walls(time)
        gap = equation.initial.mass - path.system.mass(state.u, time) - taken.sum()
        sizes = np.abs(taken) + 1e-300
        part = gap * (sizes[self._index] / sizes.sum())
        uncertainty = abs(gap)
        if not equation.is_unfed and state.elapsed in path.account_errors:
            uncertainty += path.account_errors[state.elapsed][self._index]
        return Reading(taken[self._index] + part, uncertainty)

    def at_start(self) -> float:
        return 0.0

    def scales(self, values: Array, times: Array) -> Array:
        largest = np.fmax.reduce(np.abs(values))
        return np.full(len(values), np.fmax(self.equation.initial.mass, largest))

    def follows(self, values: Array, density_errors: Array, others: dict[str, Array]) -> Array:
        """Unless walls only take, it may be the small difference of far larger masses.

        A sink like −√u turns an error δ in a thin density into one of √δ. In a box that is fed,
        the walls make up for that, so the mass inside does not show it.
        """
        equation = self.equation
        only_taken = equation.is_unfed and equation.problem.source is None
        inside = 0 if only_taken else self._mass_at_stake(others)
        errors = density_errors * (np.abs(values) + inside)
        power = min(term.power_at_vacuum for term in equation.accounts)
        if power < 1 and not equation.is_unfed:
            errors = errors + density_errors**power * np.abs(others["produced_mass"])
        return errors

    def cover(self, times: Array) -> Array:
        """Where the box is fed, data that disagree at a corner may make a flux infinite."""
        return np.full(len(times), Cover.PROMISE if self.equation.is_unfed else Cover.NONE)


class Produced(Absorbed):
    """The mass that the source has made; negative if it has removed more."""

    def __init__(self, equation: Equation, term: Term) -> None:
        super().__init__(equation, term)
        self.name = "produced_mass"

    def of_run(self, path: Path, state: State) -> Reading:
        taken, uncertainty = super().of_run(path, state)
        return Reading(-taken, uncertainty)


class ExitShare(Absorbed):
    """The share of the first mass that a wall takes in the end."""

    prefix = "exit_share"
    final = True

    def of_run(self, path: Path, state: State) -> Reading:
        taken, uncertainty = super().of_run(path, state)
        return Reading(taken / self.equation.initial.mass, uncertainty / self.equation.initial.mass)

    def scales(self, values: Array, times: Array) -> Array:
        return np.ones(len(values))


class ExitRate(_OfAccount):
    """The mass per time through a wall, relative to its largest value at the output times."""

    prefix = "exit_rate"

    def of_run(self, path: Path, state: State) -> Reading:
        """In a steady state the rates add up to 0, and the uncertainty is what they miss of that.

        Before, it is the round-off of the mass over the time. A wall with data must also make up,
        within one step, for what the last steps got wrong.
        """
        if self._is_infinite:
            return Reading(np.nan)
        rates = exit_rates(path.system, state.u, state.elapsed)
        if state.elapsed == np.inf:
            return Reading(rates[self._index], abs(rates.sum()))
        mass = path.system.masses @ np.abs(state.u)
        uncertainty = LEAST_ERROR * mass / state.elapsed
        if not (self._only_takes or self.equation.is_exact_in_time):
            before = max(other.elapsed for other in path.states if other.elapsed < state.elapsed)
            uncertainty += path.step_errors.get(state.elapsed, 0) * mass / (state.elapsed - before)
        return Reading(rates[self._index], uncertainty)

    def scales(self, values: Array, times: Array) -> Array:
        return np.full(len(values), np.abs(values).max())

    def follows(self, values: Array, density_errors: Array, others: dict[str, Array]) -> Array:
        """It is the difference of two densities near the wall, each with that error. In a box that
        is fed, it may also be the small difference of far larger flows."""
        equation = self.equation
        elapsed = equation.times[-len(values) :] - equation.problem.start
        turnover = 0 if equation.is_unfed else self._mass_at_stake(others) / elapsed
        return density_errors * (2 * np.abs(values) + turnover)

    def cover(self, times: Array) -> Array:
        return np.full(len(times), Cover.AIM if self._only_takes else Cover.NONE)

    def is_zero(self, values: Array, errors: Array, others: dict[str, Array]) -> Array:
        """Until any mass arrives, a rate has no digits. It is as good as zero if it would take less
        than the tolerance of the mass in the whole time."""
        equation = self.equation
        finite = equation.times[np.isfinite(equation.times)]
        span = finite.max(initial=equation.problem.start) - equation.problem.start
        unknown = np.abs(values).max() <= 2 * errors.max()
        taken = errors.max() * span if span else 0.0
        harmless = taken <= equation.tolerance * equation.law.mean * equation.volume
        return np.full(len(values), unknown and harmless)


class MeanExitTime(FlowObservable):
    """The integral of the surviving share over time."""

    name = "mean_exit_time"
    final = True
    signed = False

    def of_run(self, path: Path, state: State) -> Reading:
        return Reading(path.dwell / self.equation.initial.mass)

    def cover(self, times: Array) -> Array:
        return np.full(len(times), Cover.PROMISE)
