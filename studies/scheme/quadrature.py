"""How much the choice of particles matters."""

from functools import partial

import pandas as pd
from matplotlib.figure import Figure

from fokkerlab.arrays import Array
from fokkerlab.case.casefile import built_in_case
from fokkerlab.checking.judging.claims import Claim, largest, select
from fokkerlab.checking.judging.study import Fields, Study
from fokkerlab.checking.measuring.distances import lp_distance
from fokkerlab.checking.measuring.rows import Row, errors
from fokkerlab.checking.report import plots
from fokkerlab.checking.running import runs
from fokkerlab.checking.running.store import Result, Task

from ..series import stored_series


def _measure(box: Array, run: Result, reference: Result, finest: Result) -> Result:
    columns = errors(box, run, reference)
    shift = lp_distance(run["density"][0], finest["density"][0], box, 2)
    return columns | {"quadrature_effect": shift, "share_of_error": shift / columns["l2_error"]}


def declare(quick: bool) -> Study:
    case = built_in_case("paper_diffusion")
    modes = 6 if quick else 12
    points = 48 if quick else 64

    def run(cells: int, gauss_points: int) -> Task:
        return runs.run(case, points, modes=modes, tau=5e-4, cells=cells, gauss_points=gauss_points)

    reference = stored_series(case, points)
    finest = run(4 * modes, 4)
    rows = []
    for gauss_points in (1, 2, 3):
        for cells in (2 * modes, 3 * modes, 4 * modes):
            labels = {"gauss_points": gauss_points, "cells": cells}
            tasks = [run(cells, gauss_points), reference, finest]
            rows.append(Row(labels, tasks, partial(_measure, case.box)))
    paper = {"cells": 2 * modes, "gauss_points": 2}
    return Study(
        name="quadrature",
        title="How many particles the scheme needs",
        question=(
            "The scheme computes its integrals as sums over particles, which start at the points "
            "of a quadrature rule. The paper uses 2K cells along each axis, with 2 Gauss points "
            "in each. Is that fine enough?"
        ),
        method=(
            f"We solve the case paper_diffusion with K = {modes} and τ = 5e-4, and change only "
            "the quadrature. The effect of a rule is the L2 distance from its result to that of a "
            "much finer rule, which has 4K cells of 4 points. We compare this effect with the "
            "whole error of the run, which is its distance to the converged solution."
        ),
        rows=rows,
        claims=[
            Claim(
                "The paper's quadrature hardly changes the result (measured: its effect, divided "
                "by the whole error of the run)",
                largest("share_of_error", **paper),
                high=0.05,
            ),
            Claim(
                "A finer quadrature, with 4K cells of 3 points, has converged (measured: its "
                "effect, divided by the whole error of the run)",
                largest("share_of_error", cells=4 * modes, gauss_points=3),
                high=1e-3,
            ),
        ],
        shown="gauss_points cells l2_error l2_uncertainty quadrature_effect share_of_error",
        columns={
            "gauss_points": "The number of Gauss points in a cell, along each axis.",
            "cells": "The number of cells along each axis.",
            "quadrature_effect": "The L2 distance to the run with the finest quadrature.",
            "share_of_error": "The effect of the quadrature, divided by the L2 error.",
        },
        plot=_plot,
        caption=(
            "Each curve shows how far a quadrature rule moves the result. The dashed line is the "
            "whole error of the scheme, for comparison."
        ),
        finding=partial(_finding, paper),
    )


def _finding(paper: dict[str, int], table: pd.DataFrame) -> str:
    of_paper = select(table, **paper).share_of_error.max()
    return (
        "Compared with a much finer rule, the paper's quadrature changes the result by "
        f"{of_paper:.2%} of the error that the scheme has anyway. The worst rule that we tried "
        f"changes it by {table.share_of_error.max():.2%} of that error."
    )


def _plot(figure: Figure, table: pd.DataFrame, _: Fields) -> None:
    figure.set_size_inches(6, 4)
    axes = figure.subplots()
    named = table.assign(rule=[f"{g}-point Gauss" for g in table.gauss_points])
    axes.axhline(table.l2_error.min(), c="0.45", ls="--", lw=1, label="the scheme's error")
    plots.convergence(axes, named, "cells", "quadrature_effect", "rule")
    axes.set(xlabel="cells per axis", ylabel="effect of the quadrature, in $L^2$")
