"""The way to t = ∞ when walls or a sink take everything: what each takes, and how soon.

For a linear equation m u' = −A u, the integral w = ∫ u dt solves A w = m u⁰. The mass of w is the
first mass times the mean exit time, and its outflow is what each wall takes.
"""

import numpy as np

from fokker_common.functions import Array

from ..errors import LimitError
from ..space.system import System
from .bdf import Bdf
from .path import Path, Sample
from .steady import SteadySolver

_LOOSEST_STEP = 1e-3


def drain(path: Path, tolerance: float, bdf: Bdf | None) -> None:
    """Add the state at t = ∞. A nonlinear equation needs a `bdf`."""
    system = path.system
    if system.law.degenerate:
        raise LimitError(
            "the mean exit time is not computed under a degenerate `pressure`, where it need not "
            "be finite: give a long finite time in place of `inf` in `times`"
        )
    if bdf is None:
        first = path.states[0]
        total = _integral_over_time(system, first.u, tolerance)
        taken = first.taken + system.outflow(total, path.start)
        path.dwell = 0.0
    else:
        total = _step_until_linear(bdf, tolerance)
        taken = path.last.taken
    tail = float(system.masses @ total)
    path.dwell += tail
    if abs(tail) > tolerance * path.dwell:
        exit_time = abs(tail) / path.equation.initial.mass
        path.means.append(Sample(total / exit_time, 0.0, exit_time, np.inf))
    path.add(np.inf, np.zeros(len(total)), taken)


def _step_until_linear(bdf: Bdf, tolerance: float) -> Array:
    """Take steps until P is as good as linear on what is left, and return ∫ u dt from then on.

    Little mass is no proof of that: a deep well may hold it for so long that it decides the mean
    exit time.
    """
    path = bdf.path
    system = path.system
    to_come = 0.0  # the share of the exit time that is still to come
    next_check = 0.0
    while True:
        while not path.is_empty(tolerance / 10) or bdf.now < next_check:
            left = float(system.masses @ np.abs(path.last.u)) / path.equation.initial.mass
            # The errors of a step are relative to what is left, which matters less and less.
            bdf.tolerance = min(tolerance / max(left, to_come), _LOOSEST_STEP)
            bdf.step(np.inf)
        total = _integral_over_time(system, path.last.u, tolerance)
        tail = abs(float(system.masses @ total))
        to_come = tail / (path.dwell + tail + 1e-300)
        slopes = system.law.slope(np.r_[0, path.last.u])
        if to_come * np.ptp(slopes) / slopes.max() <= tolerance:
            return total
        next_check = 2 * bdf.now


def _integral_over_time(system: System, u: Array, tolerance: float) -> Array:
    return SteadySolver(system, u, tolerance / 100).solve(system.masses * u)
