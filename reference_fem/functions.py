"""The user's functions: how they are called, what they must satisfy, and how they are pickled."""

import inspect
import pickle
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]
Function = Callable[..., Any]
AXES = "xyz"


def grid(axes: Sequence[Array]) -> tuple[Array, ...]:
    """The open tensor grid of these coordinates."""
    return np.ix_(*map(np.ravel, axes))


def evaluate(function: Function, name: str, *arguments: Any) -> Array:
    """The values in double precision, in the arguments' shape even if the function is constant."""
    with np.errstate(all="ignore"):
        values = np.asarray(function(*arguments))
    if values.dtype == np.float32:
        raise ValueError(f"`{name}` returns single precision: write it with NumPy")
    values = values.astype(float, copy=False)
    shape = np.broadcast(*arguments).shape
    if values.shape == shape:
        return values
    return np.broadcast_to(values, shape)


def check_pointwise(function: Function, name: str, ranges: Array) -> None:
    """Refuse a function whose values on arrays are not its values at each point by itself.

    `ranges` has a (low, high) pair for each argument.
    """
    # Multiples of irrational numbers scatter the points, without any random state.
    strides = np.sqrt([2, 3, 5, 7, 11])[: len(ranges)]
    shares = np.outer(strides, np.arange(1, 10)) % 1
    points = ranges[:, :1] + np.diff(ranges) * shares
    advice = (
        "write it with NumPy's elementwise functions; or, if it is meant for one point at a time, "
        "wrap it in np.vectorize(…, [float])"
    )
    if name == "potential":
        advice += "; a time must be named `t`"
    try:
        together = evaluate(function, name, *points)
        apart = [evaluate(function, name, *point[:, None])[0] for point in points.T]
    except (TypeError, ValueError, IndexError) as error:
        raise ValueError(f"`{name}` fails on arrays of points ({error}): {advice}") from error
    noise = 1e-9 * np.abs(np.nan_to_num(together, posinf=0, neginf=0)).max()
    if not np.allclose(together, apart, rtol=1e-9, atol=noise, equal_nan=True):
        raise ValueError(f"`{name}` mixes the points, as a sum or a norm does: {advice}")


def later_arguments(function: Any, dimension: int) -> list[str]:
    """The names of the arguments that follow the coordinates."""
    plain = getattr(function, "pyfunc", function)  # what np.vectorize has wrapped
    try:
        return list(inspect.signature(plain).parameters)[dimension:]
    except (TypeError, ValueError):  # a built-in function may have no signature
        return []


def takes_time(function: Any, dimension: int) -> bool:
    """Whether the argument after the coordinates is named `t`."""
    return later_arguments(function, dimension)[:1] == ["t"]


def first_place(chosen: Array, names: Sequence[str], arguments: Sequence[Any]) -> str:
    """Where `chosen` is first true, in words for a message."""
    index = np.unravel_index(chosen.argmax(), chosen.shape)
    coordinates = np.broadcast_arrays(*arguments)
    return ", ".join(f"{name} = {x[index]:g}" for name, x in zip(names, coordinates))


class Travels:
    """Pickles with the lambdas that it holds."""

    def __getstate__(self) -> bytes:
        import cloudpickle

        return cloudpickle.dumps(vars(self))

    def __setstate__(self, state: bytes) -> None:
        vars(self).update(pickle.loads(state))
