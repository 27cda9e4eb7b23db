"""The scheme's orders across equations and dimensions."""

from typing import Any

import pandas as pd
from matplotlib.figure import Figure

from ..inputs.casefile import built_in_case, parse_case
from ..judging.claims import converges, order, pairwise, select
from ..judging.study import Fields, Study
from ..measuring.rows import error_row
from ..reporting import figures

WALL = "drift into a wall, cosines"


def declare(quick: bool) -> Study:
    counts = (4, 8, 16) if quick else (4, 8, 16, 32)
    # The case, its settings, and the cap on its error times the number of steps.
    problems: dict[str, tuple[Any, ...]] = {
        "heat, 1-D": (built_in_case("heat_1d"), {"modes": 16}, 0.04),
        "heat, 2-D": (built_in_case("heat_modes"), {"modes": 12}, 0.06),
        "heat, 3-D": (built_in_case("heat_3d"), {"modes": 4}, 0.04),
        "porous medium, m = 2": (built_in_case("power_law", m=2), {"modes": 10}, 0.04),
        "porous medium, m = 4": (built_in_case("power_law", m=4), {"modes": 10}, 0.04),
        "fast diffusion, m = 0.6": (built_in_case("power_law", m=0.6), {"modes": 10}, 0.04),
        "drift into a wall, polynomials": (
            built_in_case("gravity"),
            {"modes": 8, "basis": "polynomial"},
            0.6,
        ),
    }
    rows, claims = [], []
    for name, (case, settings, cap) in problems.items():
        points, span = (512, 32, 10)[case.dimension - 1], case.times[-1] - case.start
        rows += [
            error_row(case, points, {**settings, "tau": span / n}, problem=name) for n in counts
        ]
        claims += converges(name, "tau", (0.85, 1.15), cap / counts[-1], problem=name)
    ladder, settings = (8, 16, 32) if quick else (8, 16, 32, 64), {"tau": 0.004, "order": 2}
    wall = parse_case(
        built_in_case("gravity").text.replace("[[0, 1], [0, 1]]", "[[0, 1]]"), "gravity"
    )
    rows += [error_row(wall, 1024, {"modes": k, **settings}, problem=WALL) for k in ladder]
    claims += converges(WALL, "modes", (1.2, 1.8), 0.25 / ladder[-1] ** 1.5, problem=WALL)
    return Study(
        name="orders",
        title="Orders for other laws and dimensions",
        question="Is the scheme of first order in τ for every law and dimension, and what does a "
        "wall cost?",
        method="Against the exact solution where the case has one, and else the converged "
        "reference. A slope at a wall is a kink for cosines, which gives order 3/2 in K; that "
        "ladder is 1-D, with order 2 in time. The caps on the errors are about twice what is seen.",
        rows=rows,
        derive=lambda table: table.assign(
            order=pd.concat(
                [
                    *(pairwise(table, "tau", problem=p) for p in problems),
                    pairwise(table, "modes", problem=WALL),
                ]
            )
        ),
        claims=claims,
        shown="problem modes tau l2_error l2_uncertainty order",
        plot=_plot,
        finding=lambda t: (
            "The fitted orders in τ lie between {:.2f} and {:.2f}. ".format(
                *(pick(order("tau", problem=p)(t) for p in problems) for pick in (min, max))
            )
            + f"With a drift into a wall, cosines have order {order('modes', problem=WALL)(t):.2f} "
            "in K."
        ),
    )


def _plot(figure: Figure, table: pd.DataFrame, _: Fields) -> None:
    figure.set_size_inches(10, 4.2)
    left, right = figure.subplots(1, 2, width_ratios=(3, 2))
    figures.convergence(left, table[table.problem != WALL], "tau", by="problem", slopes=[1])
    left.legend(loc="upper left", bbox_to_anchor=(1, 1))
    figures.convergence(right, select(table, problem=WALL), "modes", slopes=[-1.5], title=WALL)
