"""The moments of a density that is given as a function."""

from collections.abc import Callable
from itertools import combinations_with_replacement
from typing import NamedTuple

import numpy as np

from fokker_common.round_off import LEAST_ERROR
from lagrangian.interface import Rule, adapted

from ...arrays import AXES, Array

Density = Callable[[Array], Array]  # on points of the shape (d, n)

_FIRST_PANELS = {1: 700, 2: 30, 3: 6}  # by dimension


class Known(NamedTuple):
    """A true value, and its uncertainty."""

    value: Array | float
    uncertainty: Array | float

    @staticmethod
    def from_pair(fine: Array | float, coarse: Array | float) -> "Known":
        """The finer of two computations, with their difference as its uncertainty."""
        return Known(fine, np.abs(fine - coarse) + LEAST_ERROR * np.abs(fine))


def fitted_rule(density: Density, box: Array, goal: float, coarse: bool) -> tuple[Rule, float]:
    """A rule that resolves the density, and the relative error of the mass on it.

    The `coarse` rule starts from other panels, so the two have no points in common.
    """
    panels = _FIRST_PANELS[len(box)] + (0 if coarse else 1)
    edges = np.linspace(0, 1, panels + 1)
    rule, _, error = adapted(lambda rule: density(rule.points), box, edges, goal)
    return rule, error


def moments(points: Array, masses: Array) -> dict[str, float]:
    """The mean and the covariances of these masses at points of the shape (d, n)."""
    with np.errstate(invalid="ignore"):  # they are NaN if there is no mass
        shares = masses / masses.sum()
    inside = points - points[:, :1]
    offsets = inside - (inside @ shares)[:, None]
    found = {f"mean_{x}": points[a, 0] - offsets[a, 0] for a, x in enumerate(AXES[: len(points)])}
    for a, b in combinations_with_replacement(range(len(points)), 2):
        name = f"variance_{AXES[a]}" if a == b else f"covariance_{AXES[a]}{AXES[b]}"
        found[name] = (offsets[a] * offsets[b]) @ shares
    return found


def known_moments(
    fine: dict[str, float], coarse: dict[str, float], error: float
) -> dict[str, Known]:
    """From two computations, and the relative `error` of the mass in them."""
    known = {}
    for name in fine:
        kind, _, axes = name.partition("_")
        spreads = [np.sqrt(fine[f"variance_{axis}"]) for axis in axes]
        scale = spreads[0] ** 2 if kind == "variance" else np.prod(spreads)
        value, uncertainty = Known.from_pair(fine[name], coarse[name])
        known[name] = Known(value, uncertainty + (3 * error + LEAST_ERROR) * scale)
    return known


def of_function(density: Density, box: Array, goal: float) -> dict[str, Known]:
    """The moments of a density, and its mass as `surviving_mass`."""
    found = []
    masses = []
    for coarse in (False, True):
        rule, error = fitted_rule(density, box, goal, coarse)
        weighted = rule.weights * density(rule.points)
        found.append(moments(rule.points, weighted))
        masses.append(weighted.sum())
    mass, uncertainty = Known.from_pair(*masses)
    surviving = Known(mass, uncertainty + error * mass)
    return known_moments(found[0], found[1], error) | {"surviving_mass": surviving}
