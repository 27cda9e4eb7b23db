"""Trigonometric series at scattered angles, and the transposed sums.

A series is a flattened tensor with the indices 0 … degree along each axis. Row r of an array of
series is a sine series along the axes where odd[r] is 1, and a cosine series along the others.
"""

from collections.abc import Iterator

import finufft
import numpy as np

from ..pointwise import Array

# By dimension, the degree up to which sum factorisation beats a non-uniform FFT with nine digits.
_MOST_FACTORISED = (40, 26, 14)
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
                partial = series[row].reshape(self.count, -1).T @ table[:, first, 0]
                for axis, parity in enumerate(others, 1):
                    partial = partial.reshape(self.count, -1, table.shape[-1])
                    partial = np.einsum("kjn,kn->jn", partial, table[:, parity, axis])
                values[row, part] = partial[0]
        return values

    def moments(self, weights: Array, odd: Array) -> Array:
        """The transpose of `evaluate`."""
        sums = np.zeros((len(weights), self.count ** odd.shape[1]))
        for part, table in self._kept or self._tables():
            for row, (*others, last) in enumerate(odd):
                partial = weights[row : row + 1, part]
                for axis, parity in enumerate(others):
                    partial = (partial[:, None] * table[:, parity, axis]).reshape(
                        -1, table.shape[-1]
                    )
                sums[row] += (partial @ table[:, last, -1].T).ravel()
        return sums


class Fast:
    """Non-uniform FFTs, with two real series to each complex transform."""

    def __init__(self, degree: int, dimension: int, accuracy: float) -> None:
        self.degree, self.shape = degree, (2 * degree + 1,) * dimension
        accuracy = max(accuracy, 2e-15 * degree)  # FINUFFT refuses what round-off in kθ forbids
        # The particles far outnumber the modes, so a finer FFT with a narrower kernel pays, as long
        # as it fits the cache.
        oversampling = 1.5 if accuracy > 1e-6 else 3.0 if accuracy > 1e-9 and degree < 64 else 2.0
        self.plan = finufft.Plan(
            2, self.shape, eps=accuracy, isign=1, nthreads=1, upsampfac=oversampling
        )

    def move(self, angles: list[Array]) -> None:
        self.plan.setpts(*angles)

    def evaluate(self, series: Array, odd: Array) -> Array:
        rows = []
        for first in range(0, len(series), 2):
            modes = [
                self._exponentials(series[r], odd[r])
                for r in range(first, min(first + 2, len(series)))
            ]
            packed = modes[0] + 1j * modes[-1]
            values = self.plan.execute(np.ascontiguousarray(packed))
            rows += [values.real, values.imag]
        return np.array(rows[: len(series)])

    def moments(self, weights: Array, odd: Array) -> Array:
        """The transpose of `evaluate`."""
        rows = []
        for first in range(0, len(weights), 2):
            pair = weights[first : first + 2]
            modes = self.plan.execute_adjoint(pair[0] + 1j * pair[-1])
            for part, parities in zip((np.real, np.imag), odd[first : first + 2]):
                rows.append(part(self._real_series(modes, parities)).ravel())
        return np.array(rows)

    def _exponentials(self, series: Array, parities: Array) -> Array:
        """The coefficients of exp(ikθ), k = -degree … degree, along each axis."""
        series = series.reshape((self.degree + 1,) * len(parities)) * (-1j) ** parities.sum()
        for odd in parities:
            down, up = (0.5 - odd) * series[:0:-1], 0.5 * series[1:]
            series = np.moveaxis(np.concatenate([down, (1 - odd) * series[:1], up]), 0, -1)
        return series

    def _real_series(self, modes: Array, parities: Array) -> Array:
        """The transpose of `_exponentials`."""
        for odd in parities:
            up, down = modes[self.degree :], modes[self.degree :: -1]
            modes = np.moveaxis(0.5j * (up - down) if odd else 0.5 * (up + down), 0, -1)
        return modes
