"""Pressure laws. A law maps densities u > 0 to (P, P', e), where e = h(u)/u and e' = P/u².

e is the entropy per unit mass: the paper's h_*(s) is e(1/s).
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from .pointwise import Array, Function, compiled

Law = Callable[[Array], tuple[Array, Array, Array]]

_KNOTS_PER_UNIT = 16  # of log u
_REACH = 160  # the table of e spans exp(±160) times the typical density


@dataclass(frozen=True)
class PowerLaw:
    """P(u) = coefficient · u^exponent: heat (1), porous medium (> 1) or fast diffusion (< 1)."""

    exponent: float
    coefficient: float = 1.0

    def __post_init__(self) -> None:
        if not (0 < self.exponent < np.inf and 0 < self.coefficient < np.inf):
            raise ValueError("`pressure` must increase: PowerLaw needs two positive numbers")

    def __call__(self, u: Any) -> Any:
        return self.coefficient * u**self.exponent


def make_law(pressure: Function, typical: float) -> Law:
    """The law of `pressure`, in closed form where there is one."""
    if not isinstance(pressure, PowerLaw):
        return _general_law(pressure, typical)
    m, c = pressure.exponent, pressure.coefficient

    def law(u: Array) -> tuple[Array, Array, Array]:
        ratio = c * u ** (m - 1.0)
        return ratio * u, m * ratio, c * np.log(u) if m == 1 else ratio / (m - 1)

    return law


def _general_law(pressure: Function, typical: float) -> Law:
    """e comes from a table over log u, and from a Gauss rule beyond the nearest knot."""
    import jax
    import jax.numpy as jnp

    nodes, weights = np.polynomial.legendre.leggauss(4)

    def value(u: Any) -> Any:
        at_zero = jnp.asarray(pressure(jnp.zeros_like(u)), dtype=float)
        return pressure(u) - jnp.where(jnp.isfinite(at_zero), at_zero, 0.0)

    def local(pair: Any) -> tuple[Any, ...]:
        u, knot = pair
        half = jnp.log(u / knot) / 2
        s = knot * jnp.exp(half * (1 + nodes))
        rise = half * jnp.dot(weights, jax.vmap(value)(s) / s)
        return *jax.jvp(value, (u,), (jnp.ones_like(u),)), rise

    evaluate = compiled(local, pressure, "pressure", arguments=1)
    middle = _REACH * _KNOTS_PER_UNIT
    knots = typical * np.exp(np.arange(-middle, middle + 1) / _KNOTS_PER_UNIT)
    p, slope, rise = evaluate(np.array([knots, knots * np.exp(-1 / _KNOTS_PER_UNIT)]))
    with np.errstate(all="ignore"):
        exponent = knots * slope / p
        tail = p / knots / (exponent - 1)  # e, if P goes on as the power that it is locally
    low, high = middle - 20 * _KNOTS_PER_UNIT, middle + 20 * _KNOTS_PER_UNIT
    if exponent[low] > 1.001:
        anchor, start = low, tail[low]
    elif exponent[low] < 0.999 and exponent[high] < 0.999:
        anchor, start = high, tail[high]
    else:
        anchor, start = middle, None
    with np.errstate(all="ignore"):
        table = np.r_[-np.cumsum(rise[anchor:0:-1])[::-1], 0, np.cumsum(rise[anchor + 1 :])]

    def law(u: Array) -> tuple[Array, Array, Array]:
        nearest = np.nan_to_num(np.rint(np.log(u / typical) * _KNOTS_PER_UNIT))
        index = nearest.clip(-middle, middle).astype(int) + middle
        p, slope, rise = evaluate(np.array([u, knots[index]]))
        return p, slope, table[index] + rise

    if start is None:
        start = -np.nan_to_num(law(np.ones(1))[2][0], posinf=0, neginf=0)
    table += start
    return law
