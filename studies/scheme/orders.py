"""The scheme's orders across equations and dimensions."""

from typing import Any, NamedTuple

import pandas as pd
from matplotlib.figure import Figure

from fokkerlab.case.case import Case
from fokkerlab.case.casefile import built_in_case, parse_case
from fokkerlab.checking.judging.claims import converges, order, pairwise, select
from fokkerlab.checking.judging.study import Fields, Study
from fokkerlab.checking.measuring.rows import Row, error_row
from fokkerlab.checking.report import plots

from ..shared import FIRST_ORDER, span_of

WALL = "drift into a wall, cosines"
_POINTS = {1: 512, 2: 32, 3: 10}  # by dimension


class _Problem(NamedTuple):
    case: Case
    settings: dict[str, Any]
    limit: float  # on the error times the number of steps


def _problems() -> dict[str, _Problem]:
    def power_law(m: float) -> _Problem:
        return _Problem(built_in_case("power_law", m=m), {"modes": 10}, 0.04)

    polynomials = {"modes": 8, "basis": "polynomial"}
    return {
        "heat, 1-D": _Problem(built_in_case("heat_1d"), {"modes": 16}, 0.04),
        "heat, 2-D": _Problem(built_in_case("heat_modes"), {"modes": 12}, 0.06),
        "heat, 3-D": _Problem(built_in_case("heat_3d"), {"modes": 4}, 0.04),
        "porous medium, m = 2": power_law(2),
        "porous medium, m = 4": power_law(4),
        "fast diffusion, m = 0.6": power_law(0.6),
        "drift into a wall, polynomials": _Problem(built_in_case("gravity"), polynomials, 0.6),
    }


def _rows_at_a_wall(ladder: tuple[int, ...]) -> list[Row]:
    """`gravity` in 1-D, with steps so accurate that the error in K shows."""
    text = built_in_case("gravity").text.replace("[[0, 1], [0, 1]]", "[[0, 1]]")
    case = parse_case(text, "gravity")
    return [
        error_row(case, 1024, {"modes": modes, "tau": 0.004, "order": 2}, problem=WALL)
        for modes in ladder
    ]


def declare(quick: bool) -> Study:
    step_counts = (4, 8, 16) if quick else (4, 8, 16, 32)
    rows = []
    claims = []
    for name, (case, settings, limit) in _problems().items():
        for steps in step_counts:
            with_tau = {**settings, "tau": span_of(case) / steps}
            rows.append(error_row(case, _POINTS[case.dimension], with_tau, problem=name))
        subject = f"On the problem “{name}”"
        claims += converges(subject, "tau", FIRST_ORDER, limit / step_counts[-1], problem=name)

    ladder = (8, 16, 32) if quick else (8, 16, 32, 64)
    rows += _rows_at_a_wall(ladder)
    subject = f"On the problem “{WALL}”"
    claims += converges(subject, "modes", (1.2, 1.8), 0.25 / ladder[-1] ** 1.5, problem=WALL)
    return Study(
        name="orders",
        title="The scheme's orders for other pressures and dimensions",
        question=(
            "The published scheme should be of first order in τ. Is it so for other pressures P = "
            "u^m, and in one, two and three dimensions? And how much accuracy is lost when a "
            "drift pushes the mass against a wall?"
        ),
        method=(
            "We solve each problem several times, and halve τ each time. The reference is the "
            "exact solution if the case has one, and otherwise a converged run of the high-order "
            "elements.\n\n"
            "A drift into a wall gives the density a slope there. A cosine series sees that slope "
            "as a kink, so we expect only the order 3/2 in K. To measure it, we raise K on a "
            "problem in 1-D, with time steps of second order so that their error does not hide "
            "it. The limits on the errors are about twice the errors that we see."
        ),
        rows=rows,
        derive=_with_orders,
        claims=claims,
        shown="problem modes tau l2_error l2_uncertainty order",
        columns={
            "order": (
                "The order between this run and the one before it: in K for the cosines at a "
                "wall, and otherwise in τ."
            ),
        },
        plot=_plot,
        caption=(
            "The first panel shows the error against τ for each problem, and the second the error "
            "against K for cosines at a wall. The dashed lines have the expected slopes."
        ),
        finding=_finding,
    )


def _ladders_in_tau(table: pd.DataFrame) -> list[str]:
    return [name for name in table.problem.unique() if name != WALL]


def _with_orders(table: pd.DataFrame) -> pd.DataFrame:
    orders = [pairwise(table, "tau", problem=name) for name in _ladders_in_tau(table)]
    orders.append(pairwise(table, "modes", problem=WALL))
    return table.assign(order=pd.concat(orders))


def _finding(table: pd.DataFrame) -> str:
    in_tau = [order("tau", problem=name)(table) for name in _ladders_in_tau(table)]
    in_modes = order("modes", problem=WALL)(table)
    return (
        f"Over {len(in_tau)} problems, the fitted order in τ lies between {min(in_tau):.2f} and "
        f"{max(in_tau):.2f}. With a drift into a wall, cosines converge slowly: their error has "
        f"the order {in_modes:.2f} in K."
    )


def _plot(figure: Figure, table: pd.DataFrame, _: Fields) -> None:
    figure.set_size_inches(10, 4.2)
    left, right = figure.subplots(1, 2, width_ratios=(3, 2))
    plots.convergence(left, table[table.problem != WALL], "tau", by="problem", slopes=[1])
    left.legend(loc="upper left", bbox_to_anchor=(1, 1))
    plots.convergence(right, select(table, problem=WALL), "modes", slopes=[-1.5], title=WALL)
