"""The equation and its data."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]


def evaluate(function: Callable[..., Any], name: str, *arguments: Array) -> Array:
    with np.errstate(all="ignore"):
        values = np.asarray(function(*arguments))
    if values.dtype == np.float32:
        raise ValueError(f"`{name}` returns single precision: write it with NumPy")
    return np.broadcast_to(values.astype(float, copy=False), np.broadcast(*arguments).shape)


@dataclass(frozen=True, kw_only=True, eq=False)
class Problem:
    """u_t = ΔP(u) + div(u∇V) on a box, with no flux through the walls.

    pressure:  P(u), strictly increasing. Like the other functions, it takes NumPy arrays.
    domain:    a (low, high) pair per axis.
    initial:   the density u(x, y, …) at the time `start`.
    potential: V(x, y, …); None is V = 0.
    mass:      if given, the discrete initial density is scaled to this mass.
    """

    pressure: Callable[..., Any]
    domain: Sequence[Sequence[float]]
    initial: Callable[..., Any]
    potential: Callable[..., Any] | None = None
    mass: float | None = None
    start: float = 0.0

    def __post_init__(self) -> None:
        shaped = self.box.shape in {(1, 2), (2, 2), (3, 2)}
        if not (shaped and np.isfinite(self.box).all() and np.diff(self.box).min() > 0):
            raise ValueError("`domain` needs 1, 2 or 3 finite pairs with low < high")
        if self.mass is not None and not 0 < self.mass < np.inf:
            raise ValueError("`mass` must be a positive number")

    @cached_property
    def box(self) -> Array:
        return np.array(self.domain, dtype=float)


def grid(problem: Problem, units: list[Array]) -> tuple[Array, ...]:
    """The open tensor grid of these coordinates, which run from −1 to 1 across the box."""
    axes = [low + (high - low) * (s + 1) / 2 for (low, high), s in zip(problem.box, units)]
    return np.meshgrid(*axes, indexing="ij", sparse=True)


def initial_values(problem: Problem, *coordinates: Array) -> Array:
    values = evaluate(problem.initial, "initial", *coordinates)
    if not (np.isfinite(values).all() and values.min() >= 0 and values.max() > 0):
        raise ValueError("`initial` must be finite, not negative, and not zero at every node")
    return values


def potential_values(problem: Problem, *coordinates: Array) -> Array:
    values = evaluate(problem.potential or (lambda *x: 0.0), "potential", *coordinates)
    if not np.isfinite(values).all():
        raise ValueError("`potential` must be finite in the whole domain")
    return values


def output_times(problem: Problem, times: Sequence[float]) -> Array:
    result = np.atleast_1d(np.array(times, dtype=float))
    ordered = result.size and result[0] >= problem.start and (np.diff(result) > 0).all()
    if not (ordered and problem.start < result[-1] < np.inf):
        raise ValueError("`times` must be finite, increase, and follow the problem's `start`")
    return result
