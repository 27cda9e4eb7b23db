"""Compact support: the scheme against exact JKO steps on Barenblatt data."""

from functools import partial
from math import gamma, pi

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from scipy import optimize

import lagrangian

from ..inputs.arrays import centres
from ..inputs.case import Case
from ..inputs.casefile import parse_case
from ..judging.claims import Claim, largest, select
from ..judging.study import Fields, Study
from ..measuring.rows import Row
from ..reporting import figures
from ..running.store import Result, Task

TAUS = (0.4, 0.2, 0.1, 0.05, 0.025)
# By (d, m): the mean L1 error of exact JKO steps, which dilate the profile. See ../data.
EXACT_JKO = {
    (1, 2): (8.673e-2, 5.729e-2, 3.586e-2, 2.145e-2, 1.231e-2),
    (2, 2): (6.376e-2, 3.734e-2, 2.064e-2, 1.095e-2, 5.655e-3),
    (2, 4): (1.198e-1, 7.950e-2, 5.047e-2, 3.096e-2, 1.847e-2),
}


def barenblatt(d: int, m: float, tau: float) -> Case:
    """P = 1e-3 u^m with mass 0.5, for 2 time units from the time when the peak is 15."""
    alpha, p = d / (d * (m - 1) + 2), 1 / (m - 1)
    k = alpha * (m - 1) / (2 * m * d)
    c = (0.5 * (k / pi) ** (d / 2) * gamma(p + 1 + d / 2) / gamma(p + 1)) ** (1 / (p + d / 2))
    start, square = 1e3 * (c**p / 15) ** (1 / alpha), " + ".join(f"{x}^2" for x in "xyz"[:d])
    profile = f"(t/1e3)^-{alpha}*max({c} - {k}*({square})*(t/1e3)^-{2 * alpha / d}, 0)^{p}"
    return parse_case(
        f"""[problem]
        domain = {[[-0.5, 0.5]] * d}
        pressure = "1e-3*u^{m}"
        initial = "{profile.replace("(t/", f"({start}/")}"
        exact = "{profile}"
        start = {start}
        times = {[start + tau * (n + 1) for n in range(round(2 / tau))]}"""
    )


def _mean_error(case: Case, modes: int, tau: float, order: int) -> Result:
    """By change of variables on tracers. The solution is radial, so one oblique ray will do."""
    assert case.exact is not None
    solution = lagrangian.solve(case.problem, case.times, modes=modes, tau=tau, order=order)
    d = case.dimension
    ray = np.array([1.0] if d == 1 else [np.cos(0.4), np.sin(0.4)])
    edge = optimize.bisect(lambda r: case.initial(*r * ray) - 1e-300, 0, 0.5)
    radius = centres([(0, edge)], 600)[0]
    weights = 2 * (pi * radius) ** (d - 1) * edge / len(radius)
    points, shifts = np.outer(radius, ray), 1e-5 * np.eye(d + 1, d, -1)[:, None]
    paths = solution.trajectories(points + shifts)[np.isin(solution.history["time"], case.times)]
    det = np.linalg.det((paths[:, 1:] - paths[:, :1]).swapaxes(1, 2) / 1e-5)
    exact = det * [case.exact(*x.T, t) for x, t in zip(paths[:, 0], case.times)]
    # Both have the same mass, so the L1 distance is twice the excess of one over the other.
    return {"mean_l1_error": 2 * np.mean(np.maximum(case.initial(*points.T) - exact, 0) @ weights)}


def _measure(exact: float, run: Result) -> Result:
    ratio = run["mean_l1_error"] / exact
    return {
        "mean_l1_error": run["mean_l1_error"],
        "exact_jko": exact,
        "ratio": ratio,
        "misfit": abs(ratio - 1),
    }


def declare(quick: bool) -> Study:
    rows, modes = [], 8 if quick else 12
    for (d, m), figures_of_jko in EXACT_JKO.items():
        for order in (1, 2):
            for tau, exact in list(zip(TAUS, figures_of_jko))[: 2 if quick else 5]:
                labels = {"modes": modes, "tau": tau, "order": order}
                task = Task(_mean_error, "lagrangian", case=barenblatt(d, m, tau), **labels)
                rows.append(
                    Row(
                        {"problem": f"d = {d}, m = {m}", **labels}, [task], partial(_measure, exact)
                    )
                )
    return Study(
        name="barenblatt_steps",
        title="Steps against exact JKO steps",
        question="With vacuum around the mass, does a step equal the exact JKO step, and does "
        "order 2 beat it?",
        method="P = 1e-3 u^m with mass 0.5, for 2 time units from a peak of 15. The figure is the "
        "mean, over the multiples of τ, of the L1 distance to Barenblatt's solution. "
        "The errors of exact JKO steps were computed outside this project; "
        "studies/data/README.md says how.",
        rows=rows,
        claims=[
            Claim(
                "order 1 has the error of exact JKO steps (relative misfit)",
                largest("misfit", order=1),
                high=0.05,
            ),
            Claim(
                "order 2 has a smaller error than exact JKO steps (ratio)",
                largest("ratio", order=2),
                high=1,
            ),
        ],
        shown="problem order modes tau mean_l1_error exact_jko ratio",
        plot=_plot,
        finding=lambda t: (
            f"Order 1 is within {select(t, order=1).misfit.max():.1%} of exact JKO steps. Order 2 "
            f"has {select(t, order=2).ratio.min():.2f} to {select(t, order=2).ratio.max():.2f} of "
            "their error."
        ),
    )


def _plot(figure: Figure, table: pd.DataFrame, _: Fields) -> None:
    for axes, (name, rows) in zip(figure.subplots(1, 3, sharey=True), table.groupby("problem")):
        first = select(rows, order=1)
        axes.plot(
            first.tau,
            first.exact_jko,
            ls="",
            marker="o",
            ms=9,
            mfc="none",
            c="k",
            label="exact JKO",
        )
        named = rows.assign(line=[f"order {order}" for order in rows.order])
        figures.convergence(axes, named, "tau", "mean_l1_error", "line", [1], str(name))
        axes.set_ylabel("mean $L^1$ error")
