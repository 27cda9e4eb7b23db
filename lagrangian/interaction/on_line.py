"""The interaction in one dimension, by running sums over the particles in their order.

Every pair has a left and a right particle, so only separations above zero occur. There W is smooth
even if it has a cusp at 0, and W(s) = Re Σ c_k exp(iks) with k ≥ 0. The particles to the left of y
contribute

    Re Σ c_k exp(iky) Σ_(y_q < y) m_q exp(−iky_q)

to (W∗u)(y), and the inner sum runs on from one particle to the next. For W = r, the force is the
mass to the left less the mass to the right.

The sum over pairs is only of second order across a cusp. So neighbouring particles may form a
`Segment`, whose energy with itself has a rule of its own.
"""

from collections.abc import Sequence

import numpy as np

from ..pointwise import Array
from .base import Interaction, Report
from .expansion import Expansion
from .kernel import Kernel
from .segments import Segment

_WORK_PER_TERM = 12  # of a complex table or a running sum, in the numbers that `Report` counts


class OnLine(Interaction):
    """Either all of the particles or none are in `segments`."""

    def __init__(
        self, kernel: Kernel, mass: Array, report: Report, segments: Sequence[Segment] = ()
    ) -> None:
        super().__init__(kernel, mass, report)
        self._segments = segments

    def _field(self, expansion: Expansion, position: Array) -> "FieldOnLine":
        return FieldOnLine(expansion, self._mass, position[0], self._segments, self._report)


class FieldOnLine:
    """See `Field`."""

    def __init__(
        self,
        expansion: Expansion,
        mass: Array,
        position: Array,
        segments: Sequence[Segment],
        report: Report,
    ) -> None:
        self._mass = mass
        self._segments = segments
        self._report = report
        self._series = _with_two_derivatives(expansion)
        self._lowest_number = expansion.waves.numbers[0][self._series.shape[1]]
        self._sort(position)
        self._table = self._waves_at(position - position.mean())

        left, right = self._from_either_side(mass)
        self._potential = left[0] + right[0]
        force = left[1] - right[1]
        self._curvature = left[2] + right[2]

        self._inner_curvatures = []  # W'' times the weight, at each pair of each segment's rule
        for segment in segments:
            own = segment.indices
            waves = self._waves_at(segment.separations @ position[own])
            values, slopes, curvatures = segment.weights * (self._series @ waves).real
            self._potential[own] += values @ segment.shares / mass[own]
            force[own] += slopes @ segment.separations / mass[own]
            self._inner_curvatures.append(curvatures)
        if not segments:
            # Each particle meets itself, and any that has the very same place, at the separation 0.
            self._potential += self._mass_in_place() * self._series[0].sum().real

        self.force = force[None]
        self.energy = float(mass @ self._potential / 2)
        self.magnitude = float(np.abs(self._series[0]).sum() * mass.sum() ** 2)
        self.error = expansion.error

    def potential(self) -> Array:
        return self._potential

    def response(self, displacement: Array) -> Array:
        """Σ_q m_q W''(y_p − y_q) (v_p − v_q), for the displacement v."""
        v = displacement[0]
        left, right = self._from_either_side(self._mass * v)
        change = self._curvature * v - left[2] - right[2]
        for segment, curvatures in zip(self._segments, self._inner_curvatures):
            own = segment.indices
            stretches = segment.separations @ v[own]
            change[own] += (curvatures * stretches) @ segment.separations / self._mass[own]
        return change[None]

    def _sort(self, position: Array) -> None:
        """Find the order, and how many particles lie to the left of and up to each one's place.

        The particles of a segment share one place, so that the running sums leave out their pairs.
        """
        places = position.copy()
        for segment in self._segments:
            places[segment.indices] = position[segment.indices].mean()
        self._order = np.argsort(places, kind="stable")
        self._before = np.searchsorted(places[self._order], places, "left")
        self._up_to = np.searchsorted(places[self._order], places, "right")

    def _mass_in_place(self) -> Array:
        running = np.r_[0, np.cumsum(self._mass[self._order])]
        alone = self._up_to == self._before + 1
        return np.where(alone, self._mass, running[self._up_to] - running[self._before])

    def _waves_at(self, points: Array) -> Array:
        """exp(iky), with a row for each k. Each wave is a power of the lowest."""
        table = np.ones((self._series.shape[1], len(points)), complex)
        lowest = np.exp(1j * self._lowest_number * points)
        for k in range(1, len(table)):
            np.multiply(table[k - 1], lowest, out=table[k])
        self._report(_WORK_PER_TERM * table.size)
        return table

    def _from_either_side(self, weights: Array) -> tuple[Array, Array]:
        """Σ w_q W(|y_p − y_q|) over the q to the left of each p, and over those to its right.

        Each has three rows: for W, and for W' and W'' in its place.
        """
        table = self._table
        running = np.zeros((len(table), len(weights) + 1), complex)
        np.cumsum((weights * table.conj())[:, self._order], axis=1, out=running[:, 1:])
        left = table * running[:, self._before]
        right = table * (running[:, -1:] - running[:, self._up_to])
        self._report(4 * _WORK_PER_TERM * table.size)
        return (self._series @ left).real, (self._series.conj() @ right).real


def _with_two_derivatives(expansion: Expansion) -> Array:
    """The coefficients of W, W' and W'' for k ≥ 0. Each wave but the constant stands for two."""
    (numbers,) = expansion.waves.numbers
    middle = len(numbers) // 2
    k = numbers[middle:]
    coefficients = np.where(k > 0, 2, 1) * expansion.waves.coefficients[middle:]
    return np.array([coefficients, 1j * k * coefficients, -(k**2) * coefficients])
