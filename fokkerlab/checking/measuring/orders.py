"""Observed orders of convergence, and Richardson extrapolation. `h` is a step or a spacing."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy import optimize

from ...arrays import Array

FEWEST_POINTS = 3  # any two points have a slope, so an order takes three
GCI_FACTOR = 1.25  # Roache's factor of safety for an order that is observed on three grids
_LOWEST_ORDER = 0.01  # the range in which an order is sought
_HIGHEST_ORDER = 100


def spacing(setting: str, values: ArrayLike) -> Array:
    """The h of each value of a setting, up to a factor: "tau", "spacing", or a count."""
    numbers = np.asarray(values, dtype=float)
    if setting in ("tau", "spacing"):
        return numbers
    if setting == "nodes":  # which have one cell less between them
        return 1 / (numbers - 1)
    return 1 / numbers


def pairwise_orders(h: ArrayLike, errors: ArrayLike) -> Array:
    """The slope of log error over log h, from each point to the next."""
    with np.errstate(all="ignore"):
        return np.diff(np.log(errors)) / np.diff(np.log(h))


def fitted_order(h: ArrayLike, errors: ArrayLike) -> float:
    """The least-squares slope of log error over log h; NaN for too few or unusable points."""
    with np.errstate(all="ignore"):
        log_h = np.log(np.asarray(h, dtype=float))
        log_errors = np.log(np.asarray(errors, dtype=float))
    if len(set(log_h)) < FEWEST_POINTS or not np.isfinite([log_h, log_errors]).all():
        return np.nan
    slope, _ = np.polyfit(log_h, log_errors, 1)
    return float(slope)


def _order_from_changes(h: ArrayLike, fine_change: float, coarse_change: float) -> float:
    """The p for which C·h^p changes by these amounts over three steps h, finest first:

    coarse_change / fine_change = (h₃^p − h₂^p) / (h₂^p − h₁^p).
    """
    h1, h2, h3 = np.asarray(h, dtype=float)

    def mismatch(p: float) -> float:
        return float(coarse_change * (1 - (h1 / h2) ** p) - fine_change * ((h3 / h2) ** p - 1))

    if not mismatch(_LOWEST_ORDER) * mismatch(_HIGHEST_ORDER) < 0:
        return np.nan
    return float(optimize.brentq(mismatch, _LOWEST_ORDER, _HIGHEST_ORDER))


class Extrapolation(NamedTuple):
    order: float
    limit: float
    gci: float  # the grid convergence index of the finest value: a relative error band


def richardson(h: ArrayLike, values: ArrayLike) -> Extrapolation:
    """From three values, finest first. All NaN unless they converge monotonically.

    With f = f₀ + C·h^p, the limit is f₀ = f₁ + (f₁ − f₂) / ((h₂/h₁)^p − 1).
    """
    fine, middle, coarse = np.asarray(values, dtype=float)
    order = _order_from_changes(h, fine - middle, middle - coarse)
    h1, h2, _ = np.asarray(h, dtype=float)
    correction = (fine - middle) / ((h2 / h1) ** order - 1)
    return Extrapolation(order, fine + correction, GCI_FACTOR * abs(correction / fine))
