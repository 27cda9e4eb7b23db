"""Trigonometric series at scattered angles, and the transposed sums.

A series is a flattened tensor with the indices 0 … degree along each axis. Row r of an array of
series is a sine series along the axes where odd[r] is 1, and a cosine series along the others.
"""

from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np

from ..pointwise import Array
from ..threads import cores, side_by_side

# By dimension, the degree up to which sum factorisation beats a non-uniform FFT with nine digits.
_MOST_FACTORISED = (40, 26, 14)
_PER_THREAD = 40_000  # the fewest points that are worth a thread
_MOST_KEPT = 12_000_000  # table entries


def transform(degree: int, dimension: int, accuracy: float) -> "Factorised | Fast":
    if degree <= _MOST_FACTORISED[dimension - 1] * max(np.log10(accuracy) / -9, 0.8):
        return Factorised(degree, dimension)
    return Fast(degree, dimension, accuracy)


class Factorised:
    """Sum factorisation: a matrix product along the first axis, then one axis after another."""

    def __init__(self, degree: int, dimension: int) -> None:
        self.count = degree + 1
        self._chunk = min(150_000 // self.count ** (dimension - 1), 3000)

    def move(self, angles: list[Array]) -> None:
        self._angles, self._kept = np.array(angles), None
        if 2 * self.count * self._angles.size <= _MOST_KEPT:
            self._kept = list(self._tables())

    def _tables(self) -> Iterator[tuple[slice, Array]]:
        """For each chunk of points, cos kθ and sin kθ, indexed [k, odd, axis, point]."""
        for start in range(0, self._angles.shape[1], self._chunk):
            part = slice(start, start + self._chunk)
            angles = self._angles[:, part]
            table = np.empty((self.count, 2, *angles.shape))
            table[0, 0], table[0, 1] = 1, 0
            table[1] = np.cos(angles), np.sin(angles)
            twice = 2 * table[1, 0]
            for k in range(2, self.count):
                np.multiply(twice, table[k - 1], out=table[k])
                table[k] -= table[k - 2]
            yield part, table

    def evaluate(self, series: Array, odd: Array) -> Array:
        values = np.empty((len(series), self._angles.shape[1]))
        for part, table in self._kept or self._tables():
            for row, (first, *others) in enumerate(odd):
                piece = series[row].reshape(self.count, -1).T @ table[:, first, 0]
                for axis, parity in enumerate(others, 1):
                    piece = piece.reshape(self.count, -1, table.shape[-1])
                    piece = np.einsum("kjn,kn->jn", piece, table[:, parity, axis])
                values[row, part] = piece[0]
        return values

    def moments(self, weights: Array, odd: Array) -> Array:
        """The transpose of `evaluate`."""
        sums = np.zeros((len(weights), self.count ** odd.shape[1]))
        for part, table in self._kept or self._tables():
            for row, (*others, last) in enumerate(odd):
                piece = weights[row : row + 1, part]
                for axis, parity in enumerate(others):
                    piece = (piece[:, None] * table[:, parity, axis]).reshape(-1, table.shape[-1])
                sums[row] += (piece @ table[:, last, -1].T).ravel()
        return sums


class Fast:
    """Non-uniform FFTs: two real series to a complex transform, and the points split over cores."""

    def __init__(self, degree: int, dimension: int, accuracy: float) -> None:
        import finufft

        self.degree, self.shape = degree, (2 * degree + 1,) * dimension
        accuracy = max(accuracy, 2e-15 * degree)  # FINUFFT refuses what round-off in kθ forbids
        # The particles far outnumber the modes, so a finer FFT with a narrower kernel pays, as long
        # as it fits the cache.
        oversampling = 1.5 if accuracy > 1e-6 else 3.0 if accuracy > 1e-9 and degree < 64 else 2.0
        self._plan = partial(
            finufft.Plan, 2, self.shape, eps=accuracy, isign=1, nthreads=1, upsampfac=oversampling
        )
        self._plans: list[Any] = []
        self._turn = *range(1, dimension), 0

    def move(self, angles: list[Array]) -> None:
        count = min(cores(), len(angles[0]) // _PER_THREAD) or 1
        self._plans += [self._plan() for _ in range(count - len(self._plans))]
        ends = np.linspace(0, len(angles[0]), count + 1).astype(int)
        self._parts = list(zip(self._plans, map(slice, ends, ends[1:])))
        side_by_side(lambda plan, part: plan.setpts(*(x[part] for x in angles)), self._parts)

    def evaluate(self, series: Array, odd: Array) -> Array:
        modes = [self._exponentials(*row) for row in zip(series, odd)]
        packed = [
            np.ascontiguousarray(a + 1j * b)
            for a, b in zip(modes[::2], [*modes[1::2], 0 * modes[0]])
        ]
        values = np.empty((2 * len(packed), self._parts[-1][1].stop))

        def run(plan: Any, part: slice) -> None:
            for row, pair in enumerate(packed):
                both = plan.execute(pair)
                values[2 * row, part], values[2 * row + 1, part] = both.real, both.imag

        side_by_side(run, self._parts)
        return values[: len(series)]

    def moments(self, weights: Array, odd: Array) -> Array:
        """The transpose of `evaluate`."""

        def run(plan: Any, part: slice) -> list[Array]:
            both, found = np.empty(part.stop - part.start, complex), []
            for first in range(0, len(weights), 2):
                both.real, both.imag = weights[first, part], weights[first : first + 2][-1, part]
                found.append(plan.execute_adjoint(both))
            return found

        modes = [sum(parts[1:], parts[0]) for parts in zip(*side_by_side(run, self._parts))]
        picks = np.real, np.imag
        return np.array(
            [
                picks[r % 2](self._real_series(modes[r // 2], odd[r])).ravel()
                for r in range(len(weights))
            ]
        )

    def _exponentials(self, series: Array, parities: Array) -> Array:
        """The coefficients of exp(ikθ), k = -degree … degree, along each axis."""
        series = series.reshape((self.degree + 1,) * len(parities)) * (-1j) ** parities.sum()
        for odd in parities:
            down, up = (0.5 - odd) * series[:0:-1], 0.5 * series[1:]
            series = np.concatenate([down, (1 - odd) * series[:1], up]).transpose(self._turn)
        return series

    def _real_series(self, modes: Array, parities: Array) -> Array:
        """The transpose of `_exponentials`."""
        for odd in parities:
            up, down = modes[self.degree :], modes[self.degree :: -1]
            modes = (0.5j * (up - down) if odd else 0.5 * (up + down)).transpose(self._turn)
        return modes
