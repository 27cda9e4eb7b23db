"""What the solvers return."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from fokker_common.functions import Array
from fokker_common.pickling import Travels

_SLACK = 1e-9  # relative: how far round-off may have moved a time or a point


@dataclass(frozen=True, eq=False, repr=False)
class Solution(Travels):
    """The density at the start and at the output times, as `solve` returns it.

    Attributes
    ----------
    domain
        The box, of the shape (d, 2).
    times
        The output times.
    history
        A column per name, with a row for the start and one per recorded step.
    settings
        The settings that made it; with a tolerance, those that the solver chose.
    error_estimate
        With a tolerance, the estimated relative L2 error at each output time.
    missed
        True if that estimate exceeds the tolerance.
    observables
        The observables beside the density, by name, such as ``mean_x`` or ``mean_exit_time``. The
        manual's page on walls and terms lists them. The paper's FEM has none.
    observable_errors
        The estimated absolute error of each; infinite at fixed settings.
    notes
        A sentence on each observable that is less accurate than the tolerance asks.

    Examples
    --------
    >>> import reference_fem
    >>> problem = reference_fem.Problem(
    ...     pressure=lambda u: u, domain=[(0, 1)], initial={"point": [0.3]}, walls="absorbing"
    ... )
    >>> solution = reference_fem.solve(problem, [0.1, float("inf")], tolerance=1e-6)
    >>> round(solution.observables["exit_share_x_high"], 6)
    0.3
    """

    domain: Array
    times: Array
    history: Mapping[str, Array]
    settings: Mapping[str, Any]
    _fields: Mapping[float, Callable[[Array], Array]]
    error_estimate: Array | None = None
    missed: bool = False
    observables: Mapping[str, Any] = field(default_factory=dict)
    observable_errors: Mapping[str, Any] = field(default_factory=dict)
    notes: tuple[str, ...] = ()

    def __repr__(self) -> str:
        text = f"{len(self.domain)}-D, {len(self.times)} time(s) up to {self.times[-1]:g}"
        if self.error_estimate is not None:
            text += f", estimated error {self.error_estimate.max():.2g}"
        return f"<reference_fem.Solution: {text}>"

    def density(self, time: float, points: ArrayLike) -> Array:
        """The density u(time, points).

        Parameters
        ----------
        time
            The start, or one of the output times.
        points
            Of the shape (..., d). In one dimension, the last axis may be left out.

        Returns
        -------
        numpy.ndarray
            A value for each point.

        Raises
        ------
        ValueError
            For any other time, or for a point outside the box.
        """
        function = self._fields[self._known_time(time)]
        low, high = self.domain.T
        x = np.asarray(points, dtype=float)
        if len(low) == 1 and (x.ndim < 2 or x.shape[-1] != 1):
            x = x[..., None]
        if x.shape[-1:] != low.shape:
            raise ValueError(f"`points` needs the shape (..., {len(low)}), not {x.shape}")
        if not (np.abs(2 * x - low - high) <= (high - low) * (1 + _SLACK)).all():
            raise ValueError("`points` must lie in the domain")
        if not x.size:
            return np.empty(x.shape[:-1])
        return function(x.reshape(-1, len(low)).clip(low, high)).reshape(x.shape[:-1])

    def _known_time(self, time: float) -> float:
        if time in self._fields:
            return time
        known = np.array(list(self._fields))
        finite = np.r_[self.history["time"][0], known[np.isfinite(known)]]
        nearest = finite[np.abs(finite - time).argmin()]
        span = np.ptp(finite)
        # An early time is no round-off of a late one, however long the run.
        if not abs(nearest - time) <= min(_SLACK * span, _SLACK * abs(nearest) + 1e-15 * span):
            raise ValueError(f"{time} is not one of {known.tolist()}: add it to `times`")
        if nearest not in self._fields:
            raise ValueError("a point has no density at `start`")
        return nearest


def columns(rows: list[dict[str, float]]) -> dict[str, Array]:
    """From the rows of a history to its columns."""
    return {name: np.array([row[name] for row in rows]) for name in rows[0]}
