"""Observed orders of convergence, and Richardson extrapolation. `h` is a step or a spacing."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy import optimize

from ..inputs.arrays import Array

FEWEST_POINTS = 3
GCI_FACTOR = 1.25


def pairwise_orders(h: ArrayLike, errors: ArrayLike) -> Array:
    with np.errstate(all="ignore"):
        return np.diff(np.log(errors)) / np.diff(np.log(h))


def fitted_order(h: ArrayLike, errors: ArrayLike) -> float:
    """The least-squares slope of log error over log h; NaN for too few or unusable points."""
    with np.errstate(all="ignore"):
        x, y = np.log(np.asarray(h, dtype=float)), np.log(np.asarray(errors, dtype=float))
    if len(set(x)) < FEWEST_POINTS or not np.isfinite(x + y).all():
        return np.nan
    return float(np.polyfit(x, y, 1)[0])


def _order_from_changes(h: ArrayLike, fine_change: float, coarse_change: float) -> float:
    """The p for which C·h^p changes by these amounts over three steps h, finest first."""
    h1, h2, h3 = np.asarray(h, dtype=float)

    def mismatch(p: float) -> float:
        return float(coarse_change * (1 - (h1 / h2) ** p) - fine_change * ((h3 / h2) ** p - 1))

    if not mismatch(0.01) * mismatch(100) < 0:
        return np.nan
    return float(optimize.brentq(mismatch, 0.01, 100))


class Extrapolation(NamedTuple):
    order: float
    limit: float
    gci: float  # the grid convergence index of the finest value: a relative error band


def richardson(h: ArrayLike, values: ArrayLike) -> Extrapolation:
    """From three values, finest first. All NaN unless they converge monotonically."""
    fine, middle, coarse = np.asarray(values, dtype=float)
    order = _order_from_changes(h, fine - middle, middle - coarse)
    h1, h2, _ = np.asarray(h, dtype=float)
    correction = (fine - middle) / ((h2 / h1) ** order - 1)
    return Extrapolation(order, fine + correction, GCI_FACTOR * abs(correction / fine))
