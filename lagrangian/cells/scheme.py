"""Variational BDF steps on cells of fixed mass, as Matthes and Osberger take them on a line.

A map that is linear on each cell keeps mass and sign by construction, and takes any jump or front.
"""

from collections import Counter
from collections.abc import Iterator, Mapping
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from ..errors import CollapseError
from ..pointwise import Array
from ..schemes import bdf
from .energy import metric
from .mesh import Mesh
from .state import Cells
from .step import Line, NotConvexError, Point, Step, factored, shifts_of

_LEAST_GUESS = 0.2  # of a cell's last width
_MOST_ITERATIONS = 40  # of a step that could be shortened; one that cannot gets ten times as many
_FRESH = 0.01  # of the first disturbance, which each step adds again, so that no mode dies out
_COLLAPSED = 1e6  # the growth of the peak that counts as a collapse into a point


class Attempt(NamedTuple):
    """A step that is computed, but not yet taken; and what it makes of a small disturbance."""

    tau: float
    point: Point
    disturbance: Array
    growth_rate: float


class CellScheme:
    """Steps up to `order`. `accuracy` is Newton's tolerance.

    If it `is_controlled`, a step that is too long fails, and is tried again shorter.
    """

    def __init__(
        self, line: Line, mesh: Mesh, order: int, accuracy: float, is_controlled: bool
    ) -> None:
        self.model = line.model
        self.order = order
        self._line = line
        self._masses = mesh.masses
        self._metric = metric(mesh.masses)
        self._accuracy = accuracy
        self._is_controlled = is_controlled
        nodes = mesh.labels
        if self.model.starting_map is not None:
            nodes = self.model.starting_map(nodes[None])[0]
        self.point = Point(line, mesh.masses, np.diff(nodes), self.model.time)
        self._past = bdf.Past(self.point.widths, order)
        self._steps = [self.point.widths]
        shares = shifts_of(mesh.masses) / mesh.masses.sum()
        self._first_disturbance = self._normalised(np.exp(shares) + np.sin(20 * shares**2))
        self._disturbance = self._first_disturbance
        self._first_peak = self._peak
        self.start = Cells(self.model, mesh, tuple(self._steps), 0.0)
        self._mesh = mesh
        self._elapsed = 0.0
        self._records = [(0.0, 0.0)]  # each new height of log(growth), and when it was reached

    @property
    def state(self) -> Cells:
        return Cells(self.model, self._mesh, tuple(self._steps), self._elapsed)

    @property
    def growth(self) -> float:
        """That of the peak since the start."""
        return self._peak / self._first_peak

    def first_step(self) -> float:
        """It changes the density by about 1%, or lasts a hundredth of the crossing of the box."""
        speed = self.point.size(factored(self._metric)(self.point.gradient))
        return 0.01 / max(speed, self._line.rate, 1e-300)

    def stable_order(self) -> int:
        return self.order

    def advance(self, tau: float, counts: Counter[str]) -> None:
        self.accept(self.attempt(tau, min(self.order, len(self._past)), counts), counts)

    def attempt(self, tau: float, order: int, counts: Counter[str]) -> Attempt:
        """A step that would raise the entropy is redone as the paper's, from the last state."""
        attempt = self._step(tau, order, self._guess(tau, order), counts)
        rise = attempt.point.entropy - self.point.entropy
        if rise > attempt.point.noise and not self.model.moving:
            counts.update(entropy_safeguards=1)
            return self._step(tau, 1, self.point.widths, counts)
        return attempt

    def local_errors(self, attempt: Attempt, delay: float) -> Array:
        """What the pressure leaves of each error after the `delay`, by one implicit step."""
        point = attempt.point
        changes = point.widths - self._past.values
        step, *errors = map(
            shifts_of, bdf.local_errors(self._past.ages_after(attempt.tau), changes)
        )
        if errors:
            delay = min(delay, 1e3 * attempt.tau)
            # After a long delay, the round-off of a closed gap's stiffness may spoil the factors.
            with suppress(NotConvexError):
                healed = factored(self._metric.plus(point.pressure.hessian, delay))
                errors = [healed(self._metric.times(error)) for error in errors]
        sizes = np.array([point.size(shifts) for shifts in (step, *errors)])
        if self._line.pairs is None:  # then no two solutions ever move apart in L1
            return sizes
        # A seed may be too faint to show in those errors. It must still grow at the right rate.
        powers = np.arange(len(sizes)) + 1
        return np.maximum(sizes, (max(attempt.growth_rate, 0) * attempt.tau) ** powers / powers)

    def accept(self, attempt: Attempt, counts: Counter[str]) -> None:
        """Raises CollapseError once the density has all but become a point."""
        self.point = attempt.point
        self._disturbance = self._normalised(attempt.disturbance + _FRESH * self._first_disturbance)
        self._past.add(self.point.widths, attempt.tau)
        self._steps.append(self.point.widths)
        self._elapsed += attempt.tau
        self.model = self.model.at(self.model.time + attempt.tau)
        growth = self.growth
        if np.log(growth) > self._records[-1][0]:
            self._records.append((np.log(growth), self._elapsed))
        if growth > _COLLAPSED:
            raise self.collapse()

    def collapse(self) -> CollapseError:
        """What the run shows of one. It quickens if the last third of the peak's powers of ten has
        taken less than half as long as the third before."""
        place = self.point.nodes[np.argmax(self._masses / self.point.widths)]
        length = self._line.high - self._line.low
        place = round(place / length, 3) * length + 0.0
        heights, times = np.transpose(self._records)
        middle, last = np.diff(np.interp(heights[-1] * np.array([1, 2, 3]) / 3, heights, times))
        return CollapseError(self.model.time, place, self.growth, bool(last < middle / 2))

    def record(self) -> dict[str, float]:
        move = shifts_of(self._steps[-1] - self._steps[-min(2, len(self._steps))])
        return {
            "mass": float(self._masses.sum()),
            "entropy": self.point.entropy,
            "min_density": float((self._masses / self.point.widths).min()),
            "distance": float(np.sqrt(move @ self._metric.times(move))),
            "folded_mass": 0.0,
        }

    def warnings(
        self, history: Mapping[str, Array], times: Array, step_tolerance: float | None
    ) -> Iterator[Warning]:
        yield from ()

    @property
    def _peak(self) -> float:
        return float((self._masses / self.point.widths).max())

    def _normalised(self, shifts: Array) -> Array:
        shifts[[0, -1]] = 0
        return shifts / np.sqrt(shifts @ self._metric.times(shifts))

    def _guess(self, tau: float, order: int) -> Array:
        """The widths that the past predicts. None of them closes, and they fill the box."""
        last = self._past.values[0]
        weights = bdf.extrapolation_weights(self._past.ages_after(tau)[: order + 1])
        guess = last + weights @ (self._past.values[: order + 1] - last)
        guess = np.maximum(guess, _LEAST_GUESS * last)
        return guess * (last.sum() / guess.sum())

    def _step(self, tau: float, order: int, guess: Array, counts: Counter[str]) -> Attempt:
        last = self._past.values[0]
        ages = self._past.ages_after(tau)[:order]
        length = bdf.euler_length(ages)
        weights = length * bdf.extrapolation_weights(ages) / ages
        base = last + weights @ (self._past.values[:order] - last)
        step = Step(
            self._line, self._masses, base, length, self.model.time + tau, self._is_controlled
        )
        most = _MOST_ITERATIONS * (1 if self._is_controlled else 10)
        point = step.minimise(guess, self._accuracy, most, counts)
        return Attempt(tau, point, *step.disturbed(self._disturbance))
