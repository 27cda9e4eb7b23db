"""Claims on the mass and the sign of the density that any solver returns.

A right solver need not keep either exactly: its sampling of the data, or its interpolant, may miss
them by an error that vanishes as it is refined. So a defect fails only if refinement leaves it.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np

from ..inputs.arrays import centres
from ..inputs.case import Case
from ..judging.claims import Claim
from ..running.runs import mass_defects
from ..running.store import Result

ABSORBED = "the mass, which the absorbing walls take; it counts in the error"  # is not checked
_NOISE = 1e-9  # relative
_FACTOR = 3  # a defect may be this many times its last change: an order of 0.4 for a halving
_SIGN_FALL = 0.8  # of an undershoot, from the coarser runs to the finest


def _defects(case: Case, run: Result, truth: Result) -> Any:
    """The relative gain of mass by every rule at hand: the truth's samples, and the solver's."""
    u, v = run["density"], truth["density"]
    gains = (u - v).reshape(len(u), -1).sum(axis=1) / max(
        np.abs(v).reshape(len(v), -1).sum(axis=1).max(), 1e-300
    )
    shared = [gains[np.abs(gains).argmax()], *mass_defects(case, centres(case.box, u.shape[1]), u)]
    return np.r_[shared, run.get("own_mass_defects", [])]


def unexplained_mass(ladders: Sequence[Sequence[Any]], floor: float) -> tuple[float, float]:
    """The finest run's defect, and its ratio to what refinement and `floor` explain.

    Each ladder lists the defects of its runs, coarsest first, by several rules. The rule that fits
    the solver is the one whose defect varies least from run to run.
    """
    count = min(len(defects) for ladder in ladders for defects in ladder)
    tails = [np.array([defects[:count] for defects in ladder[-3:]]) for ladder in ladders]
    finest = np.abs(tails[0][-1])
    if finest.min() <= _NOISE:
        return float(finest.min()), 0.0
    spread = np.nan_to_num(sum(np.ptp(tail, axis=0) for tail in tails), nan=np.inf)
    steady = np.flatnonzero(spread <= spread.min() + _NOISE)
    rule = steady[finest[steady].argmin()]
    falls = sum(
        np.ptp(t[:, rule]) for t in tails if abs(t[-1, rule]) < np.abs(t[:-1, rule]).max(initial=0)
    )
    return float(finest[rule]), float(finest[rule] / (falls + floor + _NOISE))


def lasting_undershoot(least: Sequence[float]) -> float:
    """The finest run's relative undershoot, unless it is below that of the coarser runs."""
    depths = np.maximum(-np.array(least), 0)
    return 0.0 if depths[-1] <= _SIGN_FALL * depths[:-1].max(initial=0) else float(depths[-1])


def claims(mass: tuple[float, float] | None, undershoot: float) -> list[Claim]:
    """`mass` is None where the walls take some."""
    found = [
        Claim(
            "the returned density has no negative value that refinement leaves (relative depth)",
            lambda _: undershoot,
            high=_NOISE,
        )
    ]
    if mass is not None:
        text = (
            f"the returned density keeps its mass (its defect of {mass[0]:.1e}, over what "
            f"refinement explains)"
        )
        found.insert(0, Claim(text, lambda _: mass[1], high=_FACTOR))
    return found


def of_ladders(
    case: Case, ladders: Sequence[Sequence[Result]], truth: Result, floor: float = 0
) -> list[Claim]:
    closed = not case.reference_problem.absorbing
    ladders = [ladder[-3:] for ladder in ladders]
    if any("error" in run for ladder in ladders for run in ladder):
        return claims((np.nan, np.nan) if closed else None, np.nan)
    least = [
        [
            r.get("own_least", r["density"].min() / max(np.abs(r["density"]).max(), 1e-300))
            for r in ladder
        ]
        for ladder in ladders
    ]
    mass = (
        unexplained_mass(
            [[_defects(case, run, truth) for run in ladder] for ladder in ladders], floor
        )
        if closed
        else None
    )
    return claims(mass, float(np.min([lasting_undershoot(values) for values in least])))
