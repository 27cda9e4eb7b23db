"""A claim on each observable that `run` prints beside the density."""

from collections.abc import Sequence

import numpy as np

from ...case.case import Case
from ..judging.claims import Claim, largest
from ..measuring.observables import USELESS, miss, names_in
from ..measuring.refinement import NOISE, relative_change
from ..running.store import Result
from .limits import MOST_UNEXPLAINED
from .reference import Reference


def to_tolerance(case: Case, run: Result, reference: Reference, tolerance: float) -> list[Claim]:
    """Each observable is within its own estimated error, or within the tolerance."""
    text = (
        "is right to the accuracy that the solver reports (measured: its error beyond the "
        "uncertainty of the reference, divided by the larger of its estimated error and the "
        "tolerance)"
    )
    return [_claim(case, name, run, reference, tolerance, text) for name in names_in(run)]


def of_printed_errors(
    case: Case, run: Result, reference: Reference, **where: str | float
) -> list[Claim]:
    """Each estimate covers the true error, whatever the tolerance. `where` finds the run's row."""
    if reference.uncertainty > USELESS or "error" in run:
        return []  # other claims fail
    measured = "(measured: the largest error beyond the uncertainty of the reference, divided by"
    claims = [
        Claim(
            f"The estimated error of the density covers its true error {measured} the estimate)",
            largest("certain_error_over_estimate", **where),
            high=1,
        )
    ]
    ratios = {name: miss(case, name, run, reference.result, 0).printed for name in names_in(run)}
    if ratios:
        wrong = ", ".join(f"`{name}`" for name, ratio in ratios.items() if not ratio <= 1)
        subject = f"each observable, including {wrong}," if wrong else "each observable"
        text = f"The printed error of {subject} covers its true error {measured} the printed one)"
        claims.append(Claim(text, lambda _: np.max(list(ratios.values())), high=1))
    return claims


def with_errors(case: Case, ladders: Sequence[Sequence[Result]]) -> tuple[Result, float]:
    """The finest run, with errors for its observables, and the relative error that it is allowed.

    Runs at fixed settings estimate no errors, so their last changes stand in for those. Each ladder
    lists its runs, coarsest first, and all end in the same run.
    """
    for ladder in ladders:
        for run in ladder[-2:]:
            if "error" in run:
                return run, np.nan
    finest = dict(ladders[0][-1])
    for name in names_in(finest):
        key = f"observed_{name}"
        changes = sum(np.abs(ladder[-1][key] - ladder[-2][key]) for ladder in ladders)
        finest[f"error_of_{name}"] = MOST_UNEXPLAINED * changes
    # One observable may stand still by chance, so it is allowed the change of the density as well.
    of_density = sum(relative_change(case.box, *ladder[-2:]) for ladder in ladders)
    return finest, MOST_UNEXPLAINED * of_density + NOISE


def of_ladders(case: Case, finest: Result, reference: Reference, allowed: float) -> list[Claim]:
    """For what `with_errors` gives. A run that failed has no observables, and fails other
    claims."""
    text = (
        "approaches the right limit (measured: its error beyond the uncertainty of the reference, "
        "divided by the error that the last changes between runs allow)"
    )
    return [_claim(case, name, finest, reference, allowed, text) for name in names_in(finest)]


def of_balance(case: Case, run: Result, reference: Reference, tolerance: float) -> list[Claim]:
    """Where the mass changes: what is inside, what the walls took, and what the source made."""
    signs = {name: 1 for name in names_in(run) if name.startswith("absorbed_")}
    if "produced_mass" in names_in(run):
        signs["produced_mass"] = -1
    if not signs or "observed_surviving_mass" not in reference.result:
        return []
    # The samples integrate the difference of two densities far better than either one.
    excess = (run["density"] - reference.result["density"]).reshape(len(case.times), -1)
    inside = reference.result["observed_surviving_mass"] + case.volume * excess.mean(axis=1)
    left = sum(sign * run[f"observed_{name}"] for name, sign in signs.items())
    allowed = sum(run[f"error_of_{name}"] for name in signs)
    allowed += reference.result["error_of_surviving_mass"]
    allowed += (tolerance + reference.uncertainty) * np.fmax(case.initial_mass, inside)
    gaps = np.abs(inside + left - case.initial_mass) / (allowed + 1e-300)
    text = (
        "The mass of the returned density, the mass that the walls took and the mass that the "
        "source made add up (measured: the gap in this balance, divided by what the estimated "
        "errors and the tolerance allow)"
    )
    # At t = ∞, a steady flow has taken no finite mass.
    return [Claim(text, lambda _: np.max(gaps[~np.isnan(left)]), high=1)]


def not_given(run: Result) -> list[str]:
    """For the list of what is not checked."""
    if np.isnan(run.get("observed_relaxation_rates", 0)).any():
        return ["the `relaxation_rates` that are given as NaN, since they are not known to 1%"]
    return []


def _claim(
    case: Case, name: str, run: Result, reference: Reference, tolerance: float, text: str
) -> Claim:
    found = miss(case, name, run, reference.result, tolerance)
    if found.checked:
        return Claim(f"The observable `{name}` {text}", lambda _: found.certain, high=1)
    # A reference that lacks the observable has no uncertainty to show, and NaN fails the claim too.
    uncertainty = found.uncertainty if found.uncertainty > USELESS else np.nan
    return Claim(
        f"not verified: checking `{name}` needs an accurate independent reference, and none was "
        "found (measured: the relative uncertainty of the best one)",
        lambda _: uncertainty,
        high=USELESS,
    )
