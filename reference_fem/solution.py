"""What the solvers return."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .problem import Array, Travels


@dataclass(frozen=True, eq=False)
class Solution(Travels):
    """The density at the start and at the output `times`.

    history:        a column per name, with a row for the start and one per recorded step.
    error_estimate: with a tolerance, the estimated relative L2 error at each output time.
    missed:         True if that estimate exceeds the tolerance.
    observables:    with a tolerance, those of these that the problem has:
        surviving_mass, absorbed_x_low, …   the mass inside, and that taken by a wall, at each time
        current_x, …                        the mass per time through a periodic wall, at each time
        exit_share_x_low, …, mean_exit_time with `inf` among the times; the time is from `start`
        relaxation_rates                    with `inf` and a linear P: the slowest, in rising order
    """

    domain: Array
    times: Array
    history: Mapping[str, Array] = field(repr=False)
    settings: Mapping[str, Any]
    _fields: Mapping[float, Callable[[Array], Array]] = field(repr=False)
    error_estimate: Array | None = None
    missed: bool = False
    observables: Mapping[str, Any] = field(default_factory=dict)
    observable_errors: Mapping[str, Any] = field(default_factory=dict)
    notes: tuple[str, ...] = ()

    def density(self, time: float, points: ArrayLike) -> Array:
        """u(time, points), for points of the shape (..., d). In 1-D the last axis is optional."""
        known = np.array(list(self._fields))
        if time not in self._fields:
            finite = np.r_[self.history["time"][0], known[np.isfinite(known)]]
            nearest = finite[np.abs(finite - time).argmin()]
            if not (abs(nearest - time) <= 1e-9 * np.ptp(finite)):
                raise ValueError(f"{time} is not one of {known.tolist()}: add it to `times`")
            if nearest not in self._fields:
                raise ValueError("a point has no density at `start`")
            time = nearest
        x, (low, high) = np.asarray(points, dtype=float), self.domain.T
        if len(low) == 1 and (x.ndim < 2 or x.shape[-1] != 1):
            x = x[..., None]
        if x.shape[-1:] != low.shape:
            raise ValueError(f"`points` needs the shape (..., {len(low)}), not {x.shape}")
        if not (np.abs(2 * x - low - high) <= (high - low) * (1 + 1e-9)).all():
            raise ValueError("`points` must lie in the domain")
        flat = x.reshape(-1, len(low)).clip(low, high)
        return (self._fields[time](flat) if flat.size else flat).reshape(x.shape[:-1])


def columns(rows: list[dict[str, float]]) -> dict[str, Array]:
    return {name: np.array([row[name] for row in rows]) for name in rows[0]}
