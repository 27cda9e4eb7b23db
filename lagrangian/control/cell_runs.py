"""One run on cells of fixed mass, which may go on until the density has come to rest.

For t = ∞, the run takes a *look* each time that its time has doubled. It has *paused* at the
earliest look from which the density has not changed since. A pause may be only metastable, so long
steps probe far beyond it, and follow any change that they see.
"""

from dataclasses import replace
from functools import cached_property

import numpy as np

from ..cells.energy import metric
from ..cells.mesh import Mesh
from ..cells.scheme import CellScheme
from ..cells.state import Cells, motion
from ..cells.step import Line, NotConvexError, Point, factored, shifts_of
from ..errors import CollapseError, ExhaustedError, RestError, SolverError
from ..pointwise import Array
from ..settings import HIGHEST_ORDER
from ..solution import Solution
from .clock import Clock
from .forcing import Forcing
from .march import March, history_of
from .steppers import ErrorControlledSteps

_NEWTON_SHARE = 50  # the step tolerance, over Newton's
_PROBED = 20  # looks beyond a pause, which is a million times as long
_MOST_LOOKS = 200
_MOST_STEPS = 30  # in a look at a state that stays
_COLLAPSING = 100  # a run that fails after such a growth of its peak is collapsing
_LEVELS = (np.arange(16) + 0.43) / 16  # of the mass, whose places tell the course of a run


