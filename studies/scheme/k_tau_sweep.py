"""The convergence theorem: W₂ = O(τ + ρ_K), with ρ_K falling faster than any power of K."""

from functools import partial

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from fokkerlab.arrays import Array
from fokkerlab.case.case import Case
from fokkerlab.case.casefile import built_in_case
from fokkerlab.checking import references
from fokkerlab.checking.judging.claims import Claim, converges, largest, pairwise, select
from fokkerlab.checking.judging.study import Fields, Study
from fokkerlab.checking.measuring.distances import wasserstein_1d, weighted_h_minus_1
from fokkerlab.checking.measuring.rows import MARGIN, Row, errors
from fokkerlab.checking.report import plots
from fokkerlab.checking.running import runs
from fokkerlab.checking.running.store import Result

from ..shared import FIRST_ORDER

DISTANCES = {"heat_1d": "w2", "heat_modes": "hminus1"}  # the cases, with their kind of W₂
_END = 0.02  # the output time of both
_NEWTON = 1e-9  # about what Newton's method leaves of a run's error
# The limits on the error in space at the finest K.
_FULL_LIMIT = 1e-8
_QUICK_LIMITS = {"heat_1d": 1e-7, "heat_modes": 1e-6}
_L2_PER_TAU = 5.0  # the limit on the L2 error, in units of τ; that on W₂ is 1


def _measure(box: Array, run: Result, reference: Result, finest: Result) -> Result:
    """The finest run has the same error in time, so the distance to it is the error in space."""
    distance = wasserstein_1d if len(box) == 1 else weighted_h_minus_1
    in_space = distance(run["density"][0], finest["density"][0], box)
    in_time = distance(finest["density"][0], reference["density"][0], box)
    return errors(box, run, reference, transport=True) | {
        "space_error": in_space,
        "space_resolved": in_space > MARGIN * _NEWTON,
        "time_error": in_time,
        "dominant": "space" if in_space > in_time else "time",
    }


def _rows(case: Case, points: int, ladder: list[int], top: int, taus: list[float]) -> list[Row]:
    reference = references.usual(case, points)
    rows = []
    for tau in taus:
        finest = runs.run(case, points, modes=top, tau=tau)
        for modes in ladder:
            run = runs.run(case, points, modes=modes, tau=tau)
            labels = {"case": case.name, "modes": modes, "tau": tau}
            rows.append(Row(labels, [run, reference, finest], partial(_measure, case.box)))
    return rows


def _claims(name: str, modes: int, tau: float, space_limit: float) -> list[Claim]:
    """On one case, whose finest settings are these."""
    subject = f"On the case “{name}”"
    claims = []
    for error, limit in (("l2", _L2_PER_TAU * tau), (DISTANCES[name], tau)):
        column = f"{error}_error"
        claims += converges(subject, "tau", FIRST_ORDER, limit, column, case=name, modes=modes)
    return [
        *claims,
        Claim(
            f"{subject}, the error in space falls faster than any power of K, so that its order "
            "keeps rising (measured: the least rise of the order from one K to the next)",
            partial(_least_rise, name, tau),
            low=1,  # under a power of K it would rise by a fraction
        ),
        Claim(
            f"{subject}, the error in space is small at the largest K (measured: that error)",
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
        title="The convergence theorem, tested over a grid of K and τ",
        question=(
            "For smooth solutions, the paper's theorem bounds the Wasserstein error by a part of "
            "first order in τ, plus a part that falls faster than any power of K. Does the scheme "
            "show both?"
        ),
        method=(
            "We run the published scheme on the heat equation, in 1-D (the case heat_1d) and in "
            "2-D (heat_modes). The solutions are smooth, and stay so when they are mirrored at "
            "the walls and continued periodically, as the theorem requires. Distances are in the "
            "exact W₂ in 1-D. In 2-D they are in the weighted H⁻¹ distance, which is W₂ "
            "linearised.\n\n"
            f"To split the error of a run, we make a much finer run with K = {top} and the same "
            "τ. The distance between the two is the error in space, and the finer run's own error "
            "is the error in time. The limits in the claims are up to twelve times the errors "
            "that we see, or else 1e-8, to which Newton's method solves each step."
        ),
        rows=rows,
        derive=partial(_with_orders, taus),
        claims=claims,
        shown="case tau modes l1_error l2_error max_error w2_error hminus1_error space_error "
        "order_in_k dominant",
        columns={
            "space_error": (
                "The error in space: the distance to a run with a far larger K and the same τ."
            ),
            "order_in_k": "The order of the error in space, between this K and the one before it.",
        },
        plot=_plot,
        caption=(
            "Each case has four panels. The first two show the whole error against τ, with a "
            "curve for each K; a curve levels off where the error in space takes over. The third "
            "shows the error in space alone, which bends away from any straight line. The fourth "
            "says which of the two errors is the larger."
        ),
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
        f"As K grows, the order of the error in space rises from {table.order_in_k.min():.1f} to "
        f"{table.order_in_k.max():.1f}; under a fixed power of K it would stay the same. From K = "
        f"{enough} on, the error in time is the larger one at every τ that we tried, so only a "
        "shorter time step improves the result."
    )


def _least_rise(name: str, tau: float, table: pd.DataFrame) -> float:
    return np.diff(pairwise(table, "modes", "space_error", case=name, tau=tau)).min()


def _plot(figure: Figure, table: pd.DataFrame, _: Fields) -> None:
    figure.set_size_inches(12, 6.4)
    for panels, (name, distance) in zip(figure.subplots(2, 4), DISTANCES.items()):
        rows = select(table, case=name)
        plots.convergence(panels[0], rows, "tau", "l2_error", "modes", [1], name)
        plots.convergence(panels[1], rows, "tau", f"{distance}_error", "modes", [1], name)
        at_finest_tau = select(rows, tau=rows.tau.min())
        plots.convergence(panels[2], at_finest_tau, "modes", "space_error", slopes=[-4], title=name)
        panels[2].set_ylabel("error in space")
        for axes in panels[:2]:
            axes.get_legend().remove()
        plots.dominance(panels[3], rows)
        panels[3].set_title(f"{name}: the larger error")
    figure.legend(*panels[0].get_legend_handles_labels(), loc="outside upper left", ncols=6)
