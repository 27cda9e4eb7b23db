"""The equation and its data."""

import inspect
import pickle
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]
Function = Callable[..., Any]
AXES = "xyz"
WALLS = ("reflecting", "absorbing", "periodic")


def evaluate(function: Function, name: str, *arguments: Any) -> Array:
    with np.errstate(all="ignore"):
        values = np.asarray(function(*arguments))
    if values.dtype == np.float32:
        raise ValueError(f"`{name}` returns single precision: write it with NumPy")
    shape, values = np.broadcast(*arguments).shape, values.astype(float, copy=False)
    return values if values.shape == shape else np.broadcast_to(values, shape)


def check_pointwise(function: Function, name: str, ranges: Array) -> None:
    """Refuse a function whose values on arrays are not its values at each point by itself."""
    shares = np.modf(np.outer(np.sqrt([2, 3, 5, 7])[: len(ranges)], np.arange(1, 10)))[0]
    points = ranges[:, :1] + np.diff(ranges) * shares
    advice = (
        "write it with NumPy's elementwise functions; or, if it is meant for one point at a time, "
        "wrap it in np.vectorize(…, [float])" + "; a time must be named `t`" * (name == "potential")
    )
    try:
        together = evaluate(function, name, *points)
        apart = [evaluate(function, name, *point[:, None])[0] for point in points.T]
    except (TypeError, ValueError, IndexError) as error:
        raise ValueError(f"`{name}` fails on arrays of points ({error}): {advice}") from error
    noise = 1e-9 * np.abs(np.nan_to_num(together, posinf=0, neginf=0)).max()
    if not np.allclose(together, apart, rtol=1e-9, atol=noise, equal_nan=True):
        raise ValueError(f"`{name}` mixes the points, as a sum or a norm does: {advice}")


def takes_time(function: Any, dimension: int) -> bool:
    try:
        names = list(inspect.signature(getattr(function, "pyfunc", function)).parameters)
    except (TypeError, ValueError):
        return False
    return len(names) > dimension and names[dimension] == "t"


class Travels:
    """Pickles with the lambdas that it holds."""

    def __getstate__(self) -> bytes:
        import cloudpickle

        return cloudpickle.dumps(vars(self))

    def __setstate__(self, state: bytes) -> None:
        vars(self).update(pickle.loads(state))


