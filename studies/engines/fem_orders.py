"""The bilinear solver's own orders."""

from collections.abc import Sequence

import pandas as pd
from matplotlib.figure import Figure

from fokkerlab.case.casefile import built_in_case
from fokkerlab.checking.judging.claims import converges, order, pairwise, select
from fokkerlab.checking.judging.study import Fields, Study
from fokkerlab.checking.measuring.rows import Row, error_row
from fokkerlab.checking.report import plots

from ..shared import FIRST_ORDER, span_of

# The cases, each with a factor c. Its limits are c·h² in space, and c²/20 per step in time.
_CASES = {"heat_1d": 1.0, "gravity": 4.0, "power_law": 1.0}
_POINTS = {1: 1000, 2: 100}  # by dimension
_SECOND_ORDER = (1.8, 2.2)


def _rows(name: str, node_counts: Sequence[int], step_counts: Sequence[int]) -> list[Row]:
    """The ladder in h, and that in τ on four times as many cells as the finest of those."""
    case = built_in_case(name)
    points = _POINTS[case.dimension]
    rows = []
    for nodes in node_counts:
        tau = span_of(case) / (nodes - 1) ** 2 * 4  # so that both errors have order 2 in h
        settings = {"method": "fem", "nodes": nodes, "tau": tau}
        rows.append(error_row(case, points, settings, ladder="nodes"))
    many_nodes = 4 * (node_counts[-1] - 1) + 1
    for steps in step_counts:
        settings = {"method": "fem", "nodes": many_nodes, "tau": span_of(case) / steps}
        rows.append(error_row(case, points, settings, ladder="tau"))
    return rows


def declare(quick: bool) -> Study:
    counts = (4, 8, 16) if quick else (4, 8, 16, 32)  # of cells, and of steps
    rows = []
    claims = []
    for name, factor in _CASES.items():
        rows += _rows(name, [cells + 1 for cells in counts], counts)
        in_space = factor / counts[-1] ** 2
        in_time = factor**2 / 20 / counts[-1]
        subject = f"On the case “{name}”"
        claims += converges(subject, "nodes", _SECOND_ORDER, in_space, case=name, ladder="nodes")
        claims += converges(subject, "tau", FIRST_ORDER, in_time, case=name, ladder="tau")
    return Study(
        name="fem_orders",
        title="The orders of the paper's finite element method",
        question=(
            "The paper compares its scheme with a simple finite element method, so our copy of "
            "that method must be right too. Is it of second order in the mesh width h, and of "
            "first order in τ?"
        ),
        method=(
            "We use three cases: the heat equation (heat_1d), a drift into a wall (gravity), and "
            "a porous medium with P = u² (power_law). The first two have exact solutions. For the "
            "third, the reference is a converged run of the high-order elements.\n\n"
            "For the order in h, we refine the mesh and shorten τ in proportion to h², so that "
            "both errors fall alike. For the order in τ, we keep one fine mesh. The limits on the "
            "errors are 2 to 7 times the errors that we see."
        ),
        rows=rows,
        derive=_with_orders,
        claims=claims,
        shown="case nodes tau l2_error l2_uncertainty order",
        columns={
            "order": (
                "The order between this run and the one before it: in h where the mesh changes, "
                "and otherwise in τ."
            ),
        },
        plot=_plot,
        caption=(
            "The panels show the error against the number of cells and against τ. The dashed "
            "lines have the expected slopes."
        ),
        finding=_finding,
    )


def _with_orders(table: pd.DataFrame) -> pd.DataFrame:
    orders = [
        pairwise(table, ladder, case=name, ladder=ladder)
        for name in _CASES
        for ladder in ("nodes", "tau")
    ]
    return table.assign(order=pd.concat(orders))


def _finding(table: pd.DataFrame) -> str:
    in_space = order("nodes", case="gravity", ladder="nodes")(table)
    in_time = order("tau", case="gravity", ladder="tau")(table)
    return (
        "On the case gravity, where a drift pushes the mass against a wall, the fitted order is "
        f"{in_space:.2f} in h and {in_time:.2f} in τ. The claims below give the orders on the "
        "other cases."
    )


def _plot(figure: Figure, table: pd.DataFrame, _: Fields) -> None:
    left, right = figure.subplots(1, 2)
    rows = select(table, ladder="nodes")
    plots.convergence(left, rows.assign(cells=rows.nodes - 1), "cells", by="case", slopes=[-2])
    left.set_xlabel("cells per axis, $1/h$")
    plots.convergence(right, select(table, ladder="tau"), "tau", by="case", slopes=[1])
