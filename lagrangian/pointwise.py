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

Array = NDArray[Any]
Function = Callable[..., Any]  # as the user writes it, with an argument for each coordinate
OnPoints = Callable[[Array], Array]  # takes points as columns

_PROBES = 8  # random points at which a function is tried
_MOST_DIFFERENCE = 1e-6  # relative, between its values at those together and one by one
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


def _double_precision() -> AbstractContextManager[Any]:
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
        with _double_precision(), np.errstate(all="ignore"):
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

    _check_pointwise(values, name, box)
    return evaluate


def _check_pointwise(values: OnPoints, name: str, box: Array) -> None:
    """Refuse a function whose values on an array are not its values at each point by itself."""
    shares = np.random.default_rng(0).uniform(size=(len(box), _PROBES))
    probes = box[:, :1] + np.diff(box) * shares
    remedy = "use elementwise functions of NumPy only, or wrap it in np.vectorize(…, [float])"
    try:
        together = in_chunks(values, _PROBES)(probes)
        one_by_one = in_chunks(values, 1)(probes)
    except (TypeError, ValueError, IndexError) as error:
        raise ValueError(f"`{name}` cannot take arrays ({error}): {remedy}") from error
    finite = np.isfinite(together)
    differences = np.abs(together[finite] - one_by_one[finite])
    size = np.abs(together[finite]).max(initial=0)
    if (differences > _MOST_DIFFERENCE * size).any():
        raise ValueError(f"`{name}` reduces over the points, as a norm or a sum does: {remedy}")
