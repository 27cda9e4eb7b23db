"""The paper's convergence experiment: the error in K, against its own FEM reference."""

from functools import partial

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

# From a separate implementation (see ../data), by K: the entropy, and the L2 distances to the FEM
# and the true solution.
KNOWN = {
    4: (1.2636479201, 2.380e-1, 2.389e-1),
    8: (1.2170179687, 1.063e-1, 1.069e-1),
    12: (1.2085667015, 5.070e-2, 5.148e-2),
    16: (1.2066794595, 2.501e-2, 2.641e-2),
    20: (1.2062240965, 1.282e-2, 1.533e-2),
    24: (1.2061081390, 7.040e-3, 1.094e-2),
}


def _measure(box: Array, modes: int, nodes: int, run: Result, fem: Result, truth: Result) -> Result:
    u, v, w = (result["density"][0] for result in (run, fem, truth))
    entropy = run["history_entropy"][-1]
    to_fem = lp_distance(u, v, box, 2)
    to_truth = lp_distance(u, w, box, 2)
    misfits = np.abs(np.array([to_fem, to_truth]) / KNOWN[modes][1:] - 1)
    return {
        "l2_error": to_fem,
        "true_error": to_truth,
        "true_uncertainty": truth["estimate"][0],
        "fem_true_error": lp_distance(v, w, box, 2),
        "entropy": entropy,
        "entropy_misfit": abs(entropy - KNOWN[modes][0]),
        "error_misfit": np.max(misfits if nodes == 400 else misfits[1:]),  # known for that lattice
    }


def declare(quick: bool) -> Study:
    case = built_in_case("paper_diffusion")
    ladder, nodes, points = (list(KNOWN)[:4], 65, 128) if quick else (list(KNOWN), 400, 224)
    references = (
        runs.run(case, points, method="fem", nodes=nodes, tau=5e-4),
        truths.stored_series(case, points),
    )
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
        rows=[
            Row(
                {"modes": k},
                [runs.run(case, points, modes=k, tau=5e-4), *references],
                partial(_measure, case.box, k, nodes),
            )
            for k in ladder
        ],
        derive=lambda table: table.assign(order=pairwise(table, "modes")),
        claims=[
            *converges(
                "from K = 8 on", "modes", (2, 3), 0.03 if quick else 0.008, modes=ladder[1:]
            ),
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
        finding=lambda t: (
            f"The fitted order is {order('modes', modes=ladder[1:])(t):.2f} from K = 8 on, and "
            f"{order('modes')(t):.2f} with K = 4; it is no power law, as the order rises from "
            f"{t.order.min():.1f} to {t.order.max():.1f}. The FEM reference is itself "
            f"{t.fem_true_error[0]:.2e} from the true solution."
        ),
    )


def _plot(figure: Figure, table: pd.DataFrame, _: Fields) -> None:
    figure.set_size_inches(6, 4)
    both = pd.concat(
        [
            table.assign(to="to the FEM solution"),
            table.assign(to="to the true solution", l2_error=table.true_error),
        ]
    )
    figures.convergence(figure.subplots(), both, "modes", by="to", slopes=(-2, -3))
