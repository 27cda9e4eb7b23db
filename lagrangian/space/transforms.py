"""Trigonometric series at scattered angles, and the transposed sums.

A series is a flattened tensor with the indices 0 … degree along each axis. Row r of an array of
series is a sine series along the axes where odd[r] is 1, and a cosine series along the others.
"""

from collections.abc import Iterable, Iterator
from typing import Protocol

import numpy as np

from ..pointwise import Array
from .nufft import Nufft

# By dimension, the degree up to which sum factorisation beats a non-uniform FFT with nine digits.
_MOST_FACTORISED = (40, 26, 14)
_CHUNK_ENTRIES = 150_000  # of the partial sums for one chunk of points, to stay in the cache
_MOST_CHUNK = 3000  # points
_MOST_KEPT = 12_000_000  # entries of tables; larger ones are computed anew for each sum


class Transform(Protocol):
    """The sums at one set of points."""

    def move(self, angles: list[Array]) -> None:
        """Set the points, by their angles along each axis."""

    def evaluate(self, series: Array, odd: Array) -> Array:
        """Each row of `series` at each point."""

    def moments(self, weights: Array, odd: Array) -> Array:
        """The transpose of `evaluate`."""


def transform(degree: int, dimension: int, accuracy: float) -> Transform:
    """The quicker of the two kinds. An FFT's cost grows with its digits, and the other's not."""
    digits = -np.log10(accuracy)
    if degree <= _MOST_FACTORISED[dimension - 1] * max(digits / 9, 0.8):
        return Factorised(degree, dimension)
    return Fast(degree, dimension, accuracy)


def cosines_only(dimension: int) -> Array:
    """The `odd` of a single cosine series."""
    return np.zeros((1, dimension), int)


class Factorised:
    """Sum factorisation: a matrix product along the first axis, then one axis after another."""

    def __init__(self, degree: int, dimension: int) -> None:
        self._terms = degree + 1
        self._chunk = min(_CHUNK_ENTRIES // self._terms ** (dimension - 1), _MOST_CHUNK)
        self._kept: list[tuple[slice, Array]] | None = None

    def move(self, angles: list[Array]) -> None:
        self._angles = np.array(angles)
        self._kept = None
        if 2 * self._terms * self._angles.size <= _MOST_KEPT:
            self._kept = list(self._new_tables())

    def evaluate(self, series: Array, odd: Array) -> Array:
        values = np.empty((len(series), self._angles.shape[1]))
        for part, table in self._tables():
            count = table.shape[-1]
            for row, (first, *others) in enumerate(odd):
                # The rows of `summed` are the indices along the axes that are left.
                summed = series[row].reshape(self._terms, -1).T @ table[:, first, 0]
                for axis, parity in enumerate(others, start=1):
                    summed = summed.reshape(self._terms, -1, count)
                    summed = np.einsum("kjn,kn->jn", summed, table[:, parity, axis])
                values[row, part] = summed[0]
        return values

    def moments(self, weights: Array, odd: Array) -> Array:
        sums = np.zeros((len(weights), self._terms ** odd.shape[1]))
        for part, table in self._tables():
            count = table.shape[-1]
            for row, (*others, last) in enumerate(odd):
                # The rows of `products` are the indices along the axes that are done.
                products = weights[row : row + 1, part]
                for axis, parity in enumerate(others):
                    products = (products[:, None] * table[:, parity, axis]).reshape(-1, count)
                sums[row] += (products @ table[:, last, -1].T).ravel()
        return sums

    def _tables(self) -> Iterable[tuple[slice, Array]]:
        return self._kept or self._new_tables()

    def _new_tables(self) -> Iterator[tuple[slice, Array]]:
        """For each chunk of points, cos kθ and sin kθ, indexed [k, odd, axis, point].

        Both follow Chebyshev's recurrence f_k = 2 cos θ f_(k−1) − f_(k−2).
        """
        for start in range(0, self._angles.shape[1], self._chunk):
            part = slice(start, start + self._chunk)
            angles = self._angles[:, part]
            table = np.empty((self._terms, 2, *angles.shape))
            table[0, 0] = 1
            table[0, 1] = 0
            table[1, 0] = np.cos(angles)
            table[1, 1] = np.sin(angles)
            twice_cosine = 2 * table[1, 0]
            for k in range(2, self._terms):
                np.multiply(twice_cosine, table[k - 1], out=table[k])
                table[k] -= table[k - 2]
            yield part, table


class Fast:
    """Non-uniform FFTs of the series, written in exponentials."""

    def __init__(self, degree: int, dimension: int, accuracy: float) -> None:
        self._degree = degree
        self._first_axis_last = (*range(1, dimension), 0)
        shape = (2 * degree + 1,) * dimension
        self._nufft = Nufft(shape, accuracy, _oversampling(degree, accuracy))

    def move(self, angles: list[Array]) -> None:
        self._nufft.move(angles)

    def evaluate(self, series: Array, odd: Array) -> Array:
        return self._nufft.values(list(map(self._exponentials, series, odd)))

    def moments(self, weights: Array, odd: Array) -> Array:
        rows = map(self._sines_and_cosines, self._nufft.spectra(weights), odd)
        return np.array([row.real.ravel() for row in rows])

    def _exponentials(self, series: Array, parities: Array) -> Array:
        """The coefficients of exp(ikθ), k = −degree … degree, along each axis.

        They follow from cos kθ = (e^(ikθ) + e^(−ikθ)) / 2 and sin kθ = −i (e^(ikθ) − e^(−ikθ)) / 2.
        """
        series = series.reshape((self._degree + 1,) * len(parities)) * (-1j) ** parities.sum()
        for odd in parities:
            negative = (-0.5 if odd else 0.5) * series[:0:-1]
            constant = (0 if odd else 1) * series[:1]
            positive = 0.5 * series[1:]
            series = np.concatenate([negative, constant, positive]).transpose(self._first_axis_last)
        return series

    def _sines_and_cosines(self, modes: Array, parities: Array) -> Array:
        """The transpose of `_exponentials`."""
        for odd in parities:
            positive = modes[self._degree :]
            negative = modes[self._degree :: -1]
            modes = 0.5j * (positive - negative) if odd else 0.5 * (positive + negative)
            modes = modes.transpose(self._first_axis_last)
        return modes


def _oversampling(degree: int, accuracy: float) -> float:
    """How much finer than the modes the FFT is.

    The particles far outnumber the modes, so a finer FFT with a narrower kernel pays, as long as it
    fits the cache.
    """
    if accuracy > 1e-6:
        return 1.5
    if accuracy > 1e-9 and degree < 64:
        return 3.0
    return 2.0
