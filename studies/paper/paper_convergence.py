"""The paper's convergence experiment: the error in K, against its own FEM reference."""

from functools import partial
from typing import NamedTuple

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from fokkerlab.arrays import Array
from fokkerlab.case.casefile import built_in_case
from fokkerlab.checking.judging.claims import Claim, converges, largest, order, pairwise
from fokkerlab.checking.judging.study import Fields, Study
from fokkerlab.checking.measuring.distances import lp_distance
from fokkerlab.checking.measuring.rows import Row
from fokkerlab.checking.report import plots
from fokkerlab.checking.running import runs
from fokkerlab.checking.running.store import Result

from ..series import stored_series

_TAU = 5e-4  # the paper's
_NODES = 400  # of the paper's FEM reference, per axis


class _Known(NamedTuple):
    entropy: float
    to_fem: float  # the L2 distance to the FEM solution on the paper's nodes
    to_reference: float


# From a separate implementation (see ../data), by K.
KNOWN = {
    4: _Known(1.2636479201, 2.380e-1, 2.389e-1),
    8: _Known(1.2170179687, 1.063e-1, 1.069e-1),
    12: _Known(1.2085667015, 5.070e-2, 5.148e-2),
    16: _Known(1.2066794595, 2.501e-2, 2.641e-2),
    20: _Known(1.2062240965, 1.282e-2, 1.533e-2),
    24: _Known(1.2061081390, 7.040e-3, 1.094e-2),
}


def _measure(
    box: Array, modes: int, nodes: int, run: Result, fem: Result, reference: Result
) -> Result:
    def distance(first: Result, second: Result) -> float:
        return lp_distance(first["density"][0], second["density"][0], box, 2)

    known = KNOWN[modes]
    entropy = run["history_entropy"][-1]
    to_fem = distance(run, fem)
    to_reference = distance(run, reference)
    misfits = [abs(to_reference / known.to_reference - 1)]
    if nodes == _NODES:
        misfits.append(abs(to_fem / known.to_fem - 1))
    return {
        "l2_error": to_fem,
        "true_error": to_reference,
        "true_uncertainty": reference["estimate"][0],
        "fem_true_error": distance(fem, reference),
        "entropy": entropy,
        "entropy_misfit": abs(entropy - known.entropy),
        "error_misfit": np.max(misfits),
    }


def declare(quick: bool) -> Study:
    case = built_in_case("paper_diffusion")
    ladder = list(KNOWN)[:4] if quick else list(KNOWN)
    nodes = 65 if quick else _NODES
    points = 128 if quick else 224
    limit = 0.03 if quick else 0.008
    fem = runs.run(case, points, method="fem", nodes=nodes, tau=_TAU)
    reference = stored_series(case, points)
    rows = []
    for modes in ladder:
        run = runs.run(case, points, modes=modes, tau=_TAU)
        measure = partial(_measure, case.box, modes, nodes)
        rows.append(Row({"modes": modes}, [run, fem, reference], measure))
    return Study(
        name="paper_convergence",
        title="The paper's experiment on convergence in K",
        paper="As the number of modes K grows, the error falls with an order between 2 and 3.",
        question=(
            "The paper measures how the scheme approaches a fine finite element solution as K "
            "grows. Do we find an order between 2 and 3, as it does?"
        ),
        method=(
            "We solve the case paper_diffusion, a porous medium equation in 2-D, up to t = 0.01 "
            "with τ = 5e-4. As in the paper, the L2 error is the distance to the solution of the "
            f"paper's FEM on {nodes} × {nodes} nodes with the same τ. That solution has an error "
            "of its own, so we also give the true error, which is the distance to a fully "
            f"converged solution. Both distances are taken on {points} × {points} cell "
            "centres.\n\n"
            "We also compare with a separate implementation of the scheme, whose entropies we "
            "have to 10 decimals and whose errors to 4 digits. The file studies/data/README.md "
            "says how they were computed."
        ),
        rows=rows,
        derive=lambda table: table.assign(order=pairwise(table, "modes")),
        claims=[
            *converges(f"From K = {ladder[1]} on", "modes", (2, 3), limit, modes=ladder[1:]),
            Claim(
                "The final entropies agree with those of a separate implementation (measured: the "
                "largest difference)",
                largest("entropy_misfit"),
                high=1e-7,
            ),
            Claim(
                "The errors agree with those of a separate implementation (measured: the largest "
                "relative difference)",
                largest("error_misfit"),
                high=0.02,
            ),
        ],
        shown="modes l2_error order true_error entropy",
        columns={
            "l2_error": "The L2 distance to the solution of the paper's FEM.",
            "order": "The order between this run and the one before it.",
            "true_error": "The L2 distance to the fully converged solution.",
        },
        plot=_plot,
        caption=(
            "The two curves show the distance from the scheme to the paper's FEM solution and to "
            "the true solution. The grey lines show what the orders 2 and 3 look like."
        ),
        finding=_finding,
    )


def _finding(table: pd.DataFrame) -> str:
    first, second = table.modes.iloc[:2]
    without_first = order("modes")(table[table.modes > first])
    with_first = order("modes")(table)
    return (
        f"The fitted order is {without_first:.2f} over the runs from K = {second} on, and "
        f"{with_first:.2f} if the run with K = {first} is included. But the error follows no "
        "single power of K: the order between neighbouring runs rises from "
        f"{table.order.min():.1f} to {table.order.max():.1f}. The finite element solution that "
        f"serves as the reference is itself {table.fem_true_error[0]:.2e} away from the true "
        "solution."
    )


def _plot(figure: Figure, table: pd.DataFrame, _: Fields) -> None:
    figure.set_size_inches(6, 4)
    to_fem = table.assign(to="to the FEM solution")
    to_reference = table.assign(to="to the true solution", l2_error=table.true_error)
    both = pd.concat([to_fem, to_reference])
    plots.convergence(figure.subplots(), both, "modes", by="to", slopes=(-2, -3))
