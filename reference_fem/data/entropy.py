"""The entropy density h of a pressure P, its slope h', and the inverse of that slope.

With s = log u and the ratio R(s) = P(u)/u,

    h(u) = u ∫ R ds   and   h'(u) = ∫ R ds + R.

R is tabulated as a piecewise polynomial. Its panels are halved until they fit, so they close in on
a kink or a pole of P.
"""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.polynomial import polynomial

from fokker_common.functions import Array

Pressure = Callable[[Array], Array]

_DEGREE = 7
_NODES = (1 - np.cos(np.linspace(0, np.pi, _DEGREE + 1))) / 2  # Chebyshev's, on [0, 1]
_BETWEEN = (_NODES[1:] + _NODES[:-1]) / 2  # where a fit is checked
_FIRST_WIDTH = 1 / 8  # of a panel, in log u
_MISFIT = 1e-13  # the relative error in u that a panel may cause
_MOST_ROUNDS = 120
_MOST_HALVED = 200  # panels in one round, the worst first, so that noise cannot starve a kink
_MOST_PANELS = 5000
_MOST_NEWTON_STEPS = 40  # it takes three or four, but slows down where P' vanishes


class EntropyTable:
    """The table for densities from `lowest` to `highest`, of which `mean` is a typical one."""

    def __init__(self, pressure: Pressure, lowest: float, mean: float, highest: float) -> None:
        from scipy.interpolate import PPoly

        self._pressure = pressure
        self._mean = mean
        self._knots, samples, self._misfits = self._fitted_panels(np.log(lowest), np.log(highest))
        widths = np.diff(self._knots)
        coefficients = _fit(samples) / widths ** np.arange(_DEGREE + 1)[:, None]
        ratio = PPoly(coefficients[::-1], self._knots)
        self._first_ratio = samples[0, 0]
        self._first_exponent = _exponent(samples[0], widths[0])
        self._primitive = self._integral(ratio, samples)
        self._enthalpy = PPoly(self._primitive.c.copy(), self._knots)
        self._enthalpy.c[1:] += ratio.c
        at_knots = np.r_[self._enthalpy.c[-1], self._enthalpy(self._knots[-1])]
        self._levels = np.maximum.accumulate(at_knots)  # noise must not spoil their order

    @property
    def highest_level(self) -> float:
        return float(self._levels[-1])

    def entropy(self, u: Array) -> Array:
        """h of the positive part of u."""
        logs = np.log(np.maximum(u, 1e-300)).clip(self._knots[0], self._knots[-1])
        return np.maximum(u, 0) * self._primitive(logs)

    def enthalpy(self, u: float) -> float:
        """h'(u)."""
        return float(self._enthalpy(np.log(u)))

    def density(self, level: Array) -> Array:
        """The u with h'(u) = level. Above the table, it is the table's end."""
        inside = level > self._levels[0]
        u = np.empty(level.shape)
        u[inside] = np.exp(self._inverse(np.minimum(level[inside], self._levels[-1])))
        u[~inside] = self._below_the_table(level[~inside])
        return u

    def misfit(self, peak: float) -> float:
        """The relative error that the table may cause in a density that reaches `peak`."""
        used = self._knots[:-1] < np.log(peak)
        return float(self._misfits[used].max(initial=0))

    def _fitted_panels(self, low: float, high: float) -> tuple[Array, Array, Array]:
        """The knots, R at each panel's nodes, and each panel's misfit."""
        knots = np.linspace(low, high, int((high - low) / _FIRST_WIDTH) + 2)
        samples, misfits = self._sample(knots)
        for _ in range(_MOST_ROUNDS):
            worst = np.argsort(-misfits)[:_MOST_HALVED]
            worst = worst[misfits[worst] > _MISFIT]
            finer = np.union1d(knots, (knots[worst] + knots[worst + 1]) / 2)
            if not len(knots) < len(finer) <= _MOST_PANELS:
                break
            knots = finer
            samples, misfits = self._sample(knots)
        return knots, samples, misfits

    def _sample(self, knots: Array) -> tuple[Array, Array]:
        """R at the nodes of each panel, and the relative error in u that its polynomial causes.

        An error in h' changes log u by that error over P', since u h'' = P' = R + dR/ds. Below the
        mean density it counts in proportion to u.
        """
        widths = np.diff(knots)
        u = np.exp(knots[:-1, None] + widths[:, None] * np.r_[_NODES, _BETWEEN])
        samples, checks = np.split(self._pressure(u) / u, [len(_NODES)], axis=1)
        gaps = np.abs(polynomial.polyval(_BETWEEN, _fit(samples)) - checks).max(axis=1)
        slopes = np.abs(samples).max(axis=1) + np.ptp(samples, axis=1) / widths
        importance = np.minimum(u[:, 0] / self._mean, 1)
        return samples, importance * gaps / (slopes + 1e-300)

    def _integral(self, ratio: Any, samples: Array) -> Any:
        """∫ R ds: from u = 0 or from infinity if it converges there, and else from u = 1."""
        primitive = ratio.antiderivative()
        widths = np.diff(self._knots)
        primitive.c[-1] = 0
        pieces = polynomial.polyval(widths, primitive.c[::-1], tensor=False)
        if self._first_exponent > 1.001:
            before = samples[0, 0] / (self._first_exponent - 1)
            primitive.c[-1] = before + np.r_[0, np.cumsum(pieces[:-1])]
            return primitive
        # Sums that start at the mean density lose no digits to a large R at either end.
        middle = int(np.searchsorted(self._knots, np.log(self._mean))) - 1
        below = -np.cumsum(pieces[:middle][::-1])[::-1]
        primitive.c[-1] = np.r_[below, 0, np.cumsum(pieces[middle:-1])]
        last_exponent = _exponent(samples[-1], widths[-1])
        if self._first_exponent < 0.999 and last_exponent < 0.999:
            beyond = samples[-1, -1] / (last_exponent - 1)
            primitive.c[-1] += beyond - primitive(self._knots[-1])
            return primitive
        primitive.c[-1] -= self._value_at_one(primitive)
        return primitive

    def _value_at_one(self, primitive: Any) -> float:
        """Outside the table it is continued along its tangent. If a pole lies below u = 1 or on it,
        the tangent is that at the mean density."""
        nearest = np.clip(0, self._knots[0], self._knots[-1])
        has_pole = self._knots[-1] - self._knots[-2] < 1e-6
        if has_pole and self._knots[-1] < 1e-6:
            nearest = np.log(self._mean)
        return float(primitive(nearest) - nearest * primitive(nearest, 1))

    def _inverse(self, level: Array) -> Array:
        """log u, by Newton's method within the panel that holds each level."""
        panel = (np.searchsorted(self._levels, level) - 1).clip(0)
        low = self._knots[panel]
        high = self._knots[panel + 1]
        logs = np.interp(level, self._levels, self._knots)
        moving = np.arange(len(level))
        for _ in range(_MOST_NEWTON_STEPS):
            old = logs[moving]
            slope = np.maximum(self._enthalpy(old, 1), 1e-300)
            with np.errstate(over="ignore"):
                new = old + (level[moving] - self._enthalpy(old)) / slope
            logs[moving] = new.clip(low[moving], high[moving])
            moving = moving[np.abs(logs[moving] - old) > 1e-9 * (high - low)[moving] + 1e-14]
            if not moving.size:
                break
        return logs

    def _below_the_table(self, level: Array) -> Array:
        """There P is taken as the power u^m, for which h' is a Box-Cox transform of u."""
        from scipy.special import inv_boxcox

        slope = self._first_ratio * self._first_exponent
        if not slope > 0:
            return np.zeros(level.shape)
        shares = inv_boxcox((level - self._levels[0]) / slope, self._first_exponent - 1)
        return np.exp(self._knots[0]) * np.nan_to_num(shares)  # NaN is vacuum


def _fit(samples: Array) -> Array:
    """The coefficients of each row's polynomial, a column each, on [0, 1]."""
    first = samples[:, 0]  # is taken out, so that round-off scales with the rise in the panel
    coefficients = np.linalg.solve(polynomial.polyvander(_NODES, _DEGREE), samples.T - first)
    coefficients[0] += first
    return coefficients


def _exponent(ratios: Array, width: float) -> float:
    """The m of the power u^m that P follows across one panel; NaN if P vanishes there."""
    with np.errstate(all="ignore"):
        return float(1 + np.log(ratios[-1] / ratios[0]) / width)
