"""The bilinear solver's own orders."""

import pandas as pd
from matplotlib.figure import Figure

from ..inputs.casefile import built_in_case
from ..judging.claims import converges, order, pairwise, select
from ..judging.study import Fields, Study
from ..measuring.rows import error_row
from ..reporting import figures


def declare(quick: bool) -> Study:
    rows, claims = [], []
    ladder, counts = ((5, 9, 17), (4, 8, 16)) if quick else ((5, 9, 17, 33), (4, 8, 16, 32))
    for name, cap in (("heat_1d", 1.0), ("gravity", 4.0), ("power_law", 1.0)):
        case = built_in_case(name)
        points, span = (1000, 100)[case.dimension - 1], case.times[-1] - case.start
        for nodes in ladder:  # τ falls like h², so that both errors have order 2 in h
            settings = {"method": "fem", "nodes": nodes, "tau": span / (nodes - 1) ** 2 * 4}
            rows.append(error_row(case, points, settings, ladder="nodes"))
        for count in counts:
            settings = {"method": "fem", "nodes": 65 if quick else 129, "tau": span / count}
            rows.append(error_row(case, points, settings, ladder="tau"))
        claims += converges(
            name, "nodes", (1.8, 2.2), cap / (ladder[-1] - 1) ** 2, case=name, ladder="nodes"
        )
        claims += converges(
            name, "tau", (0.85, 1.15), cap**2 / 20 / counts[-1], case=name, ladder="tau"
        )
    return Study(
        name="fem_orders",
        title="Orders of the paper's FEM",
        question="Is the paper's FEM solver of second order in h and first order in τ?",
        method="Against exact solutions, and for power_law (m = 2) the converged reference. On the "
        "ladder in h, τ falls like h². The caps on the errors are 2 to 7 times what is seen.",
        rows=rows,
        derive=lambda table: table.assign(
            order=pd.concat(
                [
                    pairwise(table, x, case=c, ladder=x)
                    for c in set(table.case)
                    for x in ("nodes", "tau")
                ]
            )
        ),
        claims=claims,
        shown="case nodes tau l2_error l2_uncertainty order",
        plot=_plot,
        finding=lambda t: (
            "On gravity the fitted orders are "
            f"{order('nodes', case='gravity', ladder='nodes')(t):.2f} in h and "
            f"{order('tau', case='gravity', ladder='tau')(t):.2f} in τ."
        ),
    )


def _plot(figure: Figure, table: pd.DataFrame, _: Fields) -> None:
    left, right = figure.subplots(1, 2)
    rows = select(table, ladder="nodes")
    figures.convergence(left, rows.assign(cells=rows.nodes - 1), "cells", by="case", slopes=[-2])
    left.set_xlabel("cells per axis, $1/h$")
    figures.convergence(right, select(table, ladder="tau"), "tau", by="case", slopes=[1])
