"""The mean and the covariances of the mass that is inside. They are NaN once none is left."""

from collections.abc import Iterable

import numpy as np

from ..data.equation import Equation
from ..data.quadrature import Rule, integral
from ..functions import AXES, Array
from .figure import DensityFigure

_ROUND_OFF = 1e-15  # relative, of a coordinate


def _weighted(rule: Rule, values: Array, factors: Iterable[tuple[int, Array]]) -> float:
    """The integral of `values` times factors, each of which varies along one axis."""
    weights = list(rule.weights)
    for axis, factor in factors:
        weights[axis] = weights[axis] * factor
    return integral(weights, values)


def _offsets(rule: Rule, u: Array, axis: int) -> Array:
    """x − mean at the rule's nodes. A box far from the origin loses no digits in this form."""
    inside = rule.nodes[axis] - rule.nodes[axis][0]
    return inside - _weighted(rule, u, [(axis, inside)]) / integral(rule.weights, u)


class Mean(DensityFigure):
    """∫ x u / ∫ u."""

    def __init__(self, equation: Equation, axis: int) -> None:
        super().__init__(equation)
        self.name = f"mean_{AXES[axis]}"
        self._axis = axis

    def of_density(self, rule: Rule, u: Array) -> float:
        if not integral(rule.weights, u) > 0:
            return np.nan
        return float(rule.nodes[self._axis][0] - _offsets(rule, u, self._axis)[0])

    def most_change(self, rule: Rule, u: Array, gap: Array) -> float:
        """δmean = ∫ (x − mean) δu / ∫ u."""
        mass = integral(rule.weights, u)
        if not mass > 0:
            return np.nan
        distances = np.abs(_offsets(rule, u, self._axis))
        round_off = _ROUND_OFF * np.abs(self.equation.box[self._axis]).max()
        return _weighted(rule, gap, [(self._axis, distances)]) / mass + 10 * round_off

    def scales(self, values: Array, times: Array) -> Array:
        """The origin is arbitrary, so the value itself is no scale."""
        return np.full(len(values), np.ptp(self.equation.box[self._axis]))


class Covariance(DensityFigure):
    """∫ (x − mean_x)(y − mean_y) u / ∫ u. With the same axis twice, it is the variance."""

    def __init__(self, equation: Equation, first: int, second: int) -> None:
        super().__init__(equation)
        self._axes = (first, second)
        if first == second:
            self.name = f"variance_{AXES[first]}"
            self.signed = False
        else:
            self.name = f"covariance_{AXES[first]}{AXES[second]}"

    def of_density(self, rule: Rule, u: Array) -> float:
        mass = integral(rule.weights, u)
        if not mass > 0:
            return np.nan
        return _weighted(rule, u, [(axis, _offsets(rule, u, axis)) for axis in self._axes]) / mass

    def most_change(self, rule: Rule, u: Array, gap: Array) -> float:
        """δc = ∫ ((x − mean_x)(y − mean_y) − c) δu / ∫ u."""
        mass = integral(rule.weights, u)
        if not mass > 0:
            return np.nan
        distances = [(axis, np.abs(_offsets(rule, u, axis))) for axis in self._axes]
        of_shape = _weighted(rule, gap + 100 * _ROUND_OFF * np.abs(u), distances)
        of_mass = abs(self.of_density(rule, u)) * integral(rule.weights, gap)
        return (of_shape + of_mass) / mass

    def scales(self, values: Array, times: Array) -> Array:
        lengths = np.diff(self.equation.box)[self._axes, 0]
        return np.full(len(values), lengths.prod())
