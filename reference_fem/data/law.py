"""P, P', the entropy density h and the inverse of h', from values of P alone."""

from functools import cached_property

import numpy as np

from fokker_common.functions import Array, Function, check_pointwise, evaluate

from .entropy import EntropyTable

_REACH = 22  # the law is known from exp(−22) times the mean density to exp(22) times the peak
_SEARCH = 64  # densities per unit of log u, at which P must rise
_LARGEST = 1e100  # P over its value at the peak; beyond it the law counts as ended
_DIFFERENCE = 1e-5  # the relative step of a difference quotient
# Below this share of the mean density, formulas such as log(1 + u) have lost half their digits.
_THIN = 1e-8


class Law:
    """P is continued to negative densities as an odd function, so that they diffuse forwards.

    `peak` and `mean` are those of the initial density.
    """

    def __init__(self, pressure: Function, peak: float, mean: float | None = None) -> None:
        self._function = pressure
        self.peak = peak
        self.mean = mean or peak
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
        """P'(u), by a central difference that stays clear of the law's end."""
        return self._difference_at(np.abs(u) + 1e-14 * self.peak)

    def _difference_at(self, size: Array) -> Array:
        step = _DIFFERENCE * size
        if self.end < np.inf:
            step = np.minimum(step, np.abs(self.end - size) / 100 + 1e-16 * size)
        return (self._values(size + step) - self._values(size - step)) / (2 * step)

    def entropy(self, u: Array) -> Array:
        """h(u) = u ∫ P(s)/s² ds, of the positive part of u."""
        return self._table.entropy(u)

    @cached_property
    def end(self) -> float:
        """The density up to which P is finite and rises, as at a pole; inf if there is none.

        Beyond a pole a formula may be finite again, or even rise, so the first fault counts.
        """
        largest = _LARGEST * np.abs(self._values(self.peak * np.array([0.5, 1]))).max()
        u = self.peak * np.exp(np.arange(-1, _REACH * _SEARCH) / _SEARCH)
        end = np.inf
        for _ in range(20):
            values = self._values(u)
            with np.errstate(invalid="ignore"):
                good = (values[1:] >= values[:-1]) & (values[1:] < largest)
            if good.all():
                break
            last = int(good.argmin())
            # The last good sample may already lie beyond a pole, and the one before it does not.
            end = u[max(last - 1, 0)]
            u = np.linspace(end, u[last + 1], 33)
        return float(end)

    @cached_property
    def _table(self) -> EntropyTable:
        highest = min(self.peak * np.exp(_REACH), self.end * (1 - 1e-14))
        return EntropyTable(self.pressure, self.mean * np.exp(-_REACH), self.mean, highest)


class ThinLaw(Law):
    """The law for densities that span many decades.

    Unless it is degenerate, it is linear below the density `thin`, where its formula is noise and
    a fast diffusion has no bounded slope. Beyond its `end` it is NaN, which fails a step.

    degenerate:  whether P' vanishes with u, so that there are fronts.
    fast:        whether P' grows without bound there, so that the linear law is another one.
    front_power: that of u to which P/u is in proportion at a front.
    diffusivity: D if P = D·u, and else None.
    """

    def __init__(self, pressure: Function, peak: float, mean: float) -> None:
        super().__init__(pressure, peak, mean)
        self.thin = _THIN * mean
        near_thin = self.thin * np.array([0.1, 10])
        lower, higher = self._values(near_thin) / near_thin
        self.degenerate = bool(higher > 1.01 * lower)
        self.front_power = (
            float(np.log(higher / lower) / np.log(100)) if 0 < lower < higher else 0.0
        )
        self.fast = bool(lower > 1.01 * higher)
        u = np.geomspace(1e-3 * mean, 1e9 * peak, 200)
        ratios = self._values(u) / u
        self.diffusivity: float | None = None
        if np.ptp(ratios) <= 1e-12 * abs(ratios[0]) and not self.degenerate:
            self.diffusivity = float(ratios[-1])

    def pressure(self, u: Array) -> Array:
        if self.diffusivity:
            return self.diffusivity * u
        if self.end < np.inf:
            u = np.where(np.abs(u) <= self.end, u, np.nan)
        if self.degenerate:
            return super().pressure(u)
        size = np.maximum(np.abs(u), self.thin)
        return u / size * self._values(size)

    def slope(self, u: Array) -> Array:
        if self.diffusivity:
            return np.full(np.shape(u), self.diffusivity)
        if self.degenerate:  # the least slope in a vacuum would let a step's matrix leak into it
            return self._difference_at(np.abs(u) + 1e-290)
        size = np.maximum(np.abs(u), self.thin)
        return np.where(size > self.thin, super().slope(size), self._values(size) / size)

    def entropy(self, u: Array) -> Array:
        if self.diffusivity:
            return self.diffusivity * np.maximum(u, 0) * np.log(np.maximum(u, 1e-300))
        return super().entropy(u)

    def enthalpy(self, u: float) -> float:
        """h'(u)."""
        if self.diffusivity:
            return float(self.diffusivity * (np.log(u) + 1))
        return self._table.enthalpy(u)

    def from_enthalpy(self, level: Array) -> Array:
        """The u with h'(u) = level. It stops at the end of the law."""
        if self.diffusivity:
            return np.exp(np.minimum(level / self.diffusivity - 1, 600))
        return self._table.density(level)

    def reaches(self, level: float) -> bool:
        """Whether some density has h'(u) = level.

        Near a pole, that density may be closer to it than double precision can tell.
        """
        if self.diffusivity or level <= self._table.highest_level:
            return True
        if self.end == np.inf:
            return False
        near, far = self.slope(self.end * np.array([1 - 1e-10, 1 - 1e-2]))
        return bool(near > 1000 * far)

    def misfit(self, peak: float) -> float:
        """The relative error of `from_enthalpy`, for densities up to `peak`."""
        if self.diffusivity:
            return 0.0
        return self._table.misfit(peak)
