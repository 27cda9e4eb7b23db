"""The study that `verify` conducts when the elements or the cells solve a case: three
tolerances."""

from collections.abc import Sequence
from functools import partial

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from ...case.case import Case
from ..judging.claims import Claim, Claims, largest, least, no_negative_value, values
from ..judging.study import Fields, Study
from ..measuring.rows import Row
from ..report import plots
from ..running import runs
from ..running.store import Result, Task
from . import conservation, diagnosis, observable_claims, witness_claims
from .reference import Reference, sampling

_LOOSENINGS = (100, 10)  # the factors on the case's tolerance, for the runs beside its own
_COARSEST = 0.3  # a looser tolerance asks for nothing


def coarser_runs(case: Case, own: Result) -> dict[float, Task]:
    """The same engine as in the case's `own` run, by their looser tolerances."""
    settings = {**case.solver, **runs.settings_of(own)}
    if "elements" not in settings:  # the cells, whose other settings follow from the tolerance
        settings = {**case.solver, "method": "lagrangian"}
    tasks = {}
    for factor in _LOOSENINGS:
        tolerance = factor * settings["tolerance"]
        if tolerance <= _COARSEST:
            looser = settings | {"tolerance": tolerance}
            tasks[tolerance] = runs.run(case, sampling(case), **looser)
    return tasks


def tolerance_claims(tolerance: float, reference: Reference) -> Claims:
    """A reference that is too uncertain for the tolerance can blame only what lies beyond its
    uncertainty."""
    uncertainty = reference.uncertainty if reference.uncertainty > tolerance / 2 else 0

    def beyond_doubt(table: pd.DataFrame) -> float:
        error = values(table, "relative_error", ladder="tolerance")
        over_tolerance = values(table, "error_over_tolerance", ladder="tolerance")
        certain_share = (1 - uncertainty / np.maximum(error, 1e-300)).clip(0)
        return float(np.max(over_tolerance * certain_share))

    succeeded = least("succeeded", ladder="tolerance")
    claims = Claims(
        [
            Claim(
                "The solver reports that it has met the tolerance (measured: 1 if it does, and 0 "
                "otherwise)",
                succeeded,
                low=1,
            ),
            Claim(
                "The tolerance is really met (measured: the error divided by the tolerance, after "
                "subtracting the uncertainty of the reference if that is large)",
                beyond_doubt,
                high=1,
            ),
        ]
    )
    if uncertainty:
        text = (
            f"errors below {uncertainty:.1e}, since the best independent reference is uncertain "
            "by that much"
        )
        claims.unchecked.append(text)
    return claims


def declare(
    case: Case,
    tasks: dict[float, Task],
    results: Sequence[Result],
    reference: Reference,
    witness: Result,
) -> Study:
    """`tasks` are the runs by their tolerances. The last of their `results` is the case's own."""
    rows = []
    for tolerance, task in tasks.items():
        measure = partial(diagnosis.measure, case, is_shown=tolerance == case.solver["tolerance"])
        labels = {"ladder": "tolerance", "tolerance": tolerance}
        rows.append(Row(labels, (task, reference.task), measure))
    claims = _claims(case, results, reference)
    claims += witness_claims.of_answer(case, results[-1], witness, case.solver["tolerance"])
    return Study(
        name="verify",
        title="The errors of the solver, compared with its tolerance",
        question=(
            f"The case {case.name} is solved to a tolerance. Is the true error really below it?"
        ),
        method=(
            "Beside the case's own run, we make up to two runs with looser tolerances, to see "
            f"whether the error follows the tolerance. {reference.method(case)}\n\n"
            f"{witness_claims.METHOD}\n\n"
            f"The case is:\n{case.text}"
        ),
        rows=rows,
        claims=claims.made,
        unchecked=claims.unchecked,
        shown=(
            "tolerance engine estimate relative_error relative_uncertainty w2_error w2_uncertainty "
            "hminus1_error mass_error least_density mass_drift entropy_rises"
        ),
        plot=_plot,
        caption=diagnosis.caption(
            "The last panel shows the measured and the estimated error at each tolerance. Both "
            "should lie below the dashed line. An error that is below the uncertainty of the "
            "reference is not known well."
        ),
        finding=partial(_finding, case, reference),
        diagnose=partial(diagnosis.hints, case),
    )


def _claims(case: Case, results: Sequence[Result], reference: Reference) -> Claims:
    tolerance = case.solver["tolerance"]
    own = results[-1]
    of_mass = Claim(
        "The returned density has the same mass as the reference (measured: the relative "
        "difference)",
        largest("mass_error", tolerance=tolerance),
        high=tolerance + reference.uncertainty,
    )
    claims = Claims(reference.claims())
    claims += tolerance_claims(tolerance, reference)
    claims.made += observable_claims.to_tolerance(case, own, reference, tolerance)
    claims.made += observable_claims.of_printed_errors(case, own, reference, tolerance=tolerance)
    claims.made += observable_claims.of_balance(case, own, reference, tolerance)
    claims.made += [of_mass, no_negative_value("In every run")]
    claims += conservation.of_histories(case, results)
    claims.unchecked += observable_claims.not_given(own)
    return claims


def _finding(case: Case, reference: Reference, table: pd.DataFrame) -> str:
    return (
        f"The case asks for a tolerance of {case.solver['tolerance']:g}. "
        f"{reference.finding('its run', table)}{diagnosis.where_it_sits(table)}"
    )


def _plot(figure: Figure, table: pd.DataFrame, fields: Fields) -> None:
    room = diagnosis.with_comparison(figure, table, fields, (10, 3.5))
    columns = {
        "measured": "relative_error",
        "estimated": "estimate",
        "uncertainty of the reference": "relative_uncertainty",
    }
    lines = [table.assign(line=name, relative_error=table[of]) for name, of in columns.items()]
    axes = room.subplots()
    tolerances = table["tolerance"]
    axes.plot(tolerances, tolerances, ls="--", marker="_", c="0.45", label="tolerance")
    plots.convergence(axes, pd.concat(lines), "tolerance", "relative_error", "line")
