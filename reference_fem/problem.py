"""The equation and its data, as the user states them."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from .functions import (
    AXES,
    Array,
    Function,
    Travels,
    check_pointwise,
    evaluate,
    first_place,
    takes_time,
)

WALLS = ("reflecting", "absorbing", "periodic")
SIDES = ("low", "high")


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Problem(Travels):
    """The equation u_t = div(M (∇P(u) + u∇V)) on a box.

    Every function takes NumPy arrays, and acts on them point by point.

    Parameters
    ----------
    pressure
        P(u), strictly increasing.
    domain
        A (low, high) pair for each of one, two or three axes.
    initial
        The density u(x, y, …) at the time `start`, or ``{"point": [x, y, …]}``.
    potential
        V(x, y, …), with a last argument named `t` if it moves. None is V = 0.
    mass
        If given, the initial density is scaled to this mass. A point has 1 by default.
    start
        The time of `initial`.
    mobility
        M(x, y, …) > 0. None is M = 1.
    walls
        "reflecting" (no flux), "absorbing" (u = 0) or "periodic"; or by axis and side, as in
        ``{"x": "periodic", "y": ["absorbing", "reflecting"]}``.

    Raises
    ------
    ValueError
        If an argument is not of this form.

    Examples
    --------
    >>> import reference_fem
    >>> reference_fem.Problem(
    ...     pressure=lambda u: u, domain=[(0, 1)], initial={"point": [0.3]}, walls="absorbing"
    ... )
    <reference_fem.Problem on [0, 1], from t = 0>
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
        if callable(self.initial):
            check_pointwise(self.initial, "initial", self.box)
        self._check_function("potential", self.potential, self.moving)
        self._check_function("mobility", self.mobility, False)
        _ = self.sides, self.point  # which check themselves

    def __repr__(self) -> str:
        box = " × ".join(f"[{low:g}, {high:g}]" for low, high in self.box)
        return f"<reference_fem.Problem on {box}, from t = {self.start:g}>"

    def _check_function(self, name: str, function: Any, timed: bool) -> None:
        if function is None:
            return
        if not callable(function):
            raise ValueError(f"`{name}` must be a function")
        ranges = list(self.box)
        if timed:
            ranges.append(np.array([self.start, self.start + 1]))
        check_pointwise(function, name, np.array(ranges))

    @cached_property
    def box(self) -> Array:
        """The domain, as an array of the shape (d, 2)."""
        return np.array(self.domain, dtype=float)

    @cached_property
    def moving(self) -> bool:
        """Whether V depends on time."""
        return takes_time(self.potential, len(self.box))

    @cached_property
    def sides(self) -> list[tuple[str, str]]:
        """The kind of the low and of the high wall, for each axis."""
        axes = AXES[: len(self.box)]
        if not isinstance(self.walls, Mapping):
            if not isinstance(self.walls, str):
                raise _bad_walls(self.walls)
            return [_pair_of_walls(axis, self.walls) for axis in axes]
        unknown = self.walls.keys() - set(axes)
        if unknown:
            raise ValueError(f"`walls` has the key `{min(unknown)}`: use {', '.join(axes)}")
        return [_pair_of_walls(axis, self.walls.get(axis, "reflecting")) for axis in axes]

    @cached_property
    def absorbing(self) -> dict[str, tuple[int, int]]:
        """The axis and the side of each absorbing wall, by its name, such as "x_low"."""
        return {
            wall_name(axis, side): (axis, side)
            for axis, pair in enumerate(self.sides)
            for side, kind in enumerate(pair)
            if kind == "absorbing"
        }

    @cached_property
    def periodic(self) -> list[int]:
        """The periodic axes."""
        return [axis for axis, pair in enumerate(self.sides) if "periodic" in pair]

    @cached_property
    def point(self) -> Array | None:
        """Where all the mass starts, if it does so."""
        if callable(self.initial):
            return None
        if not (isinstance(self.initial, Mapping) and set(self.initial) == {"point"}):
            raise ValueError('`initial` must be a function, or {"point": [x, …]}')
        point = np.atleast_1d(np.array(self.initial["point"], float))
        low, high = self.box.T
        if point.shape != low.shape:
            raise ValueError(f"the `point` of `initial` needs {len(low)} coordinate(s)")
        if not ((low <= point) & (point <= high)).all():
            raise ValueError(f"the `point` {point.tolist()} of `initial` lies outside `domain`")
        if any(point[axis] == self.box[axis, side] for axis, side in self.absorbing.values()):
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
        """The initial density as it is written, before it is scaled to `mass`."""
        assert callable(self.initial)
        values = evaluate(self.initial, "initial", *x)
        if not (np.isfinite(values).all() and values.min(initial=0) >= 0):
            raise ValueError("`initial` must be finite and not negative")
        return values

    def potential_values(self, *x: Array, time: Any = None) -> Array:
        """V at `time`, which is the start by default."""
        arguments = list(x)
        if self.moving:
            arguments.append(np.asarray(self.start if time is None else time, float))
        values = evaluate(self.potential or (lambda *x: 0.0), "potential", *arguments)
        bad = ~np.isfinite(values)
        if bad.any():
            place = first_place(bad, [*AXES[: len(x)], "t"], arguments)
            raise ValueError(f"`potential` must be finite, but is {values[bad][0]:g} at {place}")
        return values

    def mobility_values(self, *x: Array) -> Array:
        """M."""
        values = evaluate(self.mobility or (lambda *x: 1.0), "mobility", *x)
        if not 0 < values.min() <= values.max() < np.inf:
            raise ValueError(
                "`mobility` must be finite and positive in the whole domain, but falls to "
                f"{values.min():g} and rises to {values.max():g}"
            )
        return values


def wall_name(axis: int, side: int) -> str:
    return f"{AXES[axis]}_{SIDES[side]}"


def _pair_of_walls(axis: str, given: Any) -> tuple[str, str]:
    pair = (given, given) if isinstance(given, str) else given
    if not (isinstance(pair, Sequence) and len(pair) == 2 and all(kind in WALLS for kind in pair)):
        raise _bad_walls(given)
    if list(pair).count("periodic") == 1:
        raise ValueError(f"`walls` is periodic on one side of {axis} only: make it both")
    return pair[0], pair[1]


def _bad_walls(given: Any) -> ValueError:
    return ValueError(
        f"`walls` must be one of {', '.join(WALLS)}, or name them by axis and side as "
        f'in {{ x = ["absorbing", "reflecting"] }}, not {given!r}'
    )


def output_times(problem: Problem, times: Sequence[float]) -> Array:
    """The times as an array, or a ValueError if they do not suit the problem."""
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
