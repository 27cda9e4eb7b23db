"""From moments to the density that is returned: not negative, same mass, no more entropy.

A series can dip below zero, and projection or extrapolation can raise the entropy. The safeguards
act on what is returned. The moments go on untouched, so a safeguard cannot stall the evolution.
"""

from collections import Counter
from dataclasses import dataclass, replace

import numpy as np

from ..pointwise import Array
from ..problem import Model
from ..space.basis import Basis, contract
from ..space.transforms import transform


@dataclass(frozen=True)
class Series:
    """u = factor · w · exp(−tilt · (h'(w) + V − level)), with w = max(series − cut, 0).

    Unless a safeguard acted, that is the series itself.
    """

    model: Model
    basis: Basis
    moments: Array
    cut: float = 0.0
    tilt: float = 0.0
    level: float = 0.0
    factor: float = 1.0

    def density(self, points: Array) -> Array:
        axis, d = self.basis.axis, self.basis.dimension
        sums = transform(axis.degree, d, 1e-14)
        sums.move(self.basis.angles(points))
        series = contract([axis.dual] * d, self.moments)
        return self.shaped(sums.evaluate(series[None], np.zeros((1, d), int))[0], points)

    def shaped(self, series: Array, points: Array) -> Array:
        """The density, from the values of the series at `points`."""
        w = np.maximum(series - self.cut, 0)
        if not self.tilt:
            return w
        drive = _drive(self.model, w, self.model.potential(points)[0]) - self.level
        return self.factor * w * np.exp(-np.clip(self.tilt * drive, -30, 30))


def _drive(model: Model, u: Array, potential: Array) -> Array:
    """h'(u) + V, the first variation of the entropy."""
    u = u + 1e-30 * model.mean
    pressure, _, internal = model.law(u)
    return internal + pressure / u + potential


class Safeguards:
    """Admits one state after another. Mass, entropy and sign are taken on a quadrature rule."""

    def __init__(self, model: Model, basis: Basis) -> None:
        self.model, self.basis, self.rule = model, basis, basis.rule(3)
        self._densities = basis.densities(self.rule.nodes)
        self._potential = model.potential(self.rule.points)[0]
        self.record = {"entropy": np.inf}

    def admit(self, moments: Array, counts: Counter[str]) -> Series:
        state, weights = Series(self.model, self.basis, moments), self.rule.weights
        self._mass = moments[0] * self.model.volume
        series = u = contract(self._densities, moments)
        if series.min() < 0:
            counts.update(positivity_safeguards=1)
            state = replace(state, cut=self._cut(series))
            u = state.shaped(series, self.rule.points)
        positive = u
        if self._rises(u):
            counts.update(entropy_safeguards=1)
            state, u = self._descend(state, u)
        self._last, square = (state, u), weights @ u**2
        self.record = {
            "mass": float(weights @ u),
            "entropy": float(self._entropy(u).sum()),
            "min_density": float(u.min()),
            "positivity_change": float(np.sqrt(weights @ (positive - series) ** 2 / square)),
            "entropy_change": float(np.sqrt(weights @ (u - positive) ** 2 / square)),
        }
        return state

    def _entropy(self, u: Array) -> Array:
        internal = self.model.law(u + 1e-30 * self.model.mean)[2]
        return self.rule.weights * u * (internal + self._potential)

    def _rises(self, u: Array) -> bool:
        terms = self._entropy(u)
        return not terms.sum() <= self.record["entropy"] + 4e-15 * np.abs(terms).sum()

    def _cut(self, series: Array) -> float:
        """max(series − cut, 0) is the nearest non-negative density of this mass, in L2."""
        weights, kept = self.rule.weights, np.ones(len(series), bool)
        while True:
            cut = (weights[kept] @ series[kept] - self._mass) / weights[kept].sum()
            if series[kept].min() >= cut:
                return float(cut)
            kept &= series >= cut

    def _descend(self, state: Series, u: Array) -> tuple[Series, Array]:
        """The least step down the entropy's gradient that suffices, or else the last state.

        It must not overshoot: the next state would have to follow it down, and overshoot further.
        """
        weights, drive = self.rule.weights, _drive(self.model, u, self._potential)
        mass = weights * u
        level = float(mass @ drive / mass.sum())
        slope = mass @ (drive - level) ** 2

        def tilted(tilt: float) -> tuple[Series, Array]:
            v = u * np.exp(-np.clip(tilt * (drive - level), -30, 30))
            factor = float(self._mass / (weights @ v))
            return replace(state, tilt=tilt, level=level, factor=factor), factor * v

        low, high = 0.0, (self._entropy(u).sum() - self.record["entropy"]) / max(slope, 1e-300)
        for _ in range(10):
            if not self._rises(tilted(high)[1]):
                break
            low, high = high, 2 * high
        else:
            return self._last
        for _ in range(14):
            middle = (low + high) / 2
            low, high = (middle, high) if self._rises(tilted(middle)[1]) else (low, middle)
        return tilted(high)
