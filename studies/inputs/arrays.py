"""The grid that densities are sampled on: the centres of equal cells."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

Array = NDArray[Any]
AXES = ("x", "y", "z")
OUTPUT_POINTS = {1: 128, 2: 128, 3: 48}  # per axis, by dimension, unless `points` is given
MOST_VALUES = 8_000_000  # in a data file, or at one output time


def centres(box: ArrayLike, count: int) -> list[Array]:
    return [low + (high - low) * (np.arange(count) + 0.5) / count for low, high in np.asarray(box)]


def mesh(axes: Sequence[Array]) -> Array:
    """The points of a tensor grid, of the shape (n, d), with the last axis fastest."""
    return np.stack(np.meshgrid(*axes, indexing="ij"), axis=-1).reshape(-1, len(axes))
