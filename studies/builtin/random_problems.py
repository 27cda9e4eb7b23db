"""Is a reported success true? Seeded random problems, each against another engine."""

from collections.abc import Iterable
from functools import partial

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

import lagrangian

from ..inputs.case import Case
from ..inputs.checks import beyond_the_scheme
from ..judging.claims import Claim, largest, no_negative_value, recorded_structure, select, values
from ..judging.study import Fields, Study
from ..measuring.rows import Row, errors
from ..running import runs, truths
from ..running.store import Result, Task
from .draw import FINEST, FINEST_AT_FRONT, random_case

_POINTS = {1: 1500, 2: 64, 3: 16}
_BUDGETS = {"default": 60, "lagrangian": 2}  # seconds; the scheme alone may refuse
_TRUTH_BUDGET = 10  # seconds; the truth aims at the same tolerance, and is mostly ten times better
_QUICK_SEEDS = (0, 1, 2, 8, 16, 22, 30)  # seven kinds, in 1-D


def _trial(case: Case, tolerance: float) -> Result:
    """Both ways to solve it, each against an engine that it did not use."""
    points, found, known = _POINTS[case.dimension], dict[str, object](), dict[str, Result]()
    for method, budget in _BUDGETS.items():
        settings = {"tolerance": tolerance, "budget": budget} | (
            {"method": method} if method != "default" else {}
        )
        if found.get("default engine") in ("scheme", "front"):  # it would be the same run again
            return found | {name.replace("default", method): value for name, value in found.items()}
        try:
            if method == "lagrangian" and beyond_the_scheme(case.reference_problem, case.times):
                continue
            run = runs.sampled_run(case, points, settings)
        except lagrangian.SolverError as error:
            run = {"refusal": str(error)}
        columns: Result = (
            {"succeeded": False, "warning": run["refusal"]} if "refusal" in run else {}
        )
        if not columns:
            engine = truths.engine_of(run)
            usable = [truth for name, truth in known.items() if name != engine]
            try:
                truth = (
                    usable[0]
                    if usable
                    else truths.best_other(case, points, tolerance, engine, _TRUTH_BUDGET)
                )
                known[truths.engine_of(truth)] = truth
            except lagrangian.SolverError:
                truth = {
                    "density": run["density"] * np.nan,
                    "estimate": np.array([np.inf]),
                    "name": "none",
                }
            columns = errors(case.box, run, truth) | {"truth": truth["name"]}
        found |= {f"{method} {name}": value for name, value in columns.items() if value is not None}
    return found


def _measure(method: str, tolerance: float, trial: Result) -> Result:
    """A success is false if it lies farther from the truth than tolerance and uncertainty allow,
    and confirmed if two engines agree to the tolerance. In between it stays open."""
    columns = {
        name.partition(" ")[2]: value
        for name, value in trial.items()
        if name.startswith(f"{method} ")
    }
    columns["refusal"] = (
        columns.pop("warning", "").partition(", and ")[2].partition(":")[0].partition(";")[0]
    )
    if not columns.get("succeeded"):
        return columns | {"succeeded": False, "outcome": "refused"}
    certain = np.nan_to_num(
        max(columns["relative_error"] - columns["relative_uncertainty"], 0) / tolerance
    )
    outcome = (
        "confirmed"
        if columns["relative_error"] <= tolerance
        else "FALSE"
        if certain > 1
        else "open"
    )
    return columns | {"outcome": outcome, "certain_error_over_tolerance": certain}


def declare(quick: bool, seeds: Iterable[int] | None = None) -> Study:
    rows = []
    for seed in seeds or (_QUICK_SEEDS if quick else range(100)):
        case, kind, tolerance = random_case(seed)
        task = Task(_trial, "both", case=case, tolerance=tolerance)
        labels = {
            "case": case.name,
            "kind": kind,
            "dimension": case.dimension,
            "tolerance": tolerance,
            "gradient_flow": case.has_entropy,
        }
        rows += [
            Row({**labels, "method": method}, [task], partial(_measure, method, tolerance))
            for method in _BUDGETS
        ]
    false = "no success is false (the error beyond the truth's uncertainty, over the tolerance)"
    return Study(
        name="honesty",
        title="Random problems: is a success true?",
        question="When the solver says that it met a tolerance, did it?",
        method="Seeded random problems of nine kinds: barriers up to 20 kT, Péclet numbers up to "
        "1000, narrow starts, jumps, kinks, seven laws, vacuum, caps, and all walls and terms, in "
        "1 to 3 dimensions and in boxes from 1e-7 to 100 wide. Tolerances run from 0.1 to "
        f"{', '.join(f'{t:g}' for t in FINEST.values())} by dimension, and with a front to "
        f"{', '.join(f'{t:g}' for t in FINEST_AT_FRONT.values())}: no second engine confirms "
        "finer ones in time. Each is solved by default with "
        f'{_BUDGETS["default"]} s, and with method = "lagrangian" with '
        f"{_BUDGETS['lagrangian']} s, which may refuse. The truth is another engine. "
        "A success is confirmed if the two agree to the tolerance, false if they differ by "
        "more than that and the truth's uncertainty, and else open, which counts as not solved.",
        rows=rows,
        claims=[
            *(
                Claim(
                    f"{method}: {false}",
                    largest("certain_error_over_tolerance", succeeded=True, method=method),
                    high=1,
                )
                for method in _BUDGETS
            ),
            Claim(
                "default: nearly all problems are solved, and confirmed (share)",
                partial(_solved, "default"),
                low=0.95,
            ),
            no_negative_value("every success", succeeded=True),
            *recorded_structure("every gradient flow", succeeded=True, gradient_flow=True),
        ],
        shown="case kind dimension method tolerance outcome engine estimate relative_error truth "
        "relative_uncertainty refusal",
        plot=_plot,
        finding=lambda t: " ".join(
            f"{name}, {_solved(method, t) * len(t) / 2:.0f} of {len(t) // 2} are solved and "
            f"confirmed; "
            + ", ".join(
                f"{sum(select(t, method=method).outcome == word)} {word.lower()}"
                for word in ("open", "refused", "FALSE")
            )
            + "."
            for method, name in zip(_BUDGETS, ("By default", "By the scheme alone"))
        ),
    )


def _solved(method: str, table: pd.DataFrame) -> float:
    return float(
        np.mean(
            values(table.assign(solved=table["outcome"] == "confirmed"), "solved", method=method)
        )
    )


def _plot(figure: Figure, table: pd.DataFrame, _: Fields) -> None:
    left, right = figure.subplots(1, 2)
    for engine, rows in select(table, succeeded=True).groupby("engine"):
        left.loglog(rows.tolerance, rows.relative_error, ls="", label=engine)
    ends = [table.tolerance.min(), table.tolerance.max()]
    left.plot(ends, ends, ls="--", c="0.45", marker="", label="the tolerance")
    left.set(xlabel="tolerance", ylabel="relative $L^2$ distance to another engine")
    left.legend()
    default = select(table, method="default")
    counts = pd.crosstab(
        default.kind, default.engine.where(default.outcome == "confirmed", "not solved")
    )
    for name in sorted(counts, key=lambda name: name == "not solved"):
        right.barh(
            counts.index,
            counts[name],
            left=counts[
                [c for c in counts if (c == "not solved", c) < (name == "not solved", name)]
            ].sum(axis=1),
            label=name,
        )
    right.set(xlabel="problems, by the engine that solved them")
    right.legend(loc="upper left", bbox_to_anchor=(1, 1))
