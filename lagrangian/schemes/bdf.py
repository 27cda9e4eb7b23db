"""Backward differentiation formulas with steps of any lengths.

The past values y_j are given by their ages a_j: how long before the end of the step they lie, the
latest first. The formula of order q sets y' to the slope of the polynomial through y and the last q
values (Hairer, Nørsett and Wanner, Solving Ordinary Differential Equations I, section III.5):

    y' = Σ_j (w_j / a_j) (y − y_j),   with w the weights that extrapolate the y_j to age zero.

That reads y − ŷ = τ̂ y', an implicit Euler step from ŷ, with

    1/τ̂ = Σ_j 1/a_j,   ŷ = τ̂ Σ_j w_j y_j / a_j.
"""

import numpy as np

from ..pointwise import Array
from ..problem import Model


def extrapolation_weights(ages: Array) -> Array:
    """Lagrange's weights at age zero: w_j = Π_(k≠j) a_k / (a_k − a_j)."""
    gaps = ages - ages[:, None] + np.diag(ages)  # the diagonal makes the factor for k = j one
    return (ages / gaps).prod(axis=1)


def euler_length(ages: Array) -> float:
    """τ̂, for the formula that uses the values of these ages."""
    return 1 / (1 / ages).sum()


def local_errors(ages: Array, changes: Array) -> Array:
    """Row q: the local error of the formula of order q. Row 0 is the step itself.

    `changes` are y − y_j. The error is the distance of y from the extrapolation of the last q + 1
    values, times a_0 / a_q.
    """
    rows = [changes[0]]
    for q in range(1, len(ages)):
        distance = extrapolation_weights(ages[: q + 1]) @ changes[: q + 1]
        rows.append(distance * ages[0] / ages[q])
    return np.array(rows)


class Past:
    """The last values of a run, the latest first: as many as the error at `order` needs."""

    def __init__(self, start: Array, order: int) -> None:
        self.values = start[None]
        self._ages = np.zeros(1)
        self._order = order

    def __len__(self) -> int:
        return len(self.values)

    def ages_after(self, tau: float) -> Array:
        """Their ages at the end of a further step of the length τ."""
        return self._ages + tau

    def add(self, value: Array, tau: float) -> None:
        """Note the value after such a step."""
        self.values = np.concatenate([value[None], self.values[: self._order]])
        self._ages = np.concatenate([[0], self.ages_after(tau)[: self._order]])


def diffusion_time(model: Model, symbol: float) -> float:
    """The time in which diffusion crosses the scale whose squared wave number is `symbol`.

    A formula starts at order 1, with a step of about this length.
    """
    return float(1 / (model.slope_at(model.data.max()) * symbol))
