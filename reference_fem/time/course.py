"""The course of a run, in outline, so that two runs can be compared on their way too.

An equation that does not contract may magnify an error until it decides the end. Noise may seed a
fertile place that should stay empty, or the mesh may push a front that should rest. Two runs can
then reach the same wrong state. But their errors differ, and so they get there at different times.
"""

from collections.abc import Iterator

import numpy as np

from fokker_common.functions import Array
from fokker_common.round_off import SAME

from ..data.quadrature import along_each
from ..space.system import System

_COSINES = {1: 32, 2: 8, 3: 4}  # along each axis, by dimension
_SLACK = 1.5  # the factor by which two runs may differ in the way that is still ahead of them
_DELAY = 1.02  # and in the time at which they get somewhere


class Course:
    """The first coefficients of the density in an orthonormal basis of cosines, at each step."""

    def __init__(self, system: System) -> None:
        self._system = system
        self._cosines = []
        numbers = np.arange(_COSINES[len(system.axes)])[:, None]
        for axis in system.axes:
            places = (axis.nodes - axis.edges[0]) / np.ptp(axis.edges)
            norms = np.sqrt(np.where(numbers, 2, 1))
            self._cosines.append(norms * np.cos(np.pi * numbers * places) * axis.weights)
        self._times: list[float] = []
        self._outlines: list[Array] = []
        self._extremes: list[tuple[float, float]] = []  # the largest value, and minus the least

    def add(self, elapsed: float, whole: Array) -> None:
        self._times.append(elapsed)
        self._extremes.append((whole.max(), -whole.min()))
        self._outlines.append(along_each(self._cosines, whole.reshape(self._system.shape)).ravel())

    def forget_after(self, elapsed: float) -> None:
        kept = np.searchsorted(self._times, elapsed, "right")
        del self._times[kept:], self._outlines[kept:], self._extremes[kept:]

    def turns(self) -> Iterator[tuple[float, float, float]]:
        """Where the peak stops rising, or the least value stops falling: the time, that value, and
        how far it may have got between the steps."""
        for sign, values in zip((1, -1), np.transpose(self._extremes)):
            rises = np.diff(values)
            is_turn = (rises[:-1] > SAME * np.abs(values[1:-1])) & (rises[1:] < 0)
            for step in 1 + np.flatnonzero(is_turn):
                # A parabola through three values overshoots the middle one by less than this.
                beyond = max(rises[step - 1], -rises[step]) / 2
                yield self._times[step], sign * values[step], sign * (values[step] + beyond)

    def gap_to(self, other: "Course", goal: float) -> float:
        """The part of the way to this output time that one run has gone, and the other has not.

        It is relative to the density then; or if none is left, to the largest one.
        """
        ours, theirs = self._ahead(goal), other._ahead(goal)
        end = min(ours[0][-1], theirs[0][-1])
        gaps = [
            (ahead - _SLACK * np.interp(times / _DELAY, *compared))[times <= end].max()
            for (times, ahead), compared in ((ours, theirs), (theirs, ours))
        ]
        sizes = np.linalg.norm(self._outlines[: self._times.index(goal) + 1], axis=1)
        return max(*gaps, 0) / (sizes[-1] or sizes.max() or 1)

    def _ahead(self, goal: float) -> tuple[Array, Array]:
        """The finite times up to the goal, and the farthest that the state lies from its own from
        each of them on."""
        count = self._times.index(goal) + 1
        times = np.array(self._times[:count])
        outlines = np.array(self._outlines[:count])
        distances = np.linalg.norm(outlines - outlines[-1], axis=1)
        ahead = np.maximum.accumulate(distances[::-1])[::-1]
        return times[times < np.inf], ahead[times < np.inf]
