"""The user's functions: how they are called, and what they must satisfy."""

import inspect
from collections.abc import Callable, Sequence
from functools import partial
from itertools import chain, repeat
from numbers import Real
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
    shape = np.broadcast(0, *arguments).shape
    if values.shape == shape:
        return values
    return np.broadcast_to(values, shape)


def is_zero(pressure: Function) -> bool:
    """Whether P is 0 at every density. One that fails on arrays is refused elsewhere."""
    try:
        with np.errstate(all="ignore"):
            return not np.any(pressure(np.geomspace(1e-30, 1e30, 61)))
    except (TypeError, ValueError):
        return False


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


def takes_length(kernel: Any) -> bool:
    """Whether its first argument is named `r`."""
    return later_arguments(kernel, 0)[:1] == ["r"]


class Datum:
    """A number, or a function whose arguments named `t` and `u` are the time and the density.

    Its other arguments are the coordinates: all of them, or none.
    """

    def __init__(self, given: Any, name: str, dimension: int, takes_density: bool = False) -> None:
        self.name = name
        self._dimension = dimension
        if isinstance(given, Real) and not isinstance(given, bool):
            self._function: Function = partial(float, given)
            self._arguments: list[str] = []
        elif callable(given):
            self._function = given
            self._arguments = self._read_arguments(("t", "u") if takes_density else ("t",))
        else:
            raise ValueError(f"`{name}` must be a number or a function")
        self.moves = "t" in self._arguments
        self.takes_density = "u" in self._arguments

    def __call__(self, *x: Array, time: Any, u: Any = 0.0) -> Array:
        """Its values, at least in the shape of the coordinates. They may be infinite or NaN."""
        named = {**dict(zip(AXES, x)), "t": np.asarray(time, float), "u": np.asarray(u, float)}
        arguments = [named[name] for name in self._arguments]
        values = evaluate(self._function, self.name, *arguments)
        shape = np.broadcast(values, *x).shape
        return values if values.shape == shape else np.broadcast_to(values, shape)

    def finite(self, *x: Array, time: Any, u: Any = 0.0) -> Array:
        """The same, or a ValueError that tells where it is not finite."""
        values = self(*x, time=time, u=u)
        bad = ~np.isfinite(values)
        if bad.any():
            place = first_place(bad, AXES[: len(x)], [*x, values])
            raise ValueError(f"`{self.name}` must be finite, but is {values[bad][0]:g} at {place}")
        return values

    def check_pointwise(self, box: Array, start: float) -> None:
        """It is tried at the start, since nothing tells here how long a unit of time is."""
        ranges = {**dict(zip(AXES, box)), "t": (start, start), "u": (0, 1)}
        if self._arguments:
            chosen = np.array([ranges[name] for name in self._arguments])
            check_pointwise(self._function, self.name, chosen)

    def _read_arguments(self, special: tuple[str, ...]) -> list[str]:
        axes = list(AXES[: self._dimension])
        given = _required_arguments(self._function) or []
        others = [name for name in given if name not in special]
        if len(others) not in (0, len(axes)):
            raise ValueError(
                f"`{self.name}` must take the {len(axes)} coordinate(s), and may take arguments "
                f"named {' and '.join(f'`{name}`' for name in special)}"
            )
        return argument_names(self._function, axes)


def argument_names(function: Any, axes: Sequence[str]) -> list[str]:
    """What each of its arguments stands for: a coordinate, `t` or `u`."""
    given = _required_arguments(function)
    if given is None:
        return list(axes)
    coordinates = chain(axes, repeat("t"))  # that of `exact` is the time, whatever its name
    return [name if name in ("t", "u") else next(coordinates) for name in given]


def _required_arguments(function: Any) -> list[str] | None:
    """Their names; None if the function takes any number of them, or does not tell."""
    try:
        parameters = inspect.signature(getattr(function, "pyfunc", function)).parameters.values()
    except (TypeError, ValueError):
        return None
    if any(p.kind == p.VAR_POSITIONAL for p in parameters):
        return None
    by_position = [p for p in parameters if p.kind in (p.POSITIONAL_ONLY, p.POSITIONAL_OR_KEYWORD)]
    return [p.name for p in by_position if p.default is p.empty or p.name in ("t", "u")]


def first_place(chosen: Array, names: Sequence[str], arguments: Sequence[Any]) -> str:
    """Where `chosen` is first true, in words for a message."""
    index = np.unravel_index(chosen.argmax(), chosen.shape)
    coordinates = np.broadcast_arrays(*arguments)
    return ", ".join(f"{name} = {x[index]:g}" for name, x in zip(names, coordinates))
