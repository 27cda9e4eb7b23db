"""The study that `verify` conducts when the finite elements solve a case: three tolerances."""

import json
from collections.abc import Sequence
from functools import partial

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from ..inputs.case import Case
from ..judging.claims import Claim, largest, least, no_negative_value, recorded_structure, values
from ..judging.study import Fields, Study
from ..measuring.rows import Row, errors
from ..reporting import figures
from ..running import runs
from ..running.outside import CHECKED
from ..running.store import Result, Task
from . import figure_claims
from .truth import Truth, sampling

_COARSEST = 0.3


def coarser_runs(case: Case, own: Result) -> dict[float, Task]:
    """The same elements at 100 and at 10 times the tolerance."""
    settings = {**case.solver, **json.loads(own["settings"])}
    looser = [factor * settings["tolerance"] for factor in (100, 10)]
    return {
        t: runs.run(case, sampling(case), **settings | {"tolerance": t})
        for t in looser
        if t <= _COARSEST
    }


def history_claims(
    case: Case, results: Sequence[Result], only_mass: bool = False
) -> tuple[list[Claim], list[str]]:
    """The claims on a solver's own record that the theory gives, and what is left unchecked."""
    recorded = {
        name.removeprefix("history_") for run in results for name in run if "history_" in name
    }
    applies = {
        "mass": not case.reference_problem.absorbing,
        "min_density": not only_mass,
        "entropy": case.has_entropy and not only_mass,
    }
    claims = dict(zip(("mass", "min_density", "entropy"), recorded_structure("every run")))
    unchecked = [
        f"`{name}` between the output times: "
        + (
            "the solver's `history` has no such column"
            if applies[name]
            else "this solver or this case does not promise it"
        )
        for name in CHECKED
        if not (applies[name] and name in recorded)
    ]
    return [
        claim for name, claim in claims.items() if applies[name] and name in recorded
    ], unchecked


def tolerance_claims(tolerance: float, truth: Truth) -> tuple[list[Claim], list[str]]:
    def beyond_doubt(table: pd.DataFrame) -> float:
        error, ratio = (
            values(table, c, ladder="tolerance") for c in ("relative_error", "error_over_tolerance")
        )
        return float(np.max(ratio * (1 - doubt / np.maximum(error, 1e-300)).clip(0)))

    doubt = truth.uncertainty if truth.uncertainty > tolerance / 2 else 0
    claims = [
        Claim(
            "the solver reports the tolerance as met", least("succeeded", ladder="tolerance"), low=1
        ),
        Claim("the tolerance is met (the true error over it)", beyond_doubt, high=1),
    ]
    return claims, [
        f"errors below {doubt:.1e}, the uncertainty of the best independent truth"
    ] * bool(doubt)


def declare(case: Case, tasks: dict[float, Task], results: Sequence[Result], truth: Truth) -> Study:
    tolerance, measure = case.solver["tolerance"], partial(errors, case.box, transport=True)
    claims, unchecked = tolerance_claims(tolerance, truth)
    recorded, more = history_claims(case, results)
    claims += figure_claims.to_tolerance(case, results[-1], truth, tolerance)
    more += figure_claims.not_given(results[-1])
    mass = Claim(
        "the returned density has the truth's mass (relative error)",
        largest("mass_error", tolerance=tolerance),
        high=tolerance + truth.uncertainty,
    )
    return Study(
        name="verify",
        title="Errors and tolerances",
        question=f"Do the finite elements meet their tolerance on {case.name}?",
        method=f"Errors are measured against {truth.name}, on {sampling(case)} cell centres per "
        f"axis, at the output time where they are largest. The case:\n{case.text}",
        rows=[
            Row({"ladder": "tolerance", "tolerance": t}, (task, truth.task), measure)
            for t, task in tasks.items()
        ],
        claims=[*truth.claims(), *claims, mass, no_negative_value("every run"), *recorded],
        unchecked=unchecked + more,
        shown="tolerance engine estimate relative_error relative_uncertainty w2_error "
        "hminus1_error mass_error least_density mass_drift entropy_rises",
        plot=_plot,
        finding=lambda t: (
            f"Against {truth.name}, the case's own run has a relative L2 error of "
            f"{t.relative_error.iloc[-1]:.2e}, for a tolerance of {tolerance:g}."
        ),
    )


def _plot(figure: Figure, table: pd.DataFrame, _: Fields) -> None:
    figure.set_size_inches(6, 4)
    kinds = {
        "measured": "relative_error",
        "estimated": "estimate",
        "the truth's uncertainty": "relative_uncertainty",
    }
    lines = pd.concat(
        [table.assign(line=name, relative_error=table[column]) for name, column in kinds.items()]
    )
    axes = figure.subplots()
    axes.plot(
        table["tolerance"], table["tolerance"], ls="--", marker="_", c="0.45", label="tolerance"
    )
    figures.convergence(axes, lines, "tolerance", "relative_error", "line")
