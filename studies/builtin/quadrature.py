"""How much the choice of particles matters."""

from functools import partial

import pandas as pd
from matplotlib.figure import Figure

from ..inputs.arrays import Array
from ..inputs.casefile import built_in_case
from ..judging.claims import Claim, largest, select
from ..judging.study import Fields, Study
from ..measuring.distances import lp_distance
from ..measuring.rows import Row, errors
from ..reporting import figures
from ..running import runs, truths
from ..running.store import Result, Task


def _measure(box: Array, run: Result, truth: Result, finest: Result) -> Result:
    columns = errors(box, run, truth)
    shift = lp_distance(run["density"][0], finest["density"][0], box, 2)
    return columns | {"quadrature_effect": shift, "share_of_error": shift / columns["l2_error"]}


def declare(quick: bool) -> Study:
    case = built_in_case("paper_diffusion")
    modes = 6 if quick else 12
    points = 48 if quick else 64

    def run(cells: int, gauss_points: int) -> Task:
        return runs.run(case, points, modes=modes, tau=5e-4, cells=cells, gauss_points=gauss_points)

    truth = truths.stored_series(case, points)
    finest = run(4 * modes, 4)
    rows = []
    for gauss_points in (1, 2, 3):
        for cells in (2 * modes, 3 * modes, 4 * modes):
            labels = {"gauss_points": gauss_points, "cells": cells}
            tasks = [run(cells, gauss_points), truth, finest]
            rows.append(Row(labels, tasks, partial(_measure, case.box)))
    paper = {"cells": 2 * modes, "gauss_points": 2}
    return Study(
        name="quadrature",
        title="The choice of particles",
        question="Is the paper's quadrature, 2K cells with 2 Gauss points, fine enough?",
        method=f"paper_diffusion with K = {modes} and τ = 5e-4. The effect of a quadrature is the "
        "L2 distance to the run with 4K cells of 4 points.",
        rows=rows,
        claims=[
            Claim(
                "the paper's quadrature hardly moves the result (share of the error)",
                largest("share_of_error", **paper),
                high=0.05,
            ),
            Claim(
                "a finer quadrature, 4K cells of 3 points, has converged (share of the error)",
                largest("share_of_error", cells=4 * modes, gauss_points=3),
                high=1e-3,
            ),
        ],
        shown="gauss_points cells l2_error l2_uncertainty quadrature_effect share_of_error",
        plot=_plot,
        finding=partial(_finding, paper),
    )


def _finding(paper: dict[str, int], table: pd.DataFrame) -> str:
    of_paper = select(table, **paper).share_of_error.max()
    return (
        f"The paper's quadrature moves the result by {of_paper:.2%} of its error, and the worst "
        f"one here by {table.share_of_error.max():.2%}."
    )


def _plot(figure: Figure, table: pd.DataFrame, _: Fields) -> None:
    figure.set_size_inches(6, 4)
    axes = figure.subplots()
    named = table.assign(rule=[f"{g}-point Gauss" for g in table.gauss_points])
    axes.axhline(table.l2_error.min(), c="0.45", ls="--", lw=1, label="the scheme's error")
    figures.convergence(axes, named, "cells", "quadrature_effect", "rule")
    axes.set(xlabel="cells per axis", ylabel="effect of the quadrature, in $L^2$")
