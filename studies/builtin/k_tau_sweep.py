"""The convergence theorem: W₂ = O(τ + ρ_K), with ρ_K falling faster than any power of K."""

from functools import partial

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from ..inputs.arrays import Array
from ..inputs.case import Case
from ..inputs.casefile import built_in_case
from ..judging.claims import Claim, converges, largest, pairwise, select
from ..judging.study import Fields, Study
from ..measuring.distances import wasserstein_1d, weighted_h_minus_1
from ..measuring.rows import MARGIN, Row, errors
from ..reporting import figures
from ..running import runs, truths
from ..running.store import Result
from .shared import FIRST_ORDER

DISTANCES = {"heat_1d": "w2", "heat_modes": "hminus1"}  # the cases, with their kind of W₂
_END = 0.02  # the output time of both
_NEWTON = 1e-9  # about what Newton's method leaves of a run's error
# The limits on the error in space at the finest K.
_FULL_LIMIT = 1e-8
_QUICK_LIMITS = {"heat_1d": 1e-7, "heat_modes": 1e-6}
_L2_PER_TAU = 5.0  # the limit on the L2 error, in units of τ; that on W₂ is 1


def _measure(box: Array, run: Result, truth: Result, finest: Result) -> Result:
    """The finest run has the same error in time, so the distance to it is the error in space."""
    distance = wasserstein_1d if len(box) == 1 else weighted_h_minus_1
    in_space = distance(run["density"][0], finest["density"][0], box)
    in_time = distance(finest["density"][0], truth["density"][0], box)
    return errors(box, run, truth, transport=True) | {
        "space_error": in_space,
        "space_resolved": in_space > MARGIN * _NEWTON,
        "time_error": in_time,
        "dominant": "space" if in_space > in_time else "time",
    }


def _rows(case: Case, points: int, ladder: list[int], top: int, taus: list[float]) -> list[Row]:
    truth = truths.truth(case, points)
    rows = []
    for tau in taus:
        finest = runs.run(case, points, modes=top, tau=tau)
        for modes in ladder:
            run = runs.run(case, points, modes=modes, tau=tau)
            labels = {"case": case.name, "modes": modes, "tau": tau}
            rows.append(Row(labels, [run, truth, finest], partial(_measure, case.box)))
    return rows


def _claims(name: str, modes: int, tau: float, space_limit: float) -> list[Claim]:
    """On one case, whose finest settings are these."""
    claims = []
    for error, limit in (("l2", _L2_PER_TAU * tau), (DISTANCES[name], tau)):
        subject = f"{name}, {error}"
        column = f"{error}_error"
        claims += converges(subject, "tau", FIRST_ORDER, limit, column, case=name, modes=modes)
    return [
        *claims,
        Claim(
            f"{name}: the error beats every power of K (least rise of the order)",
            partial(_least_rise, name, tau),
            low=1,  # under a power of K it would rise by a fraction
        ),
        Claim(
            f"{name}: the error in space is small at the finest K",
            largest("space_error", case=name, modes=modes),
            high=space_limit,
        ),
    ]


def declare(quick: bool) -> Study:
    ladder = [2, 4, 8, 12] if quick else [2, 4, 8, 12, 16]
    top = 20 if quick else 28
    step_counts = (4, 8, 16) if quick else (4, 8, 16, 32, 64)
    taus = [_END / steps for steps in step_counts]
    points = {1: 1024, 2: 40 if quick else 56}  # by dimension
    rows = []
    claims = []
    for name in DISTANCES:
        case = built_in_case(name)
        rows += _rows(case, points[case.dimension], ladder, top, taus)
        claims += _claims(name, ladder[-1], taus[-1], _QUICK_LIMITS[name] if quick else _FULL_LIMIT)
    return Study(
        name="k_tau_sweep",
        title="The convergence theorem, over K and τ",
        question="Is the Wasserstein error of first order in τ, and does it beat every power of K?",
        method="The published scheme on smooth, symmetric-periodic solutions of the heat equation. "
        "The distance is exact W₂ in 1-D, and the weighted H⁻¹ distance (linearised W₂) in 2-D. "
        f"The error in space is that distance to the run with K = {top} and the same τ; the error "
        "in time is that run's own. The limits are up to twelve times the errors that are seen, "
        "or else Newton's tolerance of 1e-8.",
        rows=rows,
        derive=partial(_with_orders, taus),
        claims=claims,
        shown="case tau modes l1_error l2_error max_error w2_error hminus1_error space_error "
        "order_in_k dominant",
        plot=_plot,
        finding=_finding,
    )


def _with_orders(taus: list[float], table: pd.DataFrame) -> pd.DataFrame:
    orders = [
        pairwise(table, "modes", "space_error", case=name, tau=tau)
        for name in DISTANCES
        for tau in taus
    ]
    return table.assign(order_in_k=pd.concat(orders))


def _finding(table: pd.DataFrame) -> str:
    too_few = select(table, dominant="space").modes.max()
    enough = table.modes[table.modes > too_few].min()
    return (
        f"The order in K rises from {table.order_in_k.min():.1f} to {table.order_in_k.max():.1f}. "
        f"From K = {enough} on, the error in time dominates at every τ."
    )


def _least_rise(name: str, tau: float, table: pd.DataFrame) -> float:
    return np.diff(pairwise(table, "modes", "space_error", case=name, tau=tau)).min()


def _plot(figure: Figure, table: pd.DataFrame, _: Fields) -> None:
    figure.set_size_inches(12, 6.4)
    for panels, (name, distance) in zip(figure.subplots(2, 4), DISTANCES.items()):
        rows = select(table, case=name)
        figures.convergence(panels[0], rows, "tau", "l2_error", "modes", [1], name)
        figures.convergence(panels[1], rows, "tau", f"{distance}_error", "modes", [1])
        at_finest_tau = select(rows, tau=rows.tau.min())
        figures.convergence(panels[2], at_finest_tau, "modes", "space_error", slopes=[-4])
        for axes in panels[:2]:
            axes.get_legend().remove()
        figures.dominance(panels[3], rows)
    figure.legend(*panels[0].get_legend_handles_labels(), loc="outside upper left", ncols=6)
