"""Stop a run whose peak outgrows its mesh, or its steps. The ladders decide if that is blow-up."""

import numpy as np

from fokker_common.functions import Array

from ..errors import SolverError
from ..space.detail import largest_detail
from ..space.system import System

_CHECKED = 1.3  # the peak's growth between two looks at the mesh
_UNRESOLVED = 0.03  # the relative detail at which a peak has outgrown the mesh
_SHORTEST = 1e-11  # a step, over the time since the start
_LARGEST = 1e100  # the growth of a peak


class RunawayError(SolverError):
    """What a run knew when it stopped.

    elapsed:  the time since the start.
    growth:   the peak, over the first peak.
    doubling: the time in which the peak last doubled.
    detail:   the relative detail in each axis' elements.
    is_instant: whether the steps, and not the mesh, could follow it no further.
    """

    def __init__(
        self, elapsed: float, growth: float, doubling: float, detail: list[Array], is_instant: bool
    ) -> None:
        super().__init__(
            "the peak of the density grows faster than the mesh or the steps can follow"
        )
        self.elapsed = elapsed
        self.growth = growth
        self.doubling = doubling
        self.detail = detail
        self.is_instant = is_instant


class PeakWatch:
    def __init__(self, system: System, u: Array) -> None:
        self._system = system
        self._first = max(u.max(), system.law.peak)
        self._next_look = 2 * self._first
        self._elapsed = [0.0]  # at each step that set a new record for the peak
        self._records = [self._first]

    def check(self, u: Array, elapsed: float, tau: float) -> None:
        """After each step."""
        peak = u.max()
        if peak <= self._records[-1]:
            return
        self._elapsed.append(elapsed)
        self._records.append(peak)
        is_instant = tau < _SHORTEST * elapsed or peak > _LARGEST * self._first
        is_due = self._system.equation.can_collapse and peak > self._next_look
        if not (is_instant or is_due):
            return
        self._next_look = _CHECKED * peak
        whole = self._system.whole(u, self._system.problem.start + elapsed)
        detail = largest_detail(self._system, [whole])
        if is_instant or np.linalg.norm(np.concatenate(detail)) > _UNRESOLVED:
            doubling = elapsed - float(np.interp(peak / 2, self._records, self._elapsed))
            raise RunawayError(elapsed, peak / self._first, doubling, detail, is_instant)
