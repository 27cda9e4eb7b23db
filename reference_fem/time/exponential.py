"""Linear problems with fixed coefficients, exact in time: cut the way into spans for `krylov`."""

from collections import deque

import numpy as np

from ..errors import BlowUpError, RoundOffError, SolverError
from .krylov import MOST_VECTORS, SPAN, take_span
from .linear import Linearisation, Solver
from .path import REMEMBERED, Path

_LONGEST_SPAN = 2000  # in shifts γ, once round-off forbids a longer γ
_MOST_SPANS = 2000
_MOST_HELD_SPANS = 20  # that round-off keeps short
_MOST_GROWTH = 5  # a span, times the rate at which a source multiplies the density
_LARGEST = 1e120  # the growth of the density, beyond which its squares would overflow
_FADING = 0.1  # of the norm: if a span leaves less, one of four times its length leaves too little
_KEPT_GAMMAS = (0.4, 2)  # a matrix serves while its γ is within these multiples of the best one


def advance(path: Path, accuracy: float) -> None:
    """Take `path` through its goals, with this relative error in each span."""
    stepper = _Spans(path, accuracy)
    for goal in path.goals:
        while path.last.elapsed < goal and not path.is_empty():
            stepper.try_span(goal)
        path.step_errors[goal] = sum(stepper.last_errors)


class _Spans:
    """A span reaches the next goal if it can. If not, the next ones are as long as it got."""

    def __init__(self, path: Path, accuracy: float) -> None:
        self._path = path
        self._accuracy = accuracy
        self._operator = Linearisation(path.system, path.last.u, path.start)
        self._solver: Solver | None = None
        self._longest = np.inf  # the length that is expected to converge
        self._held_spans = 0
        self.last_errors = deque[float](maxlen=REMEMBERED)  # relative; two runs make the same ones

    def try_span(self, goal: float) -> None:
        path = self._path
        begin = path.last.elapsed
        first_norm = path.system.norm(path.last.u)
        room = goal - begin
        longest_gamma = self._operator.longest_shift(path.last.u)
        length = self._length(room, _LONGEST_SPAN * longest_gamma)
        solver = self._solver_for(min(length / SPAN, longest_gamma))
        end = goal if length == room else begin + length
        leak = solver.gamma / longest_gamma  # relative, by round-off in a solve that is not refined
        is_leaky = leak > self._accuracy
        vectors = take_span(path, solver, end, self._accuracy, refine=is_leaky)
        if vectors is None:
            path.counts.update(rejected_steps=1)
            self._longest = length / 4
            return
        path.counts.update(spans=1)
        error = path.system.norm(path.state_errors[path.last.elapsed])
        error /= path.system.norm(path.last.u) or np.inf
        self.last_errors.append(error + min(leak, self._accuracy))  # refinement stops at that
        if path.last.elapsed < goal:
            del path.state_errors[path.last.elapsed]
        if path.last.u.max() > _LARGEST * path.system.law.peak:
            if path.equation.contracts:  # then it is not the equation that makes it grow
                raise SolverError("the mesh is too coarse to be stable")
            raise BlowUpError(
                path.start + end,
                "`source` drives the density, or the round-off where that is thin, beyond the "
                f"range of numbers by t = {path.start + end:.3g}",
            )
        is_fading = path.system.norm(path.last.u) < _FADING * first_norm
        if path.last.elapsed < end or (is_fading and self._longest < np.inf):
            self._longest = path.last.elapsed - begin
        elif vectors < MOST_VECTORS / 4:
            self._longest = np.inf
        elif vectors < MOST_VECTORS / 2:
            self._longest = max(self._longest, 4 * length)

    def _length(self, room: float, allowed_by_round_off: float) -> float:
        """That of equal spans which fill the room."""
        counts = self._path.counts
        if allowed_by_round_off < min(room, self._longest):
            self._held_spans += 1
            if self._held_spans > _MOST_HELD_SPANS:
                raise RoundOffError
        if counts["spans"] + counts["rejected_steps"] > _MOST_SPANS + len(self._path.goals):
            raise SolverError("the drift is too strong for the exponential integrator")
        length = min(self._longest, allowed_by_round_off)
        if self._operator.fastest_growth:
            length = min(length, _MOST_GROWTH / self._operator.fastest_growth)
        if length >= room:
            return room
        return room / np.ceil(room / length - 1e-9)

    def _solver_for(self, gamma: float) -> Solver:
        low, high = _KEPT_GAMMAS
        if self._solver is None or not low < self._solver.gamma / gamma < high:
            self._solver = Solver(self._operator, gamma, uses=30)
        return self._solver
