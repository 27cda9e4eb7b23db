"""What `solve` returns."""

from collections import deque
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .pointwise import Array, OnPoints
from .problem import Problem
from .schemes.protocols import Bounded, Mapped, State


@dataclass(frozen=True, eq=False)
class Solution:
    """The density at the start and at the output `times`.

    history:        a column per name, with a row for the start and one per step.
    settings:       the settings that made it; with a tolerance, those that the solver chose.
    error_estimate: with a tolerance, the estimated relative L2 error at each output time.
    missed:         True only for the result inside a `ToleranceError`.
    engine:         which scheme made it, in words.
    observables:    with a tolerance, `mean_x`, `variance_x`, `covariance_xy` and their like at each
                    output time, of the density over its mass.
    observable_errors: a bound on the absolute error of each of those, in the same shape.

    Points have the shape (..., d). In one dimension, the last axis may be left out.
    """

    problem: Problem
    times: Array
    history: Mapping[str, Array] = field(repr=False)
    settings: Mapping[str, Any]
    _states: Mapping[float, State] = field(repr=False)
    error_estimate: Array | None = None
    missed: bool = False
    observables: Mapping[str, Any] = field(default_factory=dict)
    observable_errors: Mapping[str, Any] = field(default_factory=dict)

    @property
    def engine(self) -> str:
        if self.settings["basis"] == "support":
            return "the Lagrangian scheme, on a basis that moves with the support"
        return "the Lagrangian scheme" + ", remapped" * self.settings["remap"]

    @property
    def domain(self) -> Array:
        return self.problem.box

    def density(self, time: float, points: ArrayLike) -> Array:
        """u(time, points)."""
        return self._evaluate(self._state(time).density, points, vector=False)

    def map(self, time: float, points: ArrayLike) -> Array:
        """Where the Lagrangian map takes `points`."""
        flow = self._flow(time)
        return self._evaluate(lambda x: deque(flow.follow(x), maxlen=1)[0], points, vector=True)

    def trajectories(self, points: ArrayLike) -> Array:
        """The map at every time of the history: an array of the shape (rows, *points.shape)."""
        flow, (columns, shape) = self._flow(self.times[-1]), self._columns(points, vector=True)
        return np.array([x.T.reshape(shape) for x in flow.follow(columns)])

    def inverse_map(self, time: float, points: ArrayLike) -> Array:
        """The points that the Lagrangian map takes to `points`."""
        flow = self._flow(time)
        return self._evaluate(flow.origins, points, vector=True)

    def front(self, time: float) -> list[Array]:
        """For each piece of the support, points (n, d) on its edge; in 2-D, in order around it."""
        state = self._state(time)
        if not isinstance(state, Bounded):
            raise ValueError('only a solution with `basis = "support"` has a front')
        return [points.T for points in state.front()]

    def _state(self, time: float) -> State:
        nearest = min(self._states, key=lambda t: abs(t - time))
        if not abs(nearest - time) <= 1e-9 * (self.times[-1] - self.problem.start):
            raise ValueError(f"{time} is not one of {list(self._states)}: add it to `times`")
        return self._states[nearest]

    def _flow(self, time: float) -> Mapped:
        state = self._state(time)
        if not isinstance(state, Mapped):
            raise ValueError("a remapped solution has no map: solve with `modes` and `tau` alone")
        return state

    def _evaluate(self, function: OnPoints, points: ArrayLike, vector: bool) -> Array:
        columns, shape = self._columns(points, vector)
        return function(columns).T.reshape(shape) if columns.size else np.empty(shape)

    def _columns(self, points: ArrayLike, vector: bool) -> tuple[Array, tuple[int, ...]]:
        """The checked points as columns, and the shape of the result."""
        x, (low, high) = np.asarray(points, dtype=float), self.domain.T
        bare = len(low) == 1 and (x.ndim < 2 or x.shape[-1] != 1)
        if not bare and x.shape[-1:] != low.shape:
            raise ValueError(f"`points` needs the shape (..., {len(low)}), not {x.shape}")
        flat, margin = x.reshape(-1, len(low)), 1e-9 * (high - low)
        if not ((flat >= low - margin) & (flat <= high + margin)).all():
            raise ValueError("`points` must lie in the domain")
        shape = x.shape if vector or bare else x.shape[:-1]
        return np.ascontiguousarray(flat.clip(low, high).T), shape
