"""What absorbing walls take: how much, how fast, and how soon."""

import numpy as np

from ..data.equation import Equation
from ..functions import Array
from ..time.path import Path, State
from .figure import Cover, FlowFigure, Reading


class SurvivingMass(FlowFigure):
    """The mass inside."""

    name = "surviving_mass"
    signed = False

    def of_run(self, path: Path, state: State) -> Reading:
        return Reading(path.system.mass(state.u, path.start + state.elapsed))

    def at_start(self) -> float:
        return self.equation.initial.mass


class _OfWall(FlowFigure):
    """A figure of the absorbing wall with this name."""

    prefix: str
    signed = False

    def __init__(self, equation: Equation, wall: str) -> None:
        super().__init__(equation)
        self.name = f"{self.prefix}_{wall}"
        self._index = equation.open_walls.index(wall)


class Absorbed(_OfWall):
    """The mass that a wall has taken, relative to the first mass."""

    prefix = "absorbed"

    def of_run(self, path: Path, state: State) -> Reading:
        """Inexact solves leave a gap in the balance of mass. The walls share it, as a doubt too."""
        inside = path.system.mass(state.u, path.start + state.elapsed)
        gap = self.equation.initial.mass - inside - state.taken.sum()
        sizes = np.abs(state.taken) + 1e-300
        part = gap * (sizes[self._index] / sizes.sum())
        return Reading(state.taken[self._index] + part, abs(gap))

    def at_start(self) -> float:
        return 0.0

    def scales(self, values: Array, times: Array) -> Array:
        return np.full(len(values), self.equation.initial.mass)

    def cover(self, times: Array) -> Array:
        return np.full(len(times), Cover.PROMISE)


class ExitShare(Absorbed):
    """The share of the first mass that a wall takes in the end."""

    prefix = "exit_share"
    final = True

    def of_run(self, path: Path, state: State) -> Reading:
        taken, doubt = super().of_run(path, state)
        return Reading(taken / self.equation.initial.mass, doubt / self.equation.initial.mass)

    def scales(self, values: Array, times: Array) -> Array:
        return np.ones(len(values))


class ExitRate(_OfWall):
    """The mass per time through a wall, relative to its largest value at the output times."""

    prefix = "exit_rate"

    def of_run(self, path: Path, state: State) -> Reading:
        time = self.equation.problem.start + state.elapsed
        return Reading(path.system.outflow(state.u, time)[self._index])

    def scales(self, values: Array, times: Array) -> Array:
        return np.full(len(values), np.abs(values).max())

    def cover(self, times: Array) -> Array:
        return np.full(len(times), Cover.AIM)

    def is_zero(self, values: Array, errors: Array, others: dict[str, Array]) -> Array:
        """Until any mass arrives, a rate has no digits. It is as good as zero if it would take less
        than the tolerance of the mass in the whole time."""
        equation = self.equation
        finite = equation.times[np.isfinite(equation.times)]
        span = finite.max(initial=equation.problem.start) - equation.problem.start
        unknown = np.abs(values).max() <= 2 * errors.max()
        harmless = errors.max() * span <= equation.tolerance * equation.initial.mass
        return np.full(len(values), unknown and harmless)


class MeanExitTime(FlowFigure):
    """The integral of the surviving share over time."""

    name = "mean_exit_time"
    final = True
    signed = False

    def of_run(self, path: Path, state: State) -> Reading:
        return Reading(path.dwell / self.equation.initial.mass)

    def cover(self, times: Array) -> Array:
        return np.full(len(times), Cover.PROMISE)
