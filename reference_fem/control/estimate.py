"""From the changes between runs to the errors of the last, and what those mean for a tolerance."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from fokker_common.functions import Array

from ..observables.observable import Cover
from ..time.path import Path
from .result import Result

SAFETY = 1.25  # Roache's factor in the grid convergence index
_UNSETTLED = 30  # in tolerances: the error that the ladders then work against
_SLOWEST = 0.85  # changes that shrink more slowly than this are taken to be noise of this ratio


def remaining(ratio: Array | float) -> Array:
    """The error that is left, over the last change, if changes keep shrinking by `ratio`.

    It is the geometric series r + r² + … = r/(1 − r), but at least 1.
    """
    ratio = np.minimum(ratio, _SLOWEST)
    return np.maximum(ratio / (1 - ratio), 1)


def remaining_at_corners(exponent: float, refinement: float) -> float:
    """The same for a singularity r^α, when the spacing at it has shrunk by the factor `refinement`.

    The error then falls like that spacing to the power 2α.
    """
    ratio = refinement ** (-2 * exponent)
    return max(ratio / max(1 - ratio, 1e-300), 1)


@dataclass(frozen=True, eq=False)
class Estimate:
    """A result, and the errors that a comparison has shown in each entry of its table.

    `seen` is None if there was nothing to compare it with. `settings` are those of the run, and
    `earlier` is the path of the run that it was compared with last.
    """

    result: Result
    settings: dict[str, float]
    seen: Array | None = None
    earlier: Path | None = None

    @cached_property
    def errors(self) -> Array:
        """No observable is taken to be more accurate than the density, since one number can agree
        between two runs by chance."""
        result = self.result
        if self.seen is None:
            return np.full(result.values.shape, np.inf)
        errors = self.seen + result.shared_errors
        errors[0] = np.maximum(errors[0], self.astray)
        for row, observable in enumerate(result.observables, 1):
            least = observable.follows(result.values[row], errors[0], result.by_name)
            errors[row] = np.fmax(errors[row], least)
        return errors

    @cached_property
    def astray(self) -> Array:
        """How far the two runs disagree on their way to each time; 0 within the tolerance."""
        result = self.result
        course = result.path.course
        if not (course and self.earlier and self.earlier.course):
            return np.zeros(len(result.elapsed))
        gaps = np.array([course.gap_to(self.earlier.course, time) for time in result.elapsed])
        return np.where(gaps > result.equation.tolerance, gaps, 0)

    @property
    def is_held_by_mesh(self) -> bool:
        """Whether the last state stands still, but its slowest disturbance decays at another rate
        than in the run before. The mesh then holds it, perhaps against a faint push."""
        pause = self.result.path.pause
        if pause is None or not pause.is_held:
            return False
        before = self.earlier.pause.rate if self.earlier and self.earlier.pause else 0.0
        return not abs(pause.rate - before) + pause.noise < pause.rate / 2

    @property
    def known_until(self) -> float:
        """The time up to which no creep can have changed the last state by the tolerance."""
        path = self.result.path
        if path.pause is None:
            return np.inf
        if self.is_held_by_mesh:
            return path.start + path.equation.tolerance / path.pause.rate
        return np.inf if path.pause.is_held else path.start + path.pause.known_until

    @property
    def is_unsettled(self) -> bool:
        """Whether the mesh has a say in the course, however well the densities agree."""
        return self.seen is not None and (self.is_held_by_mesh or bool(self.astray.any()))

    @cached_property
    def relative(self) -> Array:
        """Each error over its scale; 0 for an observable that counts as zero."""
        result = self.result
        with np.errstate(over="ignore"):
            relative = self.errors / result.scales
        for row, observable in enumerate(result.observables, 1):
            is_zero = observable.is_zero(result.values[row], self.errors[row], result.by_name)
            relative[row, is_zero] = 0
        return relative

    @property
    def next_to_lower(self) -> float:
        """The relative error that further runs are to lower: the promised one first."""
        if self.is_unsettled:  # nothing tells how much finer the mesh must be
            return _UNSETTLED * self.result.equation.tolerance
        promised = self.largest(Cover.PROMISE).max()
        if promised > self.result.equation.tolerance:
            return float(promised)
        return float(self.largest(Cover.AIM).max())

    @property
    def aims_in_reach(self) -> bool:
        """Whether an aim is missed that finer runs could meet: its shared errors leave room for
        that."""
        result = self.result
        tolerance = result.equation.tolerance
        missed = (result.covers == Cover.AIM) & (self.relative > tolerance)
        return bool((missed & (result.shared_errors < tolerance * result.scales)).any())

    def refuse_round_off(self) -> None:
        """Raise if round-off alone keeps an observable from the tolerance that is promised for
        it."""
        if self.seen is not None:
            result = self.result
            for observable, values, shared_errors in zip(
                result.observables, result.values[1:], result.shared_errors[1:]
            ):
                observable.refuse_round_off(values, shared_errors, result.elapsed)

    def largest(self, cover: Cover) -> Array:
        """At each time, the largest relative error among the entries with at least this cover."""
        if self.seen is None:
            return np.full(len(self.result.elapsed), np.inf)
        return np.where(self.result.covers >= cover, self.relative, 0).max(axis=0)
