"""One random problem: solve it in both ways, and hold each result against a reference.

Each result is held against the witness too, which shares none of the engines' mistakes.
"""

from collections.abc import Callable
from functools import cache, partial

import numpy as np

import lagrangian
from fokkerlab.case.case import Case
from fokkerlab.checking import references
from fokkerlab.checking.measuring import observables
from fokkerlab.checking.measuring.rows import errors
from fokkerlab.checking.measuring.witnessed import hear
from fokkerlab.checking.running import runs
from fokkerlab.checking.running.store import Result
from fokkerlab.checking.theory.observables import of_exact
from fokkerlab.checking.witness import testimony

# Budgets are counted in work, in units of about a second. The scheme alone may refuse.
BUDGETS = {"default": 60, "lagrangian": 2}
_REFERENCE_BUDGET = 10  # the reference aims at the same tolerance, and is mostly ten times better
_POINTS = {1: 1500, 2: 64, 3: 16}  # by dimension
_POINTS_AT_FRONT = 200  # in the plane; of fewer, one that falls on a steep front decides the norm
_HOPELESS = 0.1  # the loosest tolerance. A reference that is less certain may be off by anything
# The columns that must be at most 1, or the answer is false.
_RATIOS = (
    "certain_error_over_tolerance",
    "certain_error_of_figures",
    "certain_error_over_estimate",
    "certain_error_over_printed",
    "error_against_witness",
)


def trial(case: Case, tolerance: float) -> Result:
    """The columns of each method's row, with the method's name in front."""
    known: dict[str, Result] = {}
    witness = cache(partial(testimony.witness, case, _points(case)))
    rows = {"default": _row(case, tolerance, "default", known, witness)}
    was_the_scheme = rows["default"].get("engine") in ("scheme", "front", "cells")
    if was_the_scheme:  # it would be the same run again
        rows["lagrangian"] = rows["default"]
    elif case.beyond_the_scheme and not case.fits_the_cells:
        rows["lagrangian"] = {"succeeded": False, "outcome": "refused"}
    else:
        rows["lagrangian"] = _row(case, tolerance, "lagrangian", known, witness)
    return {
        f"{method} {name}": value
        for method, row in rows.items()
        for name, value in row.items()
        if value is not None
    }


def _points(case: Case) -> int:
    """Along each axis, on which densities are compared."""
    has_front = case.dimension == 2 and case.is_degenerate
    return _POINTS_AT_FRONT if has_front else _POINTS[case.dimension]


def columns_of(method: str, trial: Result) -> Result:
    prefix = f"{method} "
    return {name.removeprefix(prefix): v for name, v in trial.items() if name.startswith(prefix)}


def _row(
    case: Case,
    tolerance: float,
    method: str,
    known: dict[str, Result],
    witness: Callable[[], Result],
) -> Result:
    settings: Result = {"tolerance": tolerance, "budget": BUDGETS[method]}
    if method != "default":
        settings["method"] = method
    try:
        run = runs.sampled_run(case, _points(case), settings)
    except lagrangian.SolverError as error:
        run = {"refusal": str(error)}
    if "refusal" in run:
        return {"succeeded": False, "outcome": "refused", "refusal": run["refusal"]}
    reference = _reference(case, tolerance, run, known)
    row = errors(case.box, run, reference) | _of_observables(case, tolerance, run, reference)
    beyond_doubt = np.fmax(row["relative_error"] - row["relative_uncertainty"], 0)
    row["certain_error_over_tolerance"] = beyond_doubt / tolerance
    row |= _of_witness(case, tolerance, run, witness())
    return row | {"truth": reference["name"], "outcome": _outcome(row, tolerance)}


def _reference(case: Case, tolerance: float, run: Result, known: dict[str, Result]) -> Result:
    """From an engine that did not make the run. `known` keeps the references, by their engines."""
    engine = references.engine_of(run)
    for name, reference in known.items():
        if name != engine:
            return reference
    try:
        reference = references.best_other(case, _points(case), tolerance, engine, _REFERENCE_BUDGET)
    except lagrangian.SolverError:
        reference = {
            "density": run["density"] * np.nan,
            "estimate": np.array([np.inf]),
            "name": "none",
        }
    if np.max(reference["estimate"]) > _HOPELESS:
        # Its estimates are then no bounds, and prove nothing.
        estimates = [key for key in reference if key == "estimate" or key.startswith("error_of_")]
        reference |= {key: np.full(np.shape(reference[key]), np.inf) for key in estimates}
    if case.exact:  # which is manufactured; the engine still gives what the walls took
        reference |= references.sampled_exact(case, _points(case)) | of_exact(case, tolerance)
    known[references.engine_of(reference)] = reference
    return reference


def _of_observables(case: Case, tolerance: float, run: Result, reference: Result) -> Result:
    misses = {
        name: observables.miss(case, name, run, reference, tolerance)
        for name in observables.names_in(run)
    }
    worst = max(misses, key=lambda name: misses[name].certain)
    worst_printed = max(misses, key=lambda name: misses[name].printed)
    return {
        "figures": len(misses),
        "worst_figure": worst if misses[worst].certain > 0 else "",
        "certain_error_of_figures": misses[worst].certain,
        "worst_printed": worst_printed if misses[worst_printed].printed > 0 else "",
        "certain_error_over_printed": misses[worst_printed].printed,
        "open_figures": " ".join(name for name, miss in misses.items() if not miss.checked),
        "unknown_rates": int(np.isnan(run.get("observed_relaxation_rates", 0)).sum()),
    }


def _of_witness(case: Case, tolerance: float, run: Result, witness: Result) -> Result:
    ratios, unchecked, confirmed = hear(case, run, witness, tolerance)
    columns = {
        "witness": "not checked",
        "unchecked_by_witness": "; ".join(unchecked),
        "confirmed_by_witness": " ".join(sorted(confirmed)),
    }
    if not ratios:
        return columns
    return columns | {
        "witness": "partly checked" if unchecked else "checked",
        "error_against_witness": np.max(list(ratios.values())),
        "against_witness": " ".join(name for name, ratio in ratios.items() if not ratio <= 1),
    }


def _outcome(row: Result, tolerance: float) -> str:
    """A success is false if the density or an observable lies farther from the reference or the
    witness than is allowed, or farther from the reference than its own estimate says. Only the
    distance beyond their uncertainty counts. It is confirmed if the densities agree to the
    tolerance, and every observable has a reference. The witness may be that reference. In between
    it stays open."""
    if not all(row[name] <= 1 for name in _RATIOS if name in row):
        return "FALSE"
    left = set(row["open_figures"].split())
    if not row["relative_error"] <= tolerance:
        left.add("density")
    return "open" if left - set(row.get("confirmed_by_witness", "").split()) else "confirmed"
