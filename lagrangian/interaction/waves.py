"""A smooth function on a box as a sum of waves, f(s) = Σ c_k exp(i k·s).

A wave of a separation y_p − y_q is a factor in y_p times a factor in y_q. That is what makes the
sum over all pairs of particles cheap.

The function is not periodic, so the waves get a period that is longer than the box, and are fitted
on the box alone. This is known as Fourier extension. Many sums of waves fit equally well, and a
truncated singular value decomposition picks one with small coefficients, which loses no digits.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache, reduce
from typing import NamedTuple

import numpy as np

from ..pointwise import Array, OnPoints
from ..space.basis import contract

_LEAST_SINGULAR_VALUE = 1e-14  # over the largest; below this it is round-off
_MORE_SAMPLES = 30  # than the polynomial degree at which the shortest wave begins to be resolved
_CHUNK_ENTRIES = 500_000  # of the partial sums for one chunk of points


class Band(NamedTuple):
    """The waves along one axis."""

    modes: int  # they have the indices −modes … modes
    period: float  # in lengths of the box

    @property
    def samples(self) -> int:
        """The points on which they are fitted. Their number is even, so that none is the middle."""
        degree = np.pi * self.modes / self.period
        return 2 * int((degree + _MORE_SAMPLES) / 2)


@dataclass(frozen=True, eq=False)
class Waves:
    """`coefficients` has an axis for each array of wave `numbers`, which are equally spaced."""

    numbers: Sequence[Array]
    coefficients: Array

    def values(self, points: Array) -> Array:
        """The sum at each point, term by term."""
        entries = points.shape[1] * max(self.coefficients[0].size, len(self.numbers[0]))
        chunks = np.array_split(points, entries // _CHUNK_ENTRIES + 1, axis=1)
        return np.concatenate([self._values(chunk) for chunk in chunks])

    def _values(self, points: Array) -> Array:
        first, *others = (np.exp(1j * np.outer(x, k)) for x, k in zip(points, self.numbers))
        summed = np.tensordot(first, self.coefficients, 1)
        for table in others:
            summed = np.einsum("nk,nk...->n...", table, summed)
        return summed.real


def chebyshev_points(count: int) -> Array:
    """The roots of the Chebyshev polynomial of this degree, from 1 down to −1."""
    return np.cos(np.pi * (np.arange(count) + 0.5) / count)


def fit(function: OnPoints, box: Array, bands: Sequence[Band]) -> Waves:
    """The sum of these waves that is nearest to the function on a Chebyshev grid of the box.

    The grid's matrix is a Kronecker product over the axes, and so is its decomposition.
    """
    middles = box.mean(axis=1)
    lengths = box[:, 1] - box[:, 0]
    nodes = [
        middle + length / 2 * chebyshev_points(band.samples)
        for middle, length, band in zip(middles, lengths, bands)
    ]
    grid = np.array(np.meshgrid(*nodes, indexing="ij")).reshape(len(box), -1)
    lefts, singular_values, rights = zip(*map(_decomposition, bands))

    projected = contract([left.conj().T for left in lefts], function(grid))
    sizes = reduce(np.multiply.outer, singular_values).ravel()
    kept = sizes > _LEAST_SINGULAR_VALUE * sizes.max()
    scaled = np.divide(projected, sizes, out=np.zeros_like(projected), where=kept)
    about_middle = contract([right.conj().T for right in rights], scaled)

    numbers = [
        2 * np.pi * np.arange(-band.modes, band.modes + 1) / (band.period * length)
        for band, length in zip(bands, lengths)
    ]
    phases = reduce(np.multiply.outer, [np.exp(-1j * k * x) for k, x in zip(numbers, middles)])
    coefficients = about_middle.reshape(phases.shape) * phases
    # The function is real, so the waves k and −k have conjugate coefficients.
    return Waves(numbers, (coefficients + np.flip(coefficients).conj()) / 2)


@lru_cache(maxsize=32)
def _decomposition(band: Band) -> tuple[Array, Array, Array]:
    """The singular value decomposition of the waves' values at the samples."""
    indices = np.arange(-band.modes, band.modes + 1)
    angles = np.pi / band.period * chebyshev_points(band.samples)
    left, singular_values, right = np.linalg.svd(np.exp(1j * np.outer(angles, indices)), False)
    return left, singular_values, right
