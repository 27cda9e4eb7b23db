"""Claims on the mass and the sign of the density that any solver returns, and on its own record.

A right solver need not keep either exactly: its sampling of the data, or its interpolant, may miss
them by an error that vanishes as it is refined. So a defect fails only if refinement leaves it.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ...arrays import Array, centres
from ...case.case import Case
from ..judging.claims import Claim, Claims, recorded_structure
from ..running.masses import frame_sums, mass_defects, relative_least
from ..running.outside import CHECKED
from ..running.store import Result

_RUNS = 3  # only so many of a ladder's finest runs count
_NOISE = 1e-9  # a relative defect or undershoot below this is round-off
# A defect may be this many times its spread over those runs, summed over the ladders in which it
# falls. For halvings, that admits an order of 0.2.
_FACTOR = 3
_SIGN_FALL = 0.8  # an undershoot must fall to this share of that of the coarser runs
_RECORDED = {"mass": "the mass", "min_density": "the sign of the density", "entropy": "the entropy"}


class MassDefect(NamedTuple):
    """The finest run's relative defect, and its ratio to what refinement explains."""

    size: float
    unexplained: float


def of_ladders(
    case: Case, ladders: Sequence[Sequence[Result]], reference: Result, floor: float = 0
) -> list[Claim]:
    """The claims on ladders that list their runs coarsest first, and end in the same run."""
    ladders = [ladder[-_RUNS:] for ladder in ladders]
    if any("error" in run for ladder in ladders for run in ladder):
        return claims(MassDefect(np.nan, np.nan) if case.keeps_mass else None, np.nan)

    mass = None
    if case.keeps_mass:
        defects = [[_defects(case, run, reference) for run in ladder] for ladder in ladders]
        rounding = max(run.get("mass_rounding", 0) for ladder in ladders for run in ladder)
        mass = unexplained_mass(defects, floor, rounding)
    undershoots = [lasting_undershoot([_least(run) for run in ladder]) for ladder in ladders]
    return claims(mass, float(np.min(undershoots)))  # either refinement may remove an undershoot


def claims(mass: MassDefect | None, undershoot: float) -> list[Claim]:
    """`mass` is None where the equation does not keep it."""
    text = (
        "The returned density has no negative values, except such as shrink under refinement "
        "(measured: the relative depth below zero in the finest run, or 0 if it is shrinking)"
    )
    of_sign = Claim(text, lambda _: undershoot, high=_NOISE)
    if mass is None:
        return [of_sign]
    text = (
        "The returned density keeps its mass, except for a defect that shrinks under refinement "
        f"(measured: the finest run's relative defect of {mass.size:.1e}, divided by the defect "
        "that refinement explains, or 0 if it is round-off)"
    )
    return [Claim(text, lambda _: mass.unexplained, high=_FACTOR), of_sign]


def unchecked(case: Case) -> list[str]:
    """For the list of what is not checked."""
    if case.keeps_mass:
        return []
    return [
        "the conservation of mass, since this equation does not conserve it; a wrong mass still "
        "counts in the error"
    ]


def unexplained_mass(
    ladders: Sequence[Sequence[Array]], floor: float, rounding: float = 0
) -> MassDefect:
    """The finest run's defect, and its ratio to what refinement and `floor` explain.

    Each ladder lists the defects of its runs, coarsest first, by several rules of quadrature. A
    defect up to `rounding` may have come about as the values were stored.
    """
    rule_count = min(len(defects) for ladder in ladders for defects in ladder)
    # For each ladder, a matrix with a row for each run and a column for each rule.
    tables = [np.array([run[:rule_count] for run in ladder[-_RUNS:]]) for ladder in ladders]
    finest = np.abs(tables[0][-1])
    if finest.min() <= _NOISE + rounding:
        return MassDefect(float(finest.min()), 0.0)

    rule = _solvers_rule(tables, rounding)
    explained = 0.0
    for table in tables:
        defects = table[:, rule]
        is_falling = abs(defects[-1]) < np.abs(defects[:-1]).max(initial=0)
        if is_falling:
            explained += np.ptp(defects)
    return MassDefect(float(finest[rule]), float(finest[rule] / (explained + floor + _NOISE)))


def _solvers_rule(tables: Sequence[Array], rounding: float) -> int:
    """The rule whose defect varies least from run to run. Of several, that with the least one."""
    spread = np.nan_to_num(sum(np.ptp(table, axis=0) for table in tables), nan=np.inf)
    steadiest = np.flatnonzero(spread <= spread.min() + _NOISE + rounding)
    finest = np.abs(tables[0][-1])
    return int(steadiest[finest[steadiest].argmin()])


def lasting_undershoot(least: Sequence[float]) -> float:
    """The finest run's relative undershoot, unless it is below that of the coarser runs."""
    *coarser, finest = np.maximum(-np.array(least), 0)
    if finest <= _SIGN_FALL * np.max(coarser, initial=0):
        return 0.0
    return float(finest)


def _defects(case: Case, run: Result, reference: Result) -> Array:
    """The relative gain of mass by every rule at hand: on our samples, and on the solver's grid."""
    frames = run["density"]
    true_mass = max(frame_sums(np.abs(reference["density"])).max(), 1e-300)
    gains = frame_sums(frames - reference["density"]) / true_mass
    over_the_reference = gains[np.abs(gains).argmax()]
    over_the_data = mass_defects(case, centres(case.box, frames.shape[1]), frames)
    return np.r_[over_the_reference, over_the_data, run.get("own_mass_defects", [])]


def _least(run: Result) -> float:
    """The relative least value: on the solver's own grid if that is known."""
    return run.get("own_least", relative_least(run["density"]))


def of_histories(case: Case, runs: Sequence[Result], only_mass: bool = False) -> Claims:
    """The claims on a solver's own record that the theory gives, and what is left unchecked."""
    is_promised = {
        "mass": case.keeps_mass,
        "min_density": not only_mass,
        "entropy": case.has_entropy and not only_mass,
    }
    is_recorded = {name: any(f"history_{name}" in run for run in runs) for name in CHECKED}
    found = Claims()
    for name, claim in zip(is_promised, recorded_structure("In every run")):
        if is_promised[name] and is_recorded[name]:
            found.made.append(claim)
    for name in CHECKED:
        subject = f"{_RECORDED[name]} between the output times"
        if not is_promised[name]:
            found.unchecked.append(
                f"{subject}, since theory promises nothing about it for this solver or this case"
            )
        elif not is_recorded[name]:
            found.unchecked.append(
                f"{subject}, since the solver's `history` has no column `{name}`"
            )
    return found
