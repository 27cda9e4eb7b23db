"""The paper's convergence experiment: the error in K, against its own FEM reference."""

from functools import partial
from typing import NamedTuple

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from ..inputs.arrays import Array
from ..inputs.casefile import built_in_case
from ..judging.claims import Claim, converges, largest, order, pairwise
from ..judging.study import Fields, Study
from ..measuring.distances import lp_distance
from ..measuring.rows import Row
from ..reporting import figures
from ..running import runs, truths
from ..running.store import Result

_TAU = 5e-4  # the paper's
_NODES = 400  # of the paper's FEM reference, per axis


class _Known(NamedTuple):
    entropy: float
    to_fem: float  # the L2 distance to the FEM solution on the paper's nodes
    to_truth: float


# From a separate implementation (see ../data), by K.
KNOWN = {
    4: _Known(1.2636479201, 2.380e-1, 2.389e-1),
    8: _Known(1.2170179687, 1.063e-1, 1.069e-1),
    12: _Known(1.2085667015, 5.070e-2, 5.148e-2),
    16: _Known(1.2066794595, 2.501e-2, 2.641e-2),
    20: _Known(1.2062240965, 1.282e-2, 1.533e-2),
    24: _Known(1.2061081390, 7.040e-3, 1.094e-2),
}


def _measure(box: Array, modes: int, nodes: int, run: Result, fem: Result, truth: Result) -> Result:
    def distance(first: Result, second: Result) -> float:
        return lp_distance(first["density"][0], second["density"][0], box, 2)

    known = KNOWN[modes]
    entropy = run["history_entropy"][-1]
    to_fem = distance(run, fem)
    to_truth = distance(run, truth)
    misfits = [abs(to_truth / known.to_truth - 1)]
    if nodes == _NODES:
        misfits.append(abs(to_fem / known.to_fem - 1))
    return {
        "l2_error": to_fem,
        "true_error": to_truth,
        "true_uncertainty": truth["estimate"][0],
        "fem_true_error": distance(fem, truth),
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
    truth = truths.stored_series(case, points)
    rows = []
    for modes in ladder:
        run = runs.run(case, points, modes=modes, tau=_TAU)
        measure = partial(_measure, case.box, modes, nodes)
        rows.append(Row({"modes": modes}, [run, fem, truth], measure))
    return Study(
        name="paper_convergence",
        title="The paper's convergence in K",
        paper="The error falls with an order between 2 and 3 in the number of modes K.",
        question="Does the error fall with an order between 2 and 3 in K, as the paper observes?",
        method="paper_diffusion at t = 0.01 with τ = 5e-4. The l2 error is the distance to the FEM "
        f"solution on {nodes} × {nodes} nodes with the same τ, as in the paper. The true error is "
        f"the distance to the converged solution. Both are taken on {points} × {points} cell "
        "centres. The figures of a separate implementation have 10 decimals and 4 digits; "
        "studies/data/README.md gives its method.",
        rows=rows,
        derive=lambda table: table.assign(order=pairwise(table, "modes")),
        claims=[
            *converges("from K = 8 on", "modes", (2, 3), limit, modes=ladder[1:]),
            Claim(
                "its entropies are those of a separate implementation (misfit)",
                largest("entropy_misfit"),
                high=1e-7,
            ),
            Claim(
                "its errors are those of a separate implementation (relative misfit)",
                largest("error_misfit"),
                high=0.02,
            ),
        ],
        shown="modes l2_error order true_error entropy",
        plot=_plot,
        finding=_finding,
    )


def _finding(table: pd.DataFrame) -> str:
    from_8_on = order("modes")(table[table.modes >= 8])
    from_4_on = order("modes")(table)
    return (
        f"The fitted order is {from_8_on:.2f} from K = 8 on, and {from_4_on:.2f} with K = 4; it is "
        f"no power law, as the order rises from {table.order.min():.1f} to "
        f"{table.order.max():.1f}. The FEM reference is itself {table.fem_true_error[0]:.2e} from "
        "the true solution."
    )


def _plot(figure: Figure, table: pd.DataFrame, _: Fields) -> None:
    figure.set_size_inches(6, 4)
    to_fem = table.assign(to="to the FEM solution")
    to_truth = table.assign(to="to the true solution", l2_error=table.true_error)
    both = pd.concat([to_fem, to_truth])
    figures.convergence(figure.subplots(), both, "modes", by="to", slopes=(-2, -3))
