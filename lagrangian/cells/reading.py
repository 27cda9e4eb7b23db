"""The widths of the cells, read from their pressures.

Near a front u is a root of the distance, but P is linear in the mass, since its slope is the speed.
The steps find P well at the middle of each cell's mass. But they give the cell the width m/u of
that place, where it should be ∫ dm/u. So a front lags, and that lag is most of the error in L2.
"""

import numpy as np

from ..pointwise import Array
from ..problem import Model
from .energy import internal, metric, on_nodes
from .step import factored

_DEGENERATE = 1.2  # the least power of u in P at which a cell is widened


def widened(model: Model, masses: Array, widths: Array, elapsed: float) -> Array:
    """Each cell gains that width, as far as its pressure has had the time to make room for it."""
    if model.has_no_pressure or not elapsed:
        return widths
    hessian = internal(model, masses, widths, speed=0).hessian
    push = -hessian.beside * widths * _shortfalls(model, masses, widths)
    # Beyond this time, the solve would leave no digit.
    longest = 1e6 * masses.sum() / -np.median(hessian.beside[masses > 0])
    make_room = factored(hessian.plus(metric(masses), 1 / min(elapsed, longest)))
    changes = np.diff(make_room(on_nodes(-push, push)))
    is_wet = masses > 0
    share = 1 / max(-2 * (changes / widths)[is_wet].min(), 1)  # no cell loses over half its width
    read = np.maximum(widths + share * changes, 1e-3 * widths)  # and no gap all of it
    return read * (widths.sum() / read.sum())


def _shortfalls(model: Model, masses: Array, widths: Array) -> Array:
    """The mean of 1/u over each cell's mass, relative to that at its middle, less 1.

    If P ∝ uⁿ changes by the share r to either end, it is the mean of (1 + rs)^(−1/n) for |s| < 1.
    """
    is_wet = masses > 0
    u = np.where(is_wet, masses / widths, model.mean_density)
    pressure, slope, _ = model.law(u)
    with np.errstate(all="ignore"):
        powers = u * slope / pressure
        slopes = np.diff(pressure * is_wet) / (masses[1:] + masses[:-1])  # half of P's, in the mass
        left, right = np.r_[0, slopes], np.r_[slopes, 0]
        gentler = np.where(left * right > 0, np.minimum(np.abs(left), np.abs(right)), 0)
        r = np.minimum(gentler * masses / pressure, 1)
        q = 1 - 1 / powers
        shortfalls = ((1 + r) ** q - (1 - r) ** q) / (2 * r * q) - 1
    return np.where(is_wet & (r > 1e-4) & (powers > _DEGENERATE), shortfalls, 0)