class CellRun:
    """The run through these `times`. A change by less than `unchanged` does not end a pause.
    It fails if it takes more than `most_steps` from one finite time to the next.

    looks:  the state at each.
    pauses: for each look, that at which the run had paused then.
    shared_error: the error in time that another run may have too.
    """

    def __init__(
        self,
        line: Line,
        mesh: Mesh,
        times: Array,
        step_tolerance: float,
        unchanged: float,
        most_steps: float,
        forcing: Forcing,
        clock: Clock,
    ) -> None:
        self.mesh = mesh
        self.looks: list[Cells] = []
        self.pauses: list[int] = []
        self._line = line
        self._times = times
        self._step_tolerance = step_tolerance
        self._start = line.model.problem.start
        accuracy = step_tolerance / _NEWTON_SHARE
        self._scheme = scheme = CellScheme(line, mesh, HIGHEST_ORDER, accuracy, is_controlled=True)
        stepper = ErrorControlledSteps(scheme, step_tolerance, forcing.longest_step)
        finite = times[np.isfinite(times)]
        span = finite.max(initial=self._start) - self._start
        self._first_look = max(span, 1 / (line.rate or 1)) if len(finite) < len(times) else span
        self._march = March(scheme, stepper, clock, self._first_look)
        cells = len(mesh.masses)
        pairs = 0 if line.pairs is None else cells**2
        clock.begin({"iteration": 0, "call": 2, "cell": cells, "pair of cells": pairs})
        try:
            for time in finite.tolist():
                if not self._march.to(time, most_steps):
                    raise SolverError("round-off keeps its steps from becoming more accurate")
            if len(finite) < len(times):
                self._come_to_rest(unchanged)
        except (ExhaustedError, CollapseError):
            raise
        except SolverError:
            if scheme.growth > _COLLAPSING:
                raise scheme.collapse() from None
            raise
        self.last = scheme.state
        self.growth = scheme.growth  # of the peak
        self.shared_error = stepper.shared_error

    def outputs(self, look: int | None) -> list[Cells]:
        """The state at each time. That of this `look` stands for t = ∞."""
        states = [self._march.states[time] for time in self._times if time < np.inf]
        return [*states, *([] if look is None else [self.looks[look]])]  # type: ignore[list-item]

    def solution(self, look: int | None) -> Solution:
        outputs = self.outputs(look)
        rows = self._march.rows[: len(outputs[-1].steps)]
        rows[-1] = rows[-1] | {"time": self._times[-1]}
        states = {self._start: self._scheme.start, **dict(zip(self._times.tolist(), outputs))}
        settings = {
            "modes": int(np.count_nonzero(self.mesh.masses)),
            "basis": "linear",
            "order": HIGHEST_ORDER,
            "remap": False,
            "step_tolerance": self._step_tolerance,
        }
        return Solution(self._line.model.problem, self._times, history_of(rows), settings, states)

    def time_of(self, look: int) -> float:
        return self._start + self._first_look * 2.0 ** (look + 1)

    def end_of_pause(self, look: int) -> int:
        """The last look at which the density is still what it was at this one."""
        return int(np.searchsorted(self.pauses, look, "right")) - 1

    def is_held(self, accuracy: float) -> bool:
        """Whether the last state recovers, within the time that it was watched, from a smooth
        disturbance that shifts its clusters against each other. Under a V, also from a shift of
        all. Otherwise a creep below round-off cannot be ruled out."""
        masses = self.mesh.masses
        time = self.time_of(len(self.looks) - 1)
        point = Point(self._line, masses, self.looks[-1].steps[-1], time)
        inertia = metric(masses / (time - self._start))
        weights = inertia.times(np.ones(len(point.nodes)))
        shifts = point.nodes - np.average(point.nodes, weights=weights)
        if self._line.landscape(time) is not None:
            shifts += np.sqrt(np.average(shifts**2, weights=weights))
        try:
            recover = factored(point.bands.plus(inertia), point.coupling)
        except NotConvexError:
            return False
        for _ in range(4):
            shifts = recover(inertia.times(shifts))
        if self._line.landscape(time) is None:  # then the centre of the mass is kept
            shifts -= np.average(shifts, weights=weights)
        return point.size(shifts) < accuracy

    @cached_property
    def course(self) -> tuple[Array, Array]:
        """The time since the start at each step, and the places of some shares of the mass."""
        so_far = shifts_of(self.mesh.masses) / self.mesh.masses.sum()
        places = [np.interp(_LEVELS, so_far, shifts_of(widths)) for widths in self.last.steps]
        return np.array([row["time"] for row in self._march.rows]) - self._start, np.array(places)

    def _come_to_rest(self, unchanged: float) -> None:
        pause = 0
        change = np.inf
        for look in range(_MOST_LOOKS):
            first_row = len(self._march.rows)
            while not self._march.to(self.time_of(look), _MOST_STEPS):
                if len(self._march.rows) > first_row + _MOST_STEPS * (100 + len(self.mesh.masses)):
                    raise self._no_rest()
                # Short steps that change nothing are kept short by round-off.
                is_paused = look > pause + 2
                if is_paused and motion(self._scheme.state, self.looks[pause]) < unchanged:
                    return
            self.looks.append(self._scheme.state)
            before = change
            while (change := motion(self.looks[-1], self.looks[pause])) > unchanged:
                pause += 1
            self.pauses.append(pause)
            moves_on = change > max(1.5 * before, unchanged / 100)
            if look >= pause + _PROBED and not moves_on:
                return
        raise self._no_rest()

    def _no_rest(self) -> RestError:
        return RestError(f"the flow has come to no rest by t = {self._scheme.model.time:.3g}")


def nudged(mesh: Mesh, size: float) -> Mesh:
    """With a share of about this `size` of the mass moved from left to right."""
    middles = np.cumsum(mesh.masses) / mesh.masses.sum()
    factors = size * (middles + middles**2)
    return replace(
        mesh, masses=mesh.masses * (1 + factors - np.average(factors, weights=mesh.masses))
    )


def gap_between_courses(run: CellRun, other: CellRun, steps: int) -> float:
    """∫ d(log t) of the distance between the two runs' masses, over the spread of the mass, up to
    this step of the first run."""
    times, places = (part[1 : steps + 1] for part in run.course)
    other_times, other_places = other.course
    if steps < 2:
        return 0.0
    others = np.array([np.interp(times, other_times, level) for level in other_places.T]).T
    gaps = np.sqrt(np.mean((places - others) ** 2, axis=1)) / run.course[1].std(axis=1).max()
    return float(gaps[1:] @ np.diff(np.log(times + 1e-300)))
