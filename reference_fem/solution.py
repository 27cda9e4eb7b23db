"""What the solvers return, raise and warn of."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike

from .problem import Array


class SolverError(RuntimeError):
    """The solver cannot deliver. The message names the cause and the setting to change."""


class NegativeDensityWarning(UserWarning):
    """The computed density is negative somewhere. The values are left as they are."""


@dataclass(frozen=True, eq=False)
class Solution:
    """The density at the start and at the output `times`.

    history:        a column per name, with a row for the start and one per recorded step.
    error_estimate: from `solve_converged`, the estimated relative L2 error at each output time.
    """

    domain: Array
    times: Array
    history: Mapping[str, Array] = field(repr=False)
    settings: Mapping[str, float]
    _fields: Mapping[float, Callable[[Array], Array]] = field(repr=False)
    error_estimate: Array | None = None

    def density(self, time: float, points: ArrayLike) -> Array:
        """u(time, points), for points of the shape (..., d). In 1-D the last axis is optional."""
        known = np.array(list(self._fields))
        nearest = known[np.abs(known - time).argmin()]
        if not abs(nearest - time) <= 1e-9 * np.ptp(known):
            raise ValueError(f"{time} is not one of {known.tolist()}: add it to `times`")
        x, (low, high) = np.asarray(points, dtype=float), self.domain.T
        if len(low) == 1 and (x.ndim < 2 or x.shape[-1] != 1):
            x = x[..., None]
        if x.shape[-1:] != low.shape:
            raise ValueError(f"`points` needs the shape (..., {len(low)}), not {x.shape}")
        if not (np.abs(2 * x - low - high) <= (high - low) * (1 + 1e-9)).all():
            raise ValueError("`points` must lie in the domain")
        return self._fields[nearest](x.reshape(-1, len(low)).clip(low, high)).reshape(x.shape[:-1])


def columns(rows: list[dict[str, float]]) -> dict[str, Array]:
    return {name: np.array([row[name] for row in rows]) for name in rows[0]}
