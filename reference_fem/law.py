"""P, P' and the entropy density h, from values of P alone."""

from collections.abc import Callable
from typing import Any

import numpy as np
from scipy.interpolate import CubicSpline

from .problem import Array, evaluate


class Law:
    """P is continued to negative densities as an odd function, so that they diffuse forwards."""

    def __init__(self, pressure: Callable[..., Any], peak: float) -> None:
        self._function, self._peak = pressure, peak
        at_zero = evaluate(pressure, "pressure", np.zeros(1))[0]
        self._offset = at_zero if np.isfinite(at_zero) else 0.0
        if not (np.diff(self.pressure(peak * np.linspace(0.01, 1, 200))) > 0).all():
            raise ValueError(f"`pressure` must be strictly increasing, at least up to u = {peak:g}")
        self._tabulate()

    def pressure(self, u: Array) -> Array:
        return np.sign(u) * (evaluate(self._function, "pressure", np.abs(u)) - self._offset)

    def slope(self, u: Array) -> Array:
        size = np.abs(u) + 1e-14 * self._peak
        up, down = (evaluate(self._function, "pressure", size * f) for f in (1.00001, 0.99999))
        return (up - down) / (2e-5 * size)

    def entropy(self, u: Array) -> Array:
        """h(u) = u ∫ P(s)/s² ds, of the positive part of u."""
        s = np.log(np.maximum(u, 1e-300)).clip(*self._ends)
        return np.maximum(u, 0) * (self._primitive(s) + self._constant)

    def _tabulate(self) -> None:
        """The integral runs from 0 or from infinity if it converges there, and else from 1."""
        s = np.log(self._peak) + np.arange(-22 * 64, 22 * 64) / 64
        with np.errstate(all="ignore"):
            ratio = self.pressure(np.exp(s)) / np.exp(s)
            exponent = self.slope(np.exp(s)) / ratio
        usable = np.isfinite(ratio) & (np.abs(ratio) < 1e60 * np.abs(ratio[len(s) // 2]) + 1e60)
        s, ratio, exponent = s[usable], ratio[usable], exponent[usable]
        self._primitive, self._ends = CubicSpline(s, ratio).antiderivative(), (s[0], s[-1])
        if exponent[0] > 1.001:
            self._constant = ratio[0] / (exponent[0] - 1)
        elif exponent[0] < 0.999 and exponent[-1] < 0.999:
            self._constant = ratio[-1] / (exponent[-1] - 1) - self._primitive(s[-1])
        else:
            one = np.clip(0, s[0], s[-1])
            self._constant = one * self._primitive(one, 1) - self._primitive(one)
