"""What a run leaves behind."""

from collections import Counter
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from ..clock import Clock
from ..problem import Array
from ..space.system import System

GONE = 1e-100  # a density that has lost all but this share of its mass counts as zero
_MOST_VALUES, _MOST_STATES, _FEWEST_STATES = 2_000_000, 128, 24  # kept between the output times


class State(NamedTuple):
    elapsed: float  # since the start
    u: Array
    taken: Array  # by each absorbing wall
    counts: Counter[str]  # since the start


class Sample(NamedTuple):
    """A density that stands for a `duration` of the run, a `delay` before the next output."""

    u: Array
    duration: float
    delay: float
    elapsed: float


@dataclass
class Path:
    """The states of a run: all at the output times, and an even choice of those between.

    goals:      the finite output times after the start, as times since the start.
    means:      time averages, which show the way of the mass where the states are far apart.
    dwell:      the integral of the mass over time.
    """

    system: System
    goals: Array
    states: list[State]
    means: list[Sample] = field(default_factory=list)
    counts: Counter[str] = field(default_factory=Counter)
    dwell: float = 0.0
    _stride: int = 1

    @property
    def clock(self) -> Clock:
        return self.system.equation.clock

    @property
    def last(self) -> State:
        return self.states[-1]

    def add(self, elapsed: float, u: Array, taken: Array) -> None:
        self.counts.update(steps=1)
        wanted = set(self.goals.tolist()) | {0.0, np.inf}
        if self.last.elapsed not in wanted and self.last.counts["steps"] % self._stride:
            self.states.pop()
        self.states.append(State(elapsed, u, taken, self.counts.copy()))
        most = min(max(_MOST_VALUES // len(u), _FEWEST_STATES), _MOST_STATES)
        if len(self.states) > most + len(wanted):
            self._stride *= 2
            self.states[:-1] = [
                s
                for s in self.states[:-1]
                if s.elapsed in wanted or s.counts["steps"] % self._stride == 0
            ]
        self.clock.progress(min(elapsed / self.goals[-1], 1) if self.goals.size else 0.0)
        self.clock.check()

    def at(self, elapsed: float) -> State:
        return next(state for state in self.states if state.elapsed == elapsed)

    def outputs(self) -> list[State]:
        """The states at the goals, and at t = ∞ if the run went there."""
        states = [self.at(goal) for goal in self.goals]
        if self.last.elapsed == np.inf:
            states.append(self.last)
        return states

    def is_empty(self, share: float = GONE) -> bool:
        return bool(self.system.masses @ np.abs(self.last.u) < share * self.system.equation.mass)

    def samples(self) -> list[Sample]:
        ends, finite = np.r_[self.goals, np.inf], [s for s in self.states if s.elapsed < np.inf]
        return self.means + [
            Sample(
                new.u,
                new.elapsed - old.elapsed,
                ends[ends >= new.elapsed][0] - old.elapsed,
                new.elapsed,
            )
            for old, new in zip(finite, finite[1:])  # noqa: RUF007
        ]
