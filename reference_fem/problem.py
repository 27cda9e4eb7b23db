"""The equation and its data, as the user states them."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Any

import numpy as np

from fokker_common.functions import (
    AXES,
    Array,
    Datum,
    Function,
    check_pointwise,
    evaluate,
    first_place,
    takes_time,
)
from fokker_common.kernels import check_kernel
from fokker_common.pickling import Travels

from .spikes import Band, Spike
from .walls import read_walls, wall_name

VANISHES = 1e-13  # of its size inside the box: a mobility below this is 0, up to round-off


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Problem(Travels):
    """The equation u_t = div(M (∇P(u) + u∇(V + W∗u)) − b u) + f on a box.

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
        M(x, y, …), with a last argument named `t` if it moves; or a list with a function or a
        number for each axis. It may vanish on a wall, or along a whole axis. None is M = 1.
    walls
        "reflecting" (no flux), "absorbing" (u = 0) or "periodic"; or by axis and side, as in
        ``{"x": "periodic", "y": ["absorbing", "reflecting"]}``. A side may also be
        ``{"value": g}`` for u = g, or ``{"inflow": q}`` for the mass that enters per time and
        area. Each is a number, or a function of the coordinates and of an argument named `t`.
    interaction
        The even kernel W(x, y, …) of the separation, or a function of one argument named `r`, its
        length. A periodic axis takes the nearest image.
    drift
        b, as a list with a function or a number for each axis, like `mobility`.
    source
        f, a number or a function of the coordinates and of arguments named `t` and `u`.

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
    mobility: Function | Sequence[Function | float] | None = None
    walls: str | Mapping[str, Any] = "reflecting"
    interaction: Function | None = None
    drift: Function | Sequence[Function | float] | None = None
    source: Function | float | None = None
    # For the harness, which has the formulas of these functions.
    _find_spikes: Callable[[], Sequence[Spike]] = tuple
    _find_bands: Callable[[], Sequence[Band]] = tuple

    def __post_init__(self) -> None:
        shaped = self.box.shape in {(1, 2), (2, 2), (3, 2)}
        if not (shaped and np.isfinite(self.box).all() and np.diff(self.box).min() > 0):
            raise ValueError("`domain` needs 1, 2 or 3 finite pairs with low < high")
        if self.mass is not None and not 0 < self.mass < np.inf:
            raise ValueError("`mass` must be a positive number")
        if callable(self.initial):
            check_pointwise(self.initial, "initial", self.box)
        self._check_function("potential", self.potential, self.moving)
        for name, functions in (("mobility", self.mobilities), ("drift", self.drifts)):
            for function in functions:
                self._check_function(name, function, takes_time(function, len(self.box)))
        for datum in (*self.wall_data.values(), *filter(None, [self.production])):
            datum.check_pointwise(self.box, self.start)
        if self.interaction is not None:
            check_kernel(self.interaction, self.box)
        _ = self.point  # which checks itself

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
    def spikes(self) -> Sequence[Spike]:
        """The features of the data that a scan may miss, as far as they are known."""
        return self._find_spikes()

    @cached_property
    def bands(self) -> Sequence[Band]:
        """The same of the source, as a function of u."""
        return self._find_bands()

    @cached_property
    def moving(self) -> bool:
        """Whether V depends on time."""
        return takes_time(self.potential, len(self.box))

    @cached_property
    def sides(self) -> list[tuple[str, str]]:
        """The kind of the low and of the high wall, for each axis."""
        return read_walls(self.walls, len(self.box)).sides

    @cached_property
    def wall_data(self) -> dict[str, Datum]:
        """The value or the inflow of each wall that has one, by its name, such as "x_low"."""
        return read_walls(self.walls, len(self.box)).data

    @cached_property
    def mobilities(self) -> list[Function]:
        """M for each axis; none if M = 1. One function that serves all axes stands at each."""
        if callable(self.mobility):
            return [self.mobility] * len(self.box)
        return self._by_axis("mobility", self.mobility)

    @cached_property
    def drifts(self) -> list[Function]:
        """b for each axis; none if b = 0."""
        if callable(self.drift) and len(self.box) == 1:
            return [self.drift]
        return self._by_axis("drift", self.drift)

    @cached_property
    def production(self) -> Datum | None:
        """The source."""
        if self.source is None:
            return None
        return Datum(self.source, "source", len(self.box), takes_density=True)

    @property
    def moving_terms(self) -> list[str]:
        """The names of the terms that depend on time."""
        dimension = len(self.box)
        moves = {
            "potential": self.moving,
            "mobility": any(takes_time(function, dimension) for function in self.mobilities),
            "drift": any(takes_time(function, dimension) for function in self.drifts),
            "source": self.production is not None and self.production.moves,
            "wall": any(datum.moves for datum in self.wall_data.values()),
        }
        return [name for name, it_moves in moves.items() if it_moves]

    def _by_axis(self, name: str, given: Any) -> list[Function]:
        if given is None:
            return []
        if not isinstance(given, Sequence) or isinstance(given, str) or len(given) != len(self.box):
            raise ValueError(f"`{name}` must be a function or a number for each of the axes")
        if any(isinstance(part, Sequence) for part in given):
            raise ValueError(f"`{name}` takes one entry per axis: cross diffusion is not solved")
        return [part if callable(part) else partial(_constant, float(part)) for part in given]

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
        """What it has beyond a fixed V and W between reflecting walls, in words for a message."""
        found = {
            "`walls` that are not reflecting": self.absorbing or self.periodic or self.wall_data,
            "a `drift`": self.drift is not None,
            "a `source`": self.source is not None,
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

    def mobility_values(self, *x: Array, time: Any = None, axis: int = 0) -> Array:
        """M along one axis at `time`, which is the start by default."""
        if not self.mobilities:
            return np.ones(np.broadcast(*x).shape)
        values = self._at(self.mobilities[axis], "mobility", x, time)
        # On a wall where it vanishes, round-off may leave a tiny value of either sign.
        least = values.min()
        if least < 0:
            inside = self._at(self.mobilities[axis], "mobility", list(self.box.mean(axis=1)), time)
            least += VANISHES * max(values.max(), inside.max())
        if not (least >= 0 and values.max() < np.inf):
            raise ValueError(
                "`mobility` must be finite and not negative, but falls to "
                f"{values.min():g} and rises to {values.max():g}"
            )
        return np.maximum(values, 0)

    def drift_values(self, *x: Array, time: Any = None, axis: int = 0) -> Array:
        """b along one axis at `time`, which is the start by default."""
        if not self.drifts:
            return np.zeros(np.broadcast(*x).shape)
        values = self._at(self.drifts[axis], "drift", x, time)
        if not np.isfinite(values).all():
            place = first_place(~np.isfinite(values), AXES[: len(x)], [*x, values])
            raise ValueError(f"`drift` must be finite, but is not at {place}")
        return values

    def _at(self, function: Function, name: str, x: Sequence[Array], time: Any) -> Array:
        if takes_time(function, len(x)):
            x = [*x, np.asarray(self.start if time is None else time, float)]
        return evaluate(function, name, *x)


def _constant(value: float, *x: Array) -> float:
    return value


def output_times(problem: Problem, times: Sequence[float]) -> Array:
    """The times as an array, or a ValueError if they do not suit the problem."""
    result = np.atleast_1d(np.array(times, dtype=float))
    ordered = result.ndim == 1 and result.size and (result[1:] > result[:-1]).all()
    if not (ordered and result[0] >= problem.start and problem.start < result[-1]):
        raise ValueError("`times` must increase, and follow the problem's `start`")
    if problem.point is not None and result[0] == problem.start:
        raise ValueError("a point has no density at `start`: take that out of `times`")
    if problem.moving_terms and np.isinf(result[-1]):
        raise ValueError(
            f"no steady state is sought under a `{problem.moving_terms[0]}` that depends on t: "
            "take `inf` out of `times`"
        )
    return result