@dataclass(frozen=True, kw_only=True, eq=False)
class Problem(Travels):
    """u_t = div(M (∇P(u) + u∇V)) on a box.

    pressure:  P(u), strictly increasing. Like the other functions, it takes NumPy arrays.
    domain:    a (low, high) pair per axis.
    initial:   the density u(x, y, …) at the time `start`, or {"point": [x, y, …]}.
    potential: V(x, y, …), with a last argument named `t` if it moves; None is V = 0.
    mass:      if given, the initial density is scaled to this mass. A point has 1 by default.
    mobility:  M(x, y, …) > 0; None is M = 1.
    walls:     "reflecting" (no flux), "absorbing" (u = 0) or "periodic"; or by axis and side, as
               in {"x": "periodic", "y": ["absorbing", "reflecting"]}.
    """

    pressure: Function
    domain: Sequence[Sequence[float]]
    initial: Function | Mapping[str, Any]
    potential: Function | None = None
    mass: float | None = None
    start: float = 0.0
    mobility: Function | None = None
    walls: str | Mapping[str, Any] = "reflecting"

    def __post_init__(self) -> None:
        shaped = self.box.shape in {(1, 2), (2, 2), (3, 2)}
        if not (shaped and np.isfinite(self.box).all() and np.diff(self.box).min() > 0):
            raise ValueError("`domain` needs 1, 2 or 3 finite pairs with low < high")
        if self.mass is not None and not 0 < self.mass < np.inf:
            raise ValueError("`mass` must be a positive number")
        for name in ("initial", "potential", "mobility"):
            if callable(function := getattr(self, name)):
                times = [(self.start, self.start + 1)] * (name == "potential" and self.moving)
                check_pointwise(function, name, np.array([*self.box, *times]))
            elif function is not None and name != "initial":
                raise ValueError(f"`{name}` must be a function")
        _ = self.sides, self.point  # which check themselves

    @cached_property
    def box(self) -> Array:
        return np.array(self.domain, dtype=float)

    @cached_property
    def moving(self) -> bool:
        """Whether V depends on time."""
        return takes_time(self.potential, len(self.box))

    @cached_property
    def sides(self) -> list[tuple[str, str]]:
        """The kind of the low and of the high wall, for each axis."""
        axes, sides = AXES[: len(self.box)], []
        given = self.walls if isinstance(self.walls, Mapping) else dict.fromkeys(axes, self.walls)
        if unknown := given.keys() - set(axes):
            raise ValueError(f"`walls` has the key `{min(unknown)}`: use {', '.join(axes)}")
        for axis in axes:
            pair = given.get(axis, "reflecting")
            pair = (pair, pair) if isinstance(pair, str) else pair
            listed = isinstance(pair, Sequence) and isinstance(self.walls, str | Mapping)
            if not (listed and len(pair) == 2 and all(kind in WALLS for kind in pair)):
                raise ValueError(
                    f"`walls` must be one of {', '.join(WALLS)}, or name them by axis and side as "
                    f'in {{ x = ["absorbing", "reflecting"] }}, not {given.get(axis)!r}'
                )
            if list(pair).count("periodic") == 1:
                raise ValueError(f"`walls` is periodic on one side of {axis} only: make it both")
            sides.append((pair[0], pair[1]))
        return sides

    @cached_property
    def absorbing(self) -> dict[str, tuple[int, int]]:
        """The axis and the side of each absorbing wall, by its name, such as "x_low"."""
        return {
            f"{AXES[axis]}_{end}": (axis, side)
            for axis, pair in enumerate(self.sides)
            for side, end in enumerate(("low", "high"))
            if pair[side] == "absorbing"
        }

    @cached_property
    def periodic(self) -> list[int]:
        return [axis for axis, pair in enumerate(self.sides) if "periodic" in pair]

    @cached_property
    def point(self) -> Array | None:
        """Where all the mass starts, if it does so."""
        if callable(self.initial):
            return None
        if not (isinstance(self.initial, Mapping) and set(self.initial) == {"point"}):
            raise ValueError('`initial` must be a function, or {"point": [x, …]}')
        point, (low, high) = np.atleast_1d(np.array(self.initial["point"], float)), self.box.T
        if point.shape != low.shape:
            raise ValueError(f"the `point` of `initial` needs {len(low)} coordinate(s)")
        if not ((low <= point) & (point <= high)).all():
            raise ValueError(f"the `point` {point.tolist()} of `initial` lies outside `domain`")
        if any(point[a] == self.box[a, side] for a, side in self.absorbing.values()):
            raise ValueError("the `point` of `initial` lies on an absorbing wall: move it inside")
        return point

    def features(self, times: Sequence[float] | Array) -> list[str]:
        """What it has beyond a fixed V between reflecting walls, in words for a message."""
        found = {
            "`walls` that are not reflecting": self.absorbing or self.periodic,
            "a `mobility`": self.mobility is not None,
            "a start from a point": self.point is not None,
            "`inf` among the `times`": np.isinf(times).any(),
            "a `potential` that depends on t": self.moving,
        }
        return [name for name, present in found.items() if present]

    def initial_values(self, *x: Array) -> Array:
        assert callable(self.initial)
        values = evaluate(self.initial, "initial", *x)
        if not (np.isfinite(values).all() and values.min(initial=0) >= 0):
            raise ValueError("`initial` must be finite and not negative")
        return values

    def potential_values(self, *x: Array, time: Any = None) -> Array:
        when = (np.asarray(self.start if time is None else time, float),) * self.moving
        values = evaluate(self.potential or (lambda *x: 0.0), "potential", *x, *when)
        if not np.isfinite(values).all():
            index = np.unravel_index(np.isfinite(values).argmin(), values.shape)
            at = zip([*AXES[: len(x)], "t"], np.broadcast_arrays(*x, *when))
            place = ", ".join(f"{name} = {coordinate[index]:g}" for name, coordinate in at)
            raise ValueError(f"`potential` must be finite, but is {values[index]:g} at {place}")
        return values

    def mobility_values(self, *x: Array) -> Array:
        values = evaluate(self.mobility or (lambda *x: 1.0), "mobility", *x)
        if not 0 < values.min() <= values.max() < np.inf:
            raise ValueError(
                "`mobility` must be finite and positive in the whole domain, but falls to "
                f"{values.min():g} and rises to {values.max():g}"
            )
        return values


def grid(axes: Sequence[Array]) -> tuple[Array, ...]:
    """The open tensor grid of these coordinates."""
    return np.ix_(*map(np.ravel, axes))


def output_times(problem: Problem, times: Sequence[float]) -> Array:
    result = np.atleast_1d(np.array(times, dtype=float))
    ordered = result.ndim == 1 and result.size and (result[1:] > result[:-1]).all()
    if not (ordered and result[0] >= problem.start and problem.start < result[-1]):
        raise ValueError("`times` must increase, and follow the problem's `start`")
    if problem.point is not None and result[0] == problem.start:
        raise ValueError("a point has no density at `start`: take that out of `times`")
    if problem.moving and np.isinf(result[-1]):
        raise ValueError(
            "a `potential` that depends on t has no steady state: take `inf` out of `times`"
        )
    return result
