"""The mean and the covariances of the mass that is inside. They are NaN once none is left."""

from collections.abc import Sequence

import numpy as np

from fokker_common.functions import AXES, Array
from fokker_common.round_off import ROUND_OFF

from ..data.equation import Equation
from ..data.quadrature import Rule, along
from .observable import DensityObservable


def _masses(rule: Rule, values: Array, axes: Sequence[int]) -> Array:
    """The masses at the rule's nodes along one or two axes, summed over all other axes.

    It is a matrix for two different axes, and else a vector.
    """
    for other in reversed(range(values.ndim)):
        if other not in axes:
            values = along(rule.weights[other][None], values, other).squeeze(other)
    if values.ndim == 1:
        return values * rule.weights[axes[0]]
    return values * np.outer(*(rule.weights[axis] for axis in axes))


def _offsets(nodes: Array, masses: Array) -> Array:
    """x − mean. A box far from the origin loses no digits in this form."""
    inside = nodes - nodes[0]
    return inside - masses @ inside / masses.sum()


class Mean(DensityObservable):
    """∫ x u / ∫ u."""

    def __init__(self, equation: Equation, axis: int) -> None:
        super().__init__(equation)
        self.name = f"mean_{AXES[axis]}"
        self._axis = axis

    def of_density(self, rule: Rule, u: Array) -> float:
        masses = _masses(rule, u, [self._axis])
        if not masses.sum() > 0:
            return np.nan
        nodes = rule.nodes[self._axis]
        return float(nodes[0] - _offsets(nodes, masses)[0])

    def most_change(self, rule: Rule, u: Array, gap: Array) -> float:
        """δmean = ∫ (x − mean) δu / ∫ u."""
        masses = _masses(rule, u, [self._axis])
        if not masses.sum() > 0:
            return np.nan
        distances = np.abs(_offsets(rule.nodes[self._axis], masses))
        round_off = ROUND_OFF * np.abs(self.equation.box[self._axis]).max()
        return distances @ _masses(rule, gap, [self._axis]) / masses.sum() + 10 * round_off

    def scales(self, values: Array, times: Array) -> Array:
        """The origin is arbitrary, so the value itself is no scale."""
        return np.full(len(values), np.ptp(self.equation.box[self._axis]))


class Covariance(DensityObservable):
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
        masses = _masses(rule, u, self._axes)
        if not masses.sum() > 0:
            return np.nan
        return float(np.sum(self._products(rule, masses) * masses) / masses.sum())

    def most_change(self, rule: Rule, u: Array, gap: Array) -> float:
        """δc = ∫ ((x − mean_x)(y − mean_y) − c) δu / ∫ u."""
        masses = _masses(rule, u, self._axes)
        if not masses.sum() > 0:
            return np.nan
        gaps = _masses(rule, gap, self._axes)
        products = self._products(rule, masses)
        of_shape = np.sum(np.abs(products) * (gaps + 10 * ROUND_OFF * np.abs(masses)))
        of_mass = abs(np.sum(products * masses) / masses.sum()) * gaps.sum()
        return float((of_shape + of_mass) / masses.sum())

    def _products(self, rule: Rule, masses: Array) -> Array:
        """(x − mean_x)(y − mean_y), in the shape of the masses."""
        first, second = (rule.nodes[axis] for axis in self._axes)
        if masses.ndim == 1:
            return _offsets(first, masses) ** 2
        return np.outer(_offsets(first, masses.sum(axis=1)), _offsets(second, masses.sum(axis=0)))

    def scales(self, values: Array, times: Array) -> Array:
        lengths = np.diff(self.equation.box)[self._axes, 0]
        return np.full(len(values), lengths.prod())
