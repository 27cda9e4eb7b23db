"""Pressure laws. A law maps densities u > 0 to (P, P', e), where e = h(u)/u and e' = P/u².

e is the entropy per unit mass: the paper's h_*(s) is e(1/s).
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from .derivatives import with_slope
from .pointwise import Array, Function, OnPoints

Law = Callable[[Array], tuple[Array, Array, Array]]

# For a general P, e is tabulated on knots that are equally spaced in log u.
_KNOTS_PER_UNIT = 16  # four Gauss points then integrate from knot to knot to round-off
_REACH = 160  # the table spans exp(±160) times the typical density
_MIDDLE = _REACH * _KNOTS_PER_UNIT  # the index of the typical density
_FAR = 20 * _KNOTS_PER_UNIT  # so many knots from the middle, P is taken to be a pure power


@dataclass(frozen=True)
class PowerLaw:
    """The pressure P(u) = coefficient · u^exponent.

    The solver knows its entropy in closed form, and needs no JAX for it.

    Parameters
    ----------
    exponent : float
        1 is the heat equation, more is the porous medium equation, and less is fast diffusion.
    coefficient : float, default 1
        For the heat equation, this is the diffusivity.

    Raises
    ------
    ValueError
        Unless both numbers are positive and finite.

    Examples
    --------
    >>> from lagrangian import PowerLaw
    >>> PowerLaw(2, coefficient=0.5)(3.0)
    4.5
    """

    exponent: float
    coefficient: float = 1.0

    def __post_init__(self) -> None:
        if not (0 < self.exponent < np.inf and 0 < self.coefficient < np.inf):
            raise ValueError("`pressure` must increase: PowerLaw needs two positive numbers")

    def __call__(self, u: Any) -> Any:
        """P(u), for a number or an array."""
        if self.exponent in (3, 4):  # NumPy's own power takes ten times as long for these
            return self.coefficient * (u * u) * u ** (self.exponent - 2)
        return self.coefficient * u**self.exponent


def make_law(pressure: Function, typical: float) -> Law:
    """The law of `pressure`, for densities of about the `typical` size."""
    if isinstance(pressure, PowerLaw):
        return _power_law(pressure.exponent, pressure.coefficient)
    return _general_law(pressure, typical)


def no_law(u: Array) -> tuple[Array, Array, Array]:
    """That of P = 0."""
    return 0 * u, 0 * u, 0 * u


def _power_law(m: float, c: float) -> Law:
    """P = c u^m has e = c u^(m − 1) / (m − 1), or e = c log u if m = 1."""

    def law(u: Array) -> tuple[Array, Array, Array]:
        ratio = c * u ** (m - 1.0)  # P/u
        entropy = c * np.log(u) if m == 1 else ratio / (m - 1)
        return ratio * u, m * ratio, entropy

    return law


def _general_law(pressure: Function, typical: float) -> Law:
    """e(u) = e(knot) + ∫ P(s)/s² ds, from the nearest knot of a table to u."""
    from_knot = _from_knot(pressure)
    knots = typical * np.exp(np.arange(-_MIDDLE, _MIDDLE + 1) / _KNOTS_PER_UNIT)
    knots_below = knots * np.exp(-1 / _KNOTS_PER_UNIT)
    pressures, slopes, rises = from_knot(np.array([knots, knots_below]))
    anchor, entropy_at_anchor = _anchor(knots, pressures, slopes)
    # Summed outwards from the anchor, no value is the small difference of two large ones.
    with np.errstate(all="ignore"):
        below = -np.cumsum(rises[anchor:0:-1])[::-1]
        above = np.cumsum(rises[anchor + 1 :])
    table = np.r_[below, 0, above]

    def law(u: Array) -> tuple[Array, Array, Array]:
        nearest = np.rint(np.log(u / typical) * _KNOTS_PER_UNIT)
        index = np.fmin(np.fmax(nearest, -_MIDDLE), _MIDDLE).astype(int) + _MIDDLE  # even for NaN
        value, slope, rise = from_knot(np.array([u, knots[index]]))
        return value, slope, table[index] + rise

    if entropy_at_anchor is None:  # then e(1) = 0, as for u log u
        _, _, entropy_at_one = law(np.ones(1))
        entropy_at_anchor = -np.nan_to_num(entropy_at_one[0], posinf=0, neginf=0)
    table += entropy_at_anchor
    return law


def _from_knot(pressure: Function) -> OnPoints:
    """From the rows u and knot to the rows P(u), P'(u) and e(u) − e(knot).

    The last is ∫ P(s)/s d(log s), by a Gauss rule in log s. A finite P(0) is subtracted from P.
    """
    nodes, weights = np.polynomial.legendre.leggauss(4)
    value_and_slope = with_slope(pressure, "pressure")
    at_zero = value_and_slope(np.zeros((1, 1)))[0, 0]
    offset = at_zero if np.isfinite(at_zero) else 0.0

    def rows(pairs: Array) -> Array:
        u, knot = pairs
        with np.errstate(all="ignore"):
            half_width = np.log(u / knot) / 2
            s = knot * np.exp(half_width * (1 + nodes[:, None]))
            places = np.concatenate([u[None], s])
            values, slopes = value_and_slope(places.reshape(1, -1)).reshape(2, *places.shape)
            rise = half_width * (weights @ ((values[1:] - offset) / s))
            return np.array([values[0] - offset, slopes[0], rise])

    return rows


def _anchor(knots: Array, pressures: Array, slopes: Array) -> tuple[int, float | None]:
    """The index of a knot, and e there.

    e is integrated from 0 or from infinity, if the integral converges there. Far out, P goes on as
    the power u^m that it is locally, so that e = P / (u (m − 1)). If neither converges, e is None.
    """
    with np.errstate(all="ignore"):
        exponent = knots * slopes / pressures
        entropy = pressures / knots / (exponent - 1)
    low = _MIDDLE - _FAR
    high = _MIDDLE + _FAR
    if exponent[low] > 1.001:
        return low, entropy[low]
    if exponent[low] < 0.999 and exponent[high] < 0.999:
        return high, entropy[high]
    return _MIDDLE, None
