"""Arrays, and the grid that densities are sampled on: the centres of equal cells."""

from collections.abc import Sequence
from types import ModuleType
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

Array = NDArray[Any]

AXES = ("x", "y", "z")
OUTPUT_POINTS = {1: 128, 2: 128, 3: 48}  # per axis, by dimension, unless `points` is given
MOST_VALUES = 8_000_000  # in a data file, or at one output time


def centres(box: ArrayLike, count: int) -> list[Array]:
    """For each (low, high) of the box, the centres of `count` equal cells."""
    return [low + (high - low) * (np.arange(count) + 0.5) / count for low, high in np.asarray(box)]


def mesh(axes: Sequence[Array]) -> Array:
    """The points of a tensor grid, of the shape (n, d), with the last axis fastest."""
    coordinates = np.meshgrid(*axes, indexing="ij")
    return np.stack(coordinates, axis=-1).reshape(-1, len(axes))


def densities(solution: Any, times: Any, axes: list[Array]) -> Array:
    """The density of any solution on a tensor grid. The first index is the time."""
    grid = mesh(axes)
    shape = tuple(map(len, axes))
    return np.array([np.reshape(solution.density(time, grid), shape) for time in times], float)


def array_module(*values: Any) -> ModuleType:
    """`numpy` for numbers and NumPy's arrays, and else `jax.numpy`, which is slow to import."""
    if all(isinstance(value, np.ndarray | np.generic | float | int) for value in values):
        return np
    import jax.numpy

    return jax.numpy
