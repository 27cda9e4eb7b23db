"""The built-in cases, solved to their tolerances."""

import pandas as pd
from matplotlib.figure import Figure

from ..inputs.casefile import built_in_case
from ..judging.claims import Claim, largest, least, no_negative_value, recorded_structure
from ..judging.study import Fields, Study
from ..measuring.rows import error_row
from ..reporting import figures
from ..running import truths

QUICK = ("heat_modes", "gravity", "step", "narrow_peak", "vacuum_forms", "stiff_trap")
BARRIERS = ("kramers", "muller_brown", "tilted_wells")
FULL = (*QUICK, "barenblatt", "double_well", "ornstein_uhlenbeck", "heat_3d", "rest_nonlinear")


def declare(quick: bool) -> Study:
    rows = []
    paper = [("paper_diffusion", 0.01, 1e-4 if quick else 1e-7), ("paper_two_wells", 0.05, 1e-6)]
    for name, end, tolerance in paper[: 1 if quick else 2]:
        case = built_in_case(name, until=end)
        rows.append(
            error_row(
                case,
                96,
                {"tolerance": tolerance},
                truths.stored_series(case, 96),
                end=case.times[-1],
            )
        )
    if not quick:
        thin = built_in_case("paper_two_wells", until=0.01)
        rows.append(
            error_row(thin, 96, {"tolerance": 1e-3}, truths.converged(thin, 96, 3e-5), end=0.01)
        )
    for case in map(built_in_case, QUICK if quick else FULL):
        rows.append(
            error_row(case, (1024, 96, 16)[case.dimension - 1], case.solver, end=case.times[-1])
        )
    for case in map(built_in_case, BARRIERS[: 1 if quick else 3]):
        points = (1024, 96)[case.dimension - 1]
        truth = truths.converged(case, points, case.solver["tolerance"] / 3, "fitted")
        rows.append(error_row(case, points, case.solver, truth, end=case.times[-1]))
    return Study(
        name="tolerance_cases",
        title="The built-in cases, to a tolerance",
        question="Given only a tolerance, does the solver meet it on smooth, rough, peaked and "
        "empty densities, and over barriers?",
        method="Against each case's exact solution, for the paper's problems a converged one, and "
        "for barriers the fitted elements. The error is the relative L2 error at the worst output "
        "time.",
        rows=rows,
        claims=[
            Claim("every run reports its tolerance as met", least("succeeded"), low=1),
            Claim(
                "every run meets its tolerance (the error over it)",
                largest("error_over_tolerance"),
                high=1,
            ),
            no_negative_value("every run"),
            *recorded_structure("every run"),
        ],
        shown="case end tolerance estimate relative_error l2_uncertainty engine chosen_modes "
        "chosen_basis chosen_remap steps",
        plot=_plot,
        finding=lambda t: (
            f"{t.succeeded.sum()} of {len(t)} runs succeed, with at most "
            f"{t.error_over_tolerance.max():.2f} of their tolerance."
        ),
    )


def _plot(figure: Figure, table: pd.DataFrame, _: Fields) -> None:
    table = table.assign(name=[f"{row.case}, $t$ = {row.end:.3g}" for row in table.itertuples()])
    kinds = {"asked": "tolerance", "estimated": "estimate", "measured": "relative_error"}
    lines = pd.concat(
        [table.assign(kind=kind, relative_error=table[column]) for kind, column in kinds.items()]
    )
    figures.dots(figure.subplots(), lines, "name", "relative_error", "kind", floor=1e-13)
    figure.legend(loc="outside right upper")
