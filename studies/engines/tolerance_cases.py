"""The built-in cases, solved to their tolerances."""

import pandas as pd
from matplotlib.figure import Figure

from fokkerlab.case.casefile import built_in_case
from fokkerlab.checking import references
from fokkerlab.checking.judging.claims import (
    Claim,
    largest,
    least,
    no_negative_value,
    recorded_structure,
)
from fokkerlab.checking.judging.study import Fields, Study
from fokkerlab.checking.measuring.rows import Row, error_row
from fokkerlab.checking.report import plots

from ..series import stored_series

QUICK = ("heat_modes", "gravity", "step", "narrow_peak", "vacuum_forms", "stiff_trap")
BARRIERS = ("kramers", "muller_brown", "tilted_wells")
FULL = (*QUICK, "barenblatt", "double_well", "ornstein_uhlenbeck", "heat_3d", "rest_nonlinear")
_POINTS = {1: 1024, 2: 96, 3: 16}  # by dimension


def _paper_rows(quick: bool) -> list[Row]:
    """The paper's problems, which have no tolerance of their own."""
    points = _POINTS[2]

    def row(name: str, end: float, tolerance: float, has_series: bool = True) -> Row:
        case = built_in_case(name, until=end)
        if has_series:
            reference = stored_series(case, points)
        else:
            reference = references.converged(case, points, 3e-5)
        return error_row(case, points, {"tolerance": tolerance}, reference, end=end)

    if quick:
        return [row("paper_diffusion", 0.01, 1e-4)]
    return [
        row("paper_diffusion", 0.01, 1e-7),
        row("paper_two_wells", 0.05, 1e-6),
        row("paper_two_wells", 0.01, 1e-3, has_series=False),
    ]


def _own_rows(quick: bool) -> list[Row]:
    return [
        error_row(case, _POINTS[case.dimension], case.solver, end=case.times[-1])
        for case in map(built_in_case, QUICK if quick else FULL)
    ]


def _barrier_rows(quick: bool) -> list[Row]:
    """The high-order elements solve these, so the fitted ones are the reference."""
    rows = []
    for case in map(built_in_case, BARRIERS[:1] if quick else BARRIERS):
        points = _POINTS[case.dimension]
        reference = references.converged(case, points, case.solver["tolerance"] / 3, "fitted")
        rows.append(error_row(case, points, case.solver, reference, end=case.times[-1]))
    return rows


def declare(quick: bool) -> Study:
    return Study(
        name="tolerance_cases",
        title="Solving the built-in cases to a tolerance",
        question=(
            "Most users give only a tolerance, and let fokkerlab choose the method and its "
            "settings. Is that tolerance met on the built-in cases? They include smooth, rough "
            "and sharply peaked densities, regions of vacuum, and barriers."
        ),
        method=(
            "We solve each case to its tolerance, and take the relative L2 error at the output "
            "time where it is largest. The reference is the exact solution of the case. The "
            "paper's problems have none, so there it is a converged solution. The cases with "
            "barriers are solved by the high-order elements, so there it is a run of the fitted "
            "elements."
        ),
        rows=_paper_rows(quick) + _own_rows(quick) + _barrier_rows(quick),
        claims=[
            Claim(
                "Every run reports that it has met its tolerance (measured: 1 if all do, and 0 "
                "otherwise)",
                least("succeeded"),
                low=1,
            ),
            Claim(
                "Every run really meets its tolerance (measured: the largest ratio of the error "
                "to the tolerance)",
                largest("error_over_tolerance"),
                high=1,
            ),
            no_negative_value("In every run"),
            *recorded_structure("In every run"),
        ],
        shown="case end tolerance estimate relative_error l2_uncertainty engine chosen_modes "
        "chosen_basis chosen_remap steps",
        columns={
            "end": "The last output time.",
            "chosen_modes": "The K that the solver chose, if it used the scheme.",
            "chosen_basis": (
                "The functions that it chose for the maps. “Support” stands for the front scheme."
            ),
            "chosen_remap": "Whether it chose remapping.",
            "steps": "The number of time steps.",
        },
        plot=_plot,
        caption=(
            "Each line shows the tolerance that was asked for, the solver's estimate of its "
            "error, and the error that we measured. The measured error should lie to the left of "
            "the tolerance. Errors below 1e-13 are drawn at that value."
        ),
        finding=_finding,
    )


def _finding(table: pd.DataFrame) -> str:
    return (
        f"We made {len(table)} runs, and {table.succeeded.sum()} of them reported that they had "
        "met their tolerance. The largest error that we measured is "
        f"{table.error_over_tolerance.max():.2f} times the tolerance of its run."
    )


def _plot(figure: Figure, table: pd.DataFrame, _: Fields) -> None:
    table = table.assign(name=[f"{row.case}, $t$ = {row.end:.3g}" for row in table.itertuples()])
    kinds = {"asked": "tolerance", "estimated": "estimate", "measured": "relative_error"}
    lines = pd.concat(
        [table.assign(kind=kind, relative_error=table[column]) for kind, column in kinds.items()]
    )
    plots.dots(figure.subplots(), lines, "name", "relative_error", "kind", floor=1e-13)
    figure.legend(loc="outside right upper")
