"""The state of the remapped scheme: a series, with the corrections that the safeguards made."""

from dataclasses import dataclass

import numpy as np

from ..pointwise import Array
from ..problem import Model
from ..space.basis import Basis, contract
from ..space.quadrature import Rule
from ..space.transforms import cosines_only, transform

FLOOR = 1e-30  # of the mean density: added to u, since the law needs u > 0
_MOST_EXPONENT = 30  # of a tilt, which in vacuum would overflow


@dataclass(frozen=True)
class Series:
    """u = factor · w · exp(−tilt · (h'(w) + V − level)), with w = max(series − cut, 0).

    Unless a safeguard acted, that is the series itself. `moments` are the means of series · b_k.
    """

    model: Model
    basis: Basis
    moments: Array
    cut: float = 0.0
    tilt: float = 0.0
    level: float = 0.0
    factor: float = 1.0

    def density(self, points: Array) -> Array:
        """u at any points."""
        axis = self.basis.axis
        d = self.basis.dimension
        sums = transform(axis.degree, d, 1e-14)
        sums.move(self.basis.angles(points))
        cosine_series = contract([axis.dual] * d, self.moments)
        (values,) = sums.evaluate(cosine_series[None], cosines_only(d))
        return self.shaped(values, points)

    def on_rule(self, rule: Rule) -> Array:
        """u on a tensor grid, which is far quicker."""
        return self.shaped(contract(self.basis.densities(rule.nodes), self.moments), rule.points)

    def shaped(self, series: Array, points: Array) -> Array:
        """u, from the values of the series at `points`."""
        w = np.maximum(series - self.cut, 0)
        if not self.tilt:
            return w
        potential, _, _ = self.model.potential(points)
        excess = first_variation(self.model, w, potential) - self.level
        return self.factor * w * tilt_factor(self.tilt, excess)


def first_variation(model: Model, u: Array, potential: Array) -> Array:
    """δE/δu = h'(u) + V."""
    u = u + FLOOR * model.mean_density
    pressure, _, internal = model.law(u)
    return internal + pressure / u + potential


def tilt_factor(tilt: float, excess: Array) -> Array:
    """exp(−tilt · excess), kept finite."""
    return np.exp(-np.clip(tilt * excess, -_MOST_EXPONENT, _MOST_EXPONENT))
