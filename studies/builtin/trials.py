"""One random problem: solve it in both ways, and hold each result against a truth."""

import numpy as np

import lagrangian

from ..inputs.case import Case
from ..inputs.checks import beyond_the_scheme
from ..measuring import figures
from ..measuring.rows import errors
from ..running import runs, truths
from ..running.store import Result
from ..running.theory.figures import of_exact

# Budgets are counted in work, in units of about a second. The scheme alone may refuse.
BUDGETS = {"default": 60, "lagrangian": 2}
_TRUTH_BUDGET = 10  # the truth aims at the same tolerance, and is mostly ten times better
_POINTS = {1: 1500, 2: 64, 3: 16}  # by dimension


def trial(case: Case, tolerance: float) -> Result:
    """The columns of each method's row, with the method's name in front."""
    known: dict[str, Result] = {}
    rows = {"default": _row(case, tolerance, "default", known)}
    if rows["default"].get("engine") in ("scheme", "front"):  # it would be the same run again
        rows["lagrangian"] = rows["default"]
    elif beyond_the_scheme(case.reference_problem, case.times):
        rows["lagrangian"] = {"succeeded": False, "outcome": "refused"}
    else:
        rows["lagrangian"] = _row(case, tolerance, "lagrangian", known)
    return {
        f"{method} {name}": value
        for method, row in rows.items()
        for name, value in row.items()
        if value is not None
    }


def columns_of(method: str, trial: Result) -> Result:
    prefix = f"{method} "
    return {name.removeprefix(prefix): v for name, v in trial.items() if name.startswith(prefix)}


def _row(case: Case, tolerance: float, method: str, known: dict[str, Result]) -> Result:
    settings: Result = {"tolerance": tolerance, "budget": BUDGETS[method]}
    if method != "default":
        settings["method"] = method
    try:
        run = runs.sampled_run(case, _POINTS[case.dimension], settings)
    except lagrangian.SolverError as error:
        run = {"refusal": str(error)}
    if "refusal" in run:
        return {"succeeded": False, "outcome": "refused", "refusal": run["refusal"]}
    truth = _truth(case, tolerance, run, known)
    row = errors(case.box, run, truth) | _of_figures(case, tolerance, run, truth)
    beyond_doubt = np.fmax(row["relative_error"] - row["relative_uncertainty"], 0)
    row["certain_error_over_tolerance"] = beyond_doubt / tolerance
    return row | {"truth": truth["name"], "outcome": _outcome(row, tolerance)}


def _truth(case: Case, tolerance: float, run: Result, known: dict[str, Result]) -> Result:
    """From an engine that did not make the run. `known` keeps the truths, by their engines."""
    engine = truths.engine_of(run)
    for name, truth in known.items():
        if name != engine:
            return truth
    try:
        truth = truths.best_other(case, _POINTS[case.dimension], tolerance, engine, _TRUTH_BUDGET)
    except lagrangian.SolverError:
        return {"density": run["density"] * np.nan, "estimate": np.array([np.inf]), "name": "none"}
    if case.exact:  # which is manufactured; the engine still gives what the walls took
        truth |= truths.sampled_exact(case, _POINTS[case.dimension]) | of_exact(case, tolerance)
    known[truths.engine_of(truth)] = truth
    return truth


def _of_figures(case: Case, tolerance: float, run: Result, truth: Result) -> Result:
    misses = {
        name: figures.miss(case, name, run, truth, tolerance) for name in figures.names_in(run)
    }
    worst = max(misses, key=lambda name: misses[name].certain)
    return {
        "figures": len(misses),
        "worst_figure": worst if misses[worst].certain > 0 else "",
        "certain_error_of_figures": misses[worst].certain,
        "open_figures": " ".join(name for name, miss in misses.items() if not miss.checked),
        "unknown_rates": int(np.isnan(run.get("observed_relaxation_rates", 0)).sum()),
    }


def _outcome(row: Result, tolerance: float) -> str:
    """A success is false if the density or a figure lies farther from the truth than is allowed,
    beyond the truth's uncertainty. It is confirmed if the densities agree to the tolerance, and
    every figure has a truth. In between it stays open."""
    if row["certain_error_over_tolerance"] > 1 or row["certain_error_of_figures"] > 1:
        return "FALSE"
    if row["relative_error"] <= tolerance and not row["open_figures"]:
        return "confirmed"
    return "open"
