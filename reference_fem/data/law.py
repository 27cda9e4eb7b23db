"""P, P', the entropy density h and the inverse of h', from values of P alone."""

from functools import cached_property
from typing import Any

import numpy as np

from ..problem import Array, Function, check_pointwise, evaluate

_REACH, _KNOTS = 22, 64  # the table of h spans exp(±22) times the peak, with 64 knots per unit
# Below this share of the mean density, formulas such as log(1 + u) have lost half their digits.
_THIN = 1e-8


class Law:
    """P is continued to negative densities as an odd function, so that they diffuse forwards."""

    def __init__(self, pressure: Function, peak: float) -> None:
        self._function, self.peak = pressure, peak
        check_pointwise(pressure, "pressure", np.array([(0, peak)]))
        at_zero = evaluate(pressure, "pressure", np.zeros(1))[0]
        self._offset = at_zero if np.isfinite(at_zero) else 0.0
        if not (np.diff(self._values(peak * np.linspace(0.01, 1, 200))) > 0).all():
            raise ValueError(f"`pressure` must be strictly increasing, at least up to u = {peak:g}")

    def _values(self, u: Array) -> Array:
        return evaluate(self._function, "pressure", u) - self._offset

    def pressure(self, u: Array) -> Array:
        return np.sign(u) * self._values(np.abs(u))

    def slope(self, u: Array) -> Array:
        size = np.abs(u) + 1e-14 * self.peak
        return (self._values(size * 1.00001) - self._values(size * 0.99999)) / (2e-5 * size)

    def entropy(self, u: Array) -> Array:
        """h(u) = u ∫ P(s)/s² ds, of the positive part of u."""
        primitive, s = self._table
        return np.maximum(u, 0) * primitive(np.log(np.maximum(u, 1e-300)).clip(s[0], s[-1]))

    @cached_property
    def _table(self) -> tuple[Any, Array]:
        """h(u)/u over s = log u, and the knots.

        The integral runs from 0 or from infinity if it converges there, and else from 1.
        """
        from scipy.interpolate import make_interp_spline

        s = np.log(self.peak) + np.arange(-_REACH * _KNOTS, _REACH * _KNOTS) / _KNOTS
        with np.errstate(all="ignore"):
            ratio = self.pressure(np.exp(s)) / np.exp(s)
            exponent = self.slope(np.exp(s)) / ratio
        usable = np.isfinite(ratio) & (np.abs(ratio) < 1e60 * np.abs(ratio[len(s) // 2]) + 1e60)
        s, ratio, exponent = s[usable], ratio[usable], exponent[usable]
        primitive = make_interp_spline(s, ratio, 5).antiderivative()
        if exponent[0] > 1.001:
            primitive.c += ratio[0] / (exponent[0] - 1)
        elif exponent[0] < 0.999 and exponent[-1] < 0.999:
            primitive.c += ratio[-1] / (exponent[-1] - 1) - primitive(s[-1])
        else:
            one = np.clip(0, s[0], s[-1])
            primitive.c += one * primitive(one, 1) - primitive(one)
        return primitive, s


class ThinLaw(Law):
    """The law for densities that span many decades. Unless it is degenerate, it is linear in the
    thinnest tails, where its formula is noise and a fast diffusion has no bounded slope.

    degenerate:  whether P' vanishes with u, so that there are fronts.
    fast:        whether P' grows without bound there, so that the linear law is another one.
    diffusivity: D if P = D·u, and else None.
    """

    def __init__(self, pressure: Function, peak: float, mean: float) -> None:
        super().__init__(pressure, peak)
        self.thin = _THIN * mean
        u = np.r_[self.thin * np.array([0.1, 10]), np.geomspace(1e-3 * mean, 1e9 * peak, 200)]
        ratio = self._values(u) / u
        self.degenerate = bool(ratio[1] > 1.01 * ratio[0])
        self.fast = bool(ratio[0] > 1.01 * ratio[1])
        linear = np.ptp(ratio[2:]) <= 1e-12 * abs(ratio[2]) and not self.degenerate
        self.diffusivity = float(ratio[-1]) if linear else None

    def pressure(self, u: Array) -> Array:
        if self.diffusivity:
            return self.diffusivity * u
        if self.degenerate:
            return super().pressure(u)
        size = np.maximum(np.abs(u), self.thin)
        return u / size * self._values(size)

    def slope(self, u: Array) -> Array:
        if self.diffusivity:
            return np.full(np.shape(u), self.diffusivity)
        if self.degenerate:
            return super().slope(u)
        size = np.maximum(np.abs(u), self.thin)
        return np.where(size > self.thin, super().slope(size), self._values(size) / size)

    def entropy(self, u: Array) -> Array:
        if self.diffusivity:
            return self.diffusivity * np.maximum(u, 0) * np.log(np.maximum(u, 1e-300))
        return super().entropy(u)

    def enthalpy(self, u: float) -> float:
        """h'(u)."""
        return float((self.entropy(np.array(u)) + self.pressure(np.array(u))) / u)

    def from_enthalpy(self, level: Array) -> Array:
        """The u with h'(u) = level. Below the table it is 0, and above it the table's end."""
        if self.diffusivity:
            return np.exp(np.minimum(level / self.diffusivity - 1, 600))
        primitive, knots = self._table
        levels = np.maximum.accumulate(primitive(knots) + primitive(knots, 1))
        inside, u = level > levels[0], np.zeros(level.shape)
        wanted = np.minimum(level[inside], levels[-1])
        s = np.interp(wanted, levels, knots)
        slope = np.maximum(primitive(s, 1) + primitive(s, 2), 1e-300)
        for _ in range(2):
            update = (wanted - primitive(s) - primitive(s, 1)) / slope
            s += update.clip(-1 / _KNOTS, 1 / _KNOTS)
        u[inside] = np.exp(s)
        return u
