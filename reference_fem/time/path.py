"""What a run leaves behind."""

from collections import Counter
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from fokker_common.functions import Array

from ..space.projection import project
from ..space.system import System
from .course import Course

GONE = 1e-100  # a density that has lost all but this share of its mass counts as zero
REMEMBERED = 16  # steps or spans, whose errors are taken not to have faded
# Between the output times it keeps about so many values, but within these counts of states.
_MOST_VALUES = 2_000_000
_FEWEST_STATES = 24
_MOST_STATES = 128


class State(NamedTuple):
    """The unknowns `u`, and since the start: the time, what each account took, and the counts."""

    elapsed: float
    u: Array
    taken: Array
    counts: Counter[str]


class Sample(NamedTuple):
    """A density that stands for a `duration` of the run, a `delay` before the next output time.

    `is_shown` tells whether it is itself an output.
    """

    u: Array
    elapsed: float
    duration: float
    delay: float
    is_shown: bool = False


class Pause(NamedTuple):
    """How the last state of a run has come to stand still. Times count from the start.

    since:       when it had stopped changing.
    known_until: up to when it was seen to stay, or inf if no more is asked.
    rate:        that at which its slowest disturbance decays, on this mesh.
    noise:       the error of that rate, by round-off.
    is_held:     whether even that one has had the time to decay.
    """

    since: float
    known_until: float
    rate: float
    noise: float
    is_held: bool


class Path:
    """The states of a run: all at the output times, and an even choice of those between.

    goals: the finite output times after the start, as times since the start.
    means: time averages, which show the way of the mass where the states are far apart.
    dwell: the integral of the mass over time.
    step_errors: by goal, the relative error that the steps have left there, and the imposed ones.
    imposed_errors: those of all steps that were shorter than their errors asked for, added up.
    account_errors: by goal, the errors of all steps before it in each account, added up.
    state_errors: by goal, a vector like the error that the steps, or the last span, have left.
    course: that of every step, if the equation may magnify an error beyond recognition.
    pause: if the steps have come to a state that stands still, how they have.
    """

    def __init__(self, system: System) -> None:
        self.system = system
        self.equation = system.equation
        self.start = system.problem.start
        elapsed = self.equation.times - self.start
        self.goals = elapsed[(elapsed > 0) & (elapsed < np.inf)]
        self.states = [State(0.0, *project(system), Counter())]
        self.means: list[Sample] = []
        self.counts = Counter[str]()
        self.dwell = 0.0
        self.step_errors: dict[float, float] = {}
        self.imposed_errors: dict[float, float] = {}
        self.account_errors: dict[float, Array] = {}
        self.state_errors: dict[float, Array] = {}
        self.pause: Pause | None = None
        self.course: Course | None = None
        if not (self.equation.contracts or self.equation.is_linear):
            self.course = Course(system)
            self.course.add(0.0, self.whole(self.last))
        self._always_kept = {0.0, *self.goals.tolist(), np.inf}
        self._stride = 1  # of the other states, every so many are kept

    @property
    def last(self) -> State:
        return self.states[-1]

    @property
    def goals_left(self) -> Array:
        return self.goals[self.goals > self.last.elapsed]

    def add(self, elapsed: float, u: Array, taken: Array) -> None:
        """Record a step."""
        self.counts.update(steps=1)
        if not self._is_kept(self.last):
            self.states.pop()
        if self._is_less_than(u, GONE):
            u = np.zeros(len(u))
        self.states.append(State(elapsed, u, taken, self.counts.copy()))
        if self.course:
            self.course.add(elapsed, self.whole(self.last))
        most = min(max(_MOST_VALUES // len(u), _FEWEST_STATES), _MOST_STATES)
        if len(self.states) > most + len(self._always_kept):
            self._stride *= 2
            self.states[:-1] = filter(self._is_kept, self.states[:-1])
        clock = self.system.clock
        clock.progress(min(elapsed / self.goals[-1], 1) if self.goals.size else 0.0)
        clock.check()

    def come_to(self, pause: Pause) -> None:
        """The steps after a pause were only a probe, and are no part of the course."""
        self.pause = pause
        if self.course:
            self.course.forget_after(pause.since)

    def outputs(self) -> list[State]:
        """The states at the goals, and at t = ∞ if the run went there."""
        return [state for state in self.states[1:] if state.elapsed in self._always_kept]

    def whole(self, state: State | Sample) -> Array:
        """Its density on the whole mesh."""
        return self.system.whole(state.u, self.start + state.elapsed)

    def is_empty(self, share: float = GONE) -> bool:
        """Whether less than this share of the first mass is left."""
        return self._is_less_than(self.last.u, share)

    def samples(self) -> list[Sample]:
        """The means, and each finite state for the time since the one before."""
        ends = np.r_[self.goals, np.inf]
        samples = list(self.means)
        for old, new in pairwise(state for state in self.states if state.elapsed < np.inf):
            next_output = ends[ends >= new.elapsed][0]
            duration = new.elapsed - old.elapsed
            delay = next_output - old.elapsed
            samples.append(Sample(new.u, new.elapsed, duration, delay, new.elapsed == next_output))
        return samples

    def _is_less_than(self, u: Array, share: float) -> bool:
        """A sink such as −√u empties the box in a finite time, and the last step overshoots. What
        it leaves below zero is its error, and no mass."""
        left = self.system.masses @ np.maximum(u, 0)
        return self.equation.is_unfed and bool(left < share * self.equation.initial.mass)

    def _is_kept(self, state: State) -> bool:
        return state.elapsed in self._always_kept or state.counts["steps"] % self._stride == 0
