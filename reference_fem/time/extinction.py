"""Whether a thin density goes to 0, judged by the most that the source gives per mass to it or to
any thinner one. The linear equation with that rate bounds the true one from above."""

import numpy as np

from fokker_common.functions import Array

from .linear import Linearisation
from .path import GONE, Path
from .slowest import slowest_mode

_THINNER = np.geomspace(1, 1e-40, 81)


def dies_out(path: Path) -> bool:
    """In the end. It does if that equation has no mode that grows or stays."""
    system = path.system
    if not path.equation.is_unfed or path.equation.keeps_mass:
        return False
    per_mass = _gains_per_mass(path)
    best = per_mass.max(axis=0)
    if best.max() < 0:
        return True
    if system.law.degenerate:  # a thin density may never reach the places that take it
        return False
    if best.max() == 0:
        has_fixed_walls = len(system.masses) < len(system.volumes)
        return has_fixed_walls or bool(per_mass.min(axis=1).max() < 0)
    operator = Linearisation(system, 0 * best, path.start, gain_slopes=best * system.masses)
    mode = slowest_mode(operator, best.max(), operator.longest_shift(np.ones(len(best))))
    return mode.rate > mode.noise


def is_gone_within(path: Path, duration: float) -> bool:
    """By the source alone. A sink such as −√u takes a density ever faster, so that the steps would
    follow it through a hundred decades."""
    equation = path.equation
    if not (equation.is_unfed and equation.is_autonomous):
        return False
    return bool(_gains_per_mass(path).max() < np.log(GONE) / duration)


def _gains_per_mass(path: Path) -> Array:
    """A row for each density from the peak down, and a column for each unknown."""
    system = path.system
    ones = np.ones(len(system.masses))
    levels = path.last.u.max() * _THINNER
    gains = np.array([system.gain(level * ones, path.start) / level for level in levels])
    return gains / system.masses
