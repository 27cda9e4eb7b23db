"""The convergence theorem: W₂ = O(τ + ρ_K), with ρ_K falling faster than any power of K."""

from functools import partial

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from ..inputs.arrays import Array
from ..inputs.casefile import built_in_case
from ..judging.claims import Claim, converges, largest, pairwise, select
from ..judging.study import Fields, Study
from ..measuring.distances import wasserstein_1d, weighted_h_minus_1
from ..measuring.rows import MARGIN, Row, errors
from ..reporting import figures
from ..running import runs, truths
from ..running.store import Result

# In full and in quick runs. In full, that is the tolerance of Newton's method.
_SPACE_CAPS = {"heat_1d": (1e-8, 1e-7), "heat_modes": (1e-8, 1e-6)}
DISTANCES = {"heat_1d": "w2", "heat_modes": "hminus1"}


def _measure(box: Array, run: Result, truth: Result, finest: Result) -> Result:
    """The finest run has the same error in time, so the distance to it is the error in space."""
    measure = wasserstein_1d if len(box) == 1 else weighted_h_minus_1
    u, v, w = (result["density"][0] for result in (run, finest, truth))
    in_space, in_time = measure(u, v, box), measure(v, w, box)
    return errors(box, run, truth, transport=True) | {
        "space_error": in_space,
        "space_resolved": in_space > MARGIN * 1e-9,  # Newton's tolerance
        "time_error": in_time,
        "dominant": "space" if in_space > in_time else "time",
    }


def declare(quick: bool) -> Study:
    ladder, top = ([2, 4, 8, 12], 20) if quick else ([2, 4, 8, 12, 16], 28)
    taus = [0.02 / steps for steps in ((4, 8, 16) if quick else (4, 8, 16, 32, 64))]
    rows, claims = [], []
    for name, distance in DISTANCES.items():
        case = built_in_case(name)
        points = (1024, 40 if quick else 56)[case.dimension - 1]
        for tau in taus:
            others = truths.truth(case, points), runs.run(case, points, modes=top, tau=tau)
            for modes in ladder:
                tasks = [runs.run(case, points, modes=modes, tau=tau), *others]
                labels = {"case": name, "modes": modes, "tau": tau}
                rows.append(Row(labels, tasks, partial(_measure, case.box)))
        for error, cap in (("l2", 0.5), (distance, 0.1)):  # caps in units of τ
            claims += converges(
                f"{name}, {error}",
                "tau",
                (0.85, 1.15),
                10 * cap * taus[-1],
                f"{error}_error",
                case=name,
                modes=ladder[-1],
            )
        claims += [
            Claim(
                f"{name}: the error beats every power of K (least rise of the order)",
                partial(_least_rise, name, taus[-1]),
                low=1,  # under a power of K it would rise by a fraction
            ),
            Claim(
                f"{name}: the error in space is small at the finest K",
                largest("space_error", case=name, modes=ladder[-1]),
                high=_SPACE_CAPS[name][quick],
            ),
        ]
    return Study(
        name="k_tau_sweep",
        title="The convergence theorem, over K and τ",
        question="Is the Wasserstein error of first order in τ, and does it beat every power of K?",
        method="The published scheme on smooth, symmetric-periodic solutions of the heat equation. "
        "The distance is exact W₂ in 1-D, and the weighted H⁻¹ distance (linearised W₂) in 2-D. "
        f"The error in space is that distance to the run with K = {top} and the same τ; the error "
        "in time is that run's own. The caps are up to twelve times the errors that are seen, "
        "or else Newton's tolerance of 1e-8.",
        rows=rows,
        derive=lambda table: table.assign(
            order_in_k=pd.concat(
                [
                    pairwise(table, "modes", "space_error", case=n, tau=t)
                    for n in DISTANCES
                    for t in taus
                ]
            )
        ),
        claims=claims,
        shown="case tau modes l1_error l2_error max_error w2_error hminus1_error space_error "
        "order_in_k dominant",
        plot=_plot,
        finding=lambda t: (
            f"The order in K rises from {t.order_in_k.min():.1f} to {t.order_in_k.max():.1f}. From "
            f"K = {t.modes[t.modes > t.modes[t.dominant == 'space'].max()].min()} on, the error in "
            "time dominates at every τ."
        ),
    )


def _least_rise(name: str, tau: float, table: pd.DataFrame) -> float:
    return np.diff(pairwise(table, "modes", "space_error", case=name, tau=tau)).min()


def _plot(figure: Figure, table: pd.DataFrame, _: Fields) -> None:
    figure.set_size_inches(12, 6.4)
    for panels, (name, distance) in zip(figure.subplots(2, 4), DISTANCES.items()):
        rows = select(table, case=name)
        figures.convergence(panels[0], rows, "tau", "l2_error", "modes", [1], name)
        figures.convergence(panels[1], rows, "tau", f"{distance}_error", "modes", [1])
        figures.convergence(
            panels[2], rows[rows.tau == rows.tau.min()], "modes", "space_error", slopes=[-4]
        )
        for axes in panels[:2]:
            axes.get_legend().remove()
        figures.dominance(panels[3], rows)
    figure.legend(*panels[0].get_legend_handles_labels(), loc="outside upper left", ncols=6)
