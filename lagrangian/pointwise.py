"""The values of the user's functions on NumPy arrays of points.

Points are columns: an array of the shape (d, n). A function gets them in chunks of two fixed sizes,
so that one that is written with JAX compiles twice at most, whatever K is. JAX's 64-bit mode is
switched on for each call, never globally.
"""

import sys
from collections.abc import Callable, Sequence
from contextlib import AbstractContextManager, nullcontext
from typing import Any, Protocol, runtime_checkable

import numpy as np
from numpy.typing import NDArray

from fokker_common.functions import check_pointwise

Array = NDArray[Any]
Function = Callable[..., Any]  # as the user writes it, with an argument for each coordinate
OnPoints = Callable[[Array], Array]  # takes points as columns

_SMALL_CHUNK = 256
_LARGE_CHUNK = 8192
_MANY_POINTS = 1024  # more than this go in large chunks


@runtime_checkable
class Symbolic(Protocol):
    """A function, such as a formula, that takes arrays of any shapes and knows its derivatives."""

    @property
    def operations(self) -> int:
        """Those that one value takes."""

    def __call__(self, *arguments: Any) -> Any:
        """Its values, in the shape to which the arguments broadcast."""

    def derivatives(self, wanted: Sequence[Sequence[int]]) -> Callable[..., list[Any]]:
        """The function that gives these derivatives. Each lists the arguments to take it by."""


def double_precision() -> AbstractContextManager[Any]:
    """JAX's 64-bit mode. If nobody has imported JAX, no function uses it, and it stays unloaded."""
    jax = sys.modules.get("jax")
    return jax.enable_x64(True) if jax else nullcontext()


def in_chunks(function: OnPoints, size: int) -> OnPoints:
    """`function`, called only with exactly `size` points. The last point pads the last chunk."""

    def evaluate(points: Array) -> Array:
        count = points.shape[-1]
        starts = range(0, count, size)
        padded = np.empty((len(points), len(starts) * size))
        padded[:, :count] = points
        padded[:, count:] = points[:, -1:]
        with double_precision(), np.errstate(all="ignore"):
            parts = [function(padded[:, start : start + size]) for start in starts]
        return np.concatenate(parts, axis=-1, dtype=float)[..., :count]

    return evaluate


def of_symbolic(function: Symbolic, wanted: Sequence[Sequence[int]]) -> OnPoints:
    """A row for each of these derivatives. Chunks keep the intermediate arrays in the cache."""
    derivatives = function.derivatives(wanted)

    def evaluate(points: Array) -> Array:
        rows = np.empty((len(wanted), points.shape[1]))
        for start in range(0, points.shape[1], _LARGE_CHUNK):
            chunk = slice(start, start + _LARGE_CHUNK)
            for row, values in zip(rows, derivatives(*points[:, chunk])):
                row[chunk] = values
        return rows

    return evaluate


def on_open_grid(function: Function | None, nodes: Sequence[Array], *more: float) -> Array | None:
    """A formula on a tensor grid, where its parts in one coordinate are computed only once per
    line.

    It is None for any other function.
    """
    if not isinstance(function, Symbolic):
        return None
    return function(*np.ix_(*nodes), *more).ravel()


def sampled(function: Function, name: str, box: Array) -> OnPoints:
    """The values of f(x, y, …), of the shape (n,). No derivative is taken, so f may use NumPy.

    Raises ValueError, with the function's `name`, unless it acts on arrays point by point.
    """

    if isinstance(function, Symbolic):
        rows = of_symbolic(function, [()])
        return lambda points: rows(points)[0]

    def values(points: Array) -> Array:
        return np.broadcast_to(function(*points), points.shape[1:])

    def evaluate(points: Array) -> Array:
        size = _LARGE_CHUNK if points.shape[1] > _MANY_POINTS else _SMALL_CHUNK
        return in_chunks(values, size)(points)

    with double_precision():
        check_pointwise(function, name, box)
    return evaluate
