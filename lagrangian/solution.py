"""What `solve` returns."""

from abc import ABCMeta
from collections import deque
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from fokker_common.round_off import SAME

from .pointwise import Array, OnPoints
from .problem import Problem
from .schemes.protocols import Bounded, Mapped, State


@dataclass(frozen=True, eq=False, repr=False)
class Solution(metaclass=ABCMeta):
    """The density at the start and at the output times. `solve` makes it.

    Its methods take points of the shape (..., d). In one dimension, the last axis may be left out.

    Attributes
    ----------
    problem : Problem
        What was solved.
    times : ndarray
        The output times.
    history : mapping of str to ndarray
        A column per name, with a row for the start and one per step.
    settings : mapping
        The settings that made it; with a tolerance, those that the solver chose.
    error_estimate : ndarray or None
        With a tolerance, the estimated relative L2 error at each output time.
    missed : bool
        True only for the result inside a `ToleranceError`.
    observables : mapping of str to ndarray
        With a tolerance, `mean_x`, `variance_x`, `covariance_xy` and their like at each output
        time, of the density over its mass.
    observable_errors : mapping of str to ndarray
        A bound on the absolute error of each of those, in the same shape.
    notes : tuple of str
        A sentence on each part of it that deserves less trust than the rest. `solve` warns of them.

    Examples
    --------
    >>> from lagrangian import PowerLaw, Problem, solve
    >>> problem = Problem(pressure=PowerLaw(1), initial=lambda x: 1 + x, domain=[(0, 1)])
    >>> solve(problem, [0.01, 0.02], modes=4, tau=0.01)
    <Solution at 2 times up to t = 0.02, by the Lagrangian scheme>
    """

    problem: Problem
    times: Array
    history: Mapping[str, Array]
    settings: Mapping[str, Any]
    _states: Mapping[float, State]
    error_estimate: Array | None = None
    missed: bool = False
    observables: Mapping[str, Any] = field(default_factory=dict)
    observable_errors: Mapping[str, Any] = field(default_factory=dict)
    notes: tuple[str, ...] = ()

    def __repr__(self) -> str:
        when = f"t = {self.times[-1]:g}"
        if len(self.times) > 1:
            when = f"{len(self.times)} times up to {when}"
        text = f"Solution at {when}, by {self.engine}"
        if self.error_estimate is not None:
            text += f"; estimated error {self.error_estimate.max():.2g}"
        if self.missed:
            text += "; tolerance missed"
        return f"<{text}>"

    @property
    def engine(self) -> str:
        """Which scheme made it, in words."""
        if self.settings["basis"] == "support":
            return "the Lagrangian scheme, on a basis that moves with the support"
        if self.settings["basis"] == "linear":
            return "the Lagrangian scheme, on cells of fixed mass"
        if self.settings["remap"]:
            return "the Lagrangian scheme, remapped"
        return "the Lagrangian scheme"

    @property
    def domain(self) -> Array:
        """The box, as an array of the shape (d, 2)."""
        return self.problem.box

    def density(self, time: float, points: ArrayLike) -> Array:
        """Evaluate u.

        Parameters
        ----------
        time : float
            The start, or one of `times`.
        points : array_like, shape (..., d)
            Points of the domain.

        Returns
        -------
        ndarray, shape (...)
            The density at each point.

        Raises
        ------
        ValueError
            For any other time, or a point outside the domain.
        SolverError
            If the map of a step cannot be inverted at one of the points.

        Examples
        --------
        >>> from lagrangian import PowerLaw, Problem, solve
        >>> problem = Problem(pressure=PowerLaw(1), initial=lambda x: 1 + x, domain=[(0, 1)])
        >>> solution = solve(problem, [2], modes=8, tau=0.2, remap=True)
        >>> solution.density(2, [0.1, 0.9]).round(3)
        array([1.5, 1.5])
        """
        return self._evaluate(self._state(time).density, points, vector=False)

    def map(self, time: float, points: ArrayLike) -> Array:
        """Apply the Lagrangian map, which takes the reference density to u.

        In vacuum it carries no mass. There it only joins the paths of the fronts, and is no
        characteristic.

        Parameters
        ----------
        time : float
            The start, or one of `times`.
        points : array_like, shape (..., d)
            Points of the domain.

        Returns
        -------
        ndarray, shape (..., d)
            Where the map takes each point.

        Raises
        ------
        ValueError
            For any other time, a point outside the domain, or a remapped solution.

        Examples
        --------
        The mass to the left of 0.5 is 5/12 of all, and it spreads evenly:

        >>> from lagrangian import PowerLaw, Problem, solve
        >>> problem = Problem(pressure=PowerLaw(1), initial=lambda x: 1 + x, domain=[(0, 1)])
        >>> solve(problem, [2], modes=8, tau=0.2).map(2, [0.5]).round(2)
        array([0.42])
        """
        flow = self._flow(time)

        def images(columns: Array) -> Array:
            return deque(flow.follow(columns), maxlen=1).pop()  # the last, with no others kept

        return self._evaluate(images, points, vector=True)

    def trajectories(self, points: ArrayLike) -> Array:
        """Follow points through every step.

        Parameters
        ----------
        points : array_like, shape (..., d)
            Points of the domain.

        Returns
        -------
        ndarray, shape (rows, ..., d)
            The map at the time of each row of `history`.

        Raises
        ------
        ValueError
            For a point outside the domain, or a remapped solution.

        Examples
        --------
        >>> from lagrangian import PowerLaw, Problem, solve
        >>> problem = Problem(pressure=PowerLaw(1), initial=lambda x: 1 + x, domain=[(0, 1)])
        >>> solve(problem, [0.3], modes=4, tau=0.1).trajectories([0.2, 0.5]).shape
        (4, 2)
        """
        flow = self._flow(self.times[-1])
        columns, shape = self._columns(points, vector=True)
        return np.array([images.T.reshape(shape) for images in flow.follow(columns)])

    def inverse_map(self, time: float, points: ArrayLike) -> Array:
        """Undo `map`.

        Parameters
        ----------
        time : float
            The start, or one of `times`.
        points : array_like, shape (..., d)
            Points of the domain.

        Returns
        -------
        ndarray, shape (..., d)
            The points that the Lagrangian map takes to `points`.

        Raises
        ------
        ValueError
            For any other time, a point outside the domain, or a remapped solution.
        SolverError
            If the map of a step cannot be inverted at one of the points.

        Examples
        --------
        >>> from lagrangian import PowerLaw, Problem, solve
        >>> problem = Problem(pressure=PowerLaw(1), initial=lambda x: 1 + x, domain=[(0, 1)])
        >>> solution = solve(problem, [0.1], modes=4, tau=0.1)
        >>> solution.inverse_map(0.1, solution.map(0.1, [0.5])).round(8)
        array([0.5])
        """
        return self._evaluate(self._flow(time).origins, points, vector=True)

    def front(self, time: float) -> list[Array]:
        """Find the edge of the support.

        A front is the path of an edge of the initial support. So a neck that drains, as between
        two wells, still lies within one piece at t = inf.

        Parameters
        ----------
        time : float
            The start, or one of `times`.

        Returns
        -------
        list of ndarray, shape (n, d)
            For each piece of the support, points on its edge; in 2-D, in order around it.

        Raises
        ------
        ValueError
            For any other time, or unless the solution is on the basis "support" or "linear".

        Examples
        --------
        The radius of this Barenblatt profile is (1 + 12 t)^(1/3):

        >>> from lagrangian import PowerLaw, Problem, solve
        >>> problem = Problem(
        ...     pressure=PowerLaw(2), initial=lambda x: (1 - x**2).clip(0), domain=[(-2, 2)]
        ... )
        >>> solve(problem, [0.1], tolerance=1e-3).front(0.1)[0].ravel().round(2)
        array([-1.3,  1.3])
        """
        state = self._state(time)
        if not isinstance(state, Bounded):
            raise ValueError('only a solution with the basis "support" or "linear" has a front')
        return [points.T for points in state.front()]

    def _state(self, time: float) -> State:
        if time in self._states:
            return self._states[time]
        finite = [known for known in self._states if known < np.inf]
        nearest = min(finite, key=lambda known: abs(known - time))
        span = finite[-1] - self.problem.start
        # An early time is no round-off of a late one, however long the run.
        if not abs(nearest - time) <= min(SAME * span, SAME * abs(nearest) + 1e-15 * span):
            raise ValueError(f"{time} is not one of {list(self._states)}: add it to `times`")
        return self._states[nearest]

    def _flow(self, time: float) -> Mapped:
        state = self._state(time)
        if not isinstance(state, Mapped):
            raise ValueError("a remapped solution has no map: solve with `modes` and `tau` alone")
        return state

    def _evaluate(self, function: OnPoints, points: ArrayLike, vector: bool) -> Array:
        """A function of columns at the user's points. A `vector` has d values at each."""
        columns, shape = self._columns(points, vector)
        if columns.size == 0:
            return np.empty(shape)
        return function(columns).T.reshape(shape)

    def _columns(self, points: ArrayLike, vector: bool) -> tuple[Array, tuple[int, ...]]:
        """The checked points as columns, and the shape of the result."""
        x = np.asarray(points, dtype=float)
        low, high = self.domain.T
        d = len(low)
        last_axis_left_out = d == 1 and (x.ndim < 2 or x.shape[-1] != 1)
        if not last_axis_left_out and x.shape[-1:] != (d,):
            raise ValueError(f"`points` needs the shape (..., {d}), not {x.shape}")
        rows = x.reshape(-1, d)
        margin = SAME * (high - low)
        if not ((rows >= low - margin) & (rows <= high + margin)).all():
            raise ValueError("`points` must lie in the domain")
        shape = x.shape if vector or last_axis_left_out else x.shape[:-1]
        return np.ascontiguousarray(rows.clip(low, high).T), shape
