"""Compact support: the scheme against exact JKO steps on Barenblatt data."""

from functools import partial
from math import gamma, pi

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from scipy import optimize

import lagrangian
from fokkerlab.arrays import Array, centres
from fokkerlab.case.case import Case
from fokkerlab.case.casefile import parse_case
from fokkerlab.checking.judging.claims import Claim, largest, select
from fokkerlab.checking.judging.study import Fields, Study
from fokkerlab.checking.measuring.rows import Row
from fokkerlab.checking.report import plots
from fokkerlab.checking.running.store import Result, Task

TAUS = (0.4, 0.2, 0.1, 0.05, 0.025)
# By (d, m): the mean L1 error of exact JKO steps, which dilate the profile. See ../data.
EXACT_JKO = {
    (1, 2): (8.673e-2, 5.729e-2, 3.586e-2, 2.145e-2, 1.231e-2),
    (2, 2): (6.376e-2, 3.734e-2, 2.064e-2, 1.095e-2, 5.655e-3),
    (2, 4): (1.198e-1, 7.950e-2, 5.047e-2, 3.096e-2, 1.847e-2),
}
_MASS = 0.5
_PEAK = 15  # at the start
_DURATION = 2
_RAY_ANGLE = 0.4  # in 2-D; it is no axis of symmetry of the basis
_TRACERS = 600  # along that ray
_SHIFT = 1e-5  # between the tracers from whose differences the Jacobian is taken


def barenblatt(d: int, m: float, tau: float) -> Case:
    """Barenblatt's solution for P = 1e-3 u^m, with an output after each τ. With s = t/1000,

    u = s^−α (c − k |x|² s^(−2α/d))₊^p,   α = d / (d(m − 1) + 2),   p = 1/(m − 1).
    """
    alpha = d / (d * (m - 1) + 2)
    p = 1 / (m - 1)
    k = alpha * (m - 1) / (2 * m * d)
    # The mass is c^(p + d/2) (π/k)^(d/2) Γ(p + 1) / Γ(p + 1 + d/2).
    power_of_c = _MASS * (k / pi) ** (d / 2) * gamma(p + 1 + d / 2) / gamma(p + 1)
    c = power_of_c ** (1 / (p + d / 2))
    start = 1e3 * (c**p / _PEAK) ** (1 / alpha)
    square = " + ".join(f"{x}^2" for x in "xyz"[:d])

    def profile(time: object) -> str:
        s = f"({time}/1e3)"
        return f"{s}^-{alpha}*max({c} - {k}*({square})*{s}^-{2 * alpha / d}, 0)^{p}"

    return parse_case(
        f"""[problem]
        domain = {[[-0.5, 0.5]] * d}
        pressure = "1e-3*u^{m}"
        initial = "{profile(start)}"
        exact = "{profile("t")}"
        start = {start}
        times = {[start + tau * (n + 1) for n in range(round(_DURATION / tau))]}"""
    )


def _tracers(case: Case) -> tuple[Array, Array]:
    """Points in the initial support, with their volumes. It is radial, so one ray will do."""
    d = case.dimension
    ray = np.array([1.0] if d == 1 else [np.cos(_RAY_ANGLE), np.sin(_RAY_ANGLE)])
    edge = optimize.bisect(lambda r: case.initial(*r * ray) - 1e-300, 0, 0.5)
    (radii,) = centres([(0, edge)], _TRACERS)
    spheres = 2 * (pi * radii) ** (d - 1)  # two points in 1-D, and a circle in 2-D
    return np.outer(radii, ray), spheres * edge / _TRACERS


def _mean_error(case: Case, modes: int, tau: float, order: int) -> Result:
    """By a change of variables with the map T:  ‖u − exact‖₁ = ∫ |u₀ − exact(T) det ∇T|."""
    assert case.exact is not None
    solution = lagrangian.solve(case.problem, case.times, modes=modes, tau=tau, order=order)
    points, volumes = _tracers(case)
    d = case.dimension
    shifts = _SHIFT * np.eye(d + 1, d, -1)[:, None]  # none, and then one along each axis
    is_output = np.isin(solution.history["time"], case.times)
    paths = solution.trajectories(points + shifts)[is_output]  # by time, shift, point and axis
    jacobians = (paths[:, 1:] - paths[:, :1]).swapaxes(1, 2) / _SHIFT
    at_images = [case.exact(*images.T, time) for images, time in zip(paths[:, 0], case.times)]
    pulled_back = np.linalg.det(jacobians) * at_images
    # Both have the same mass, so the L1 distance is twice the excess of one over the other.
    excess = np.maximum(case.initial(*points.T) - pulled_back, 0)
    return {"mean_l1_error": 2 * np.mean(excess @ volumes)}


def _measure(exact: float, run: Result) -> Result:
    ratio = run["mean_l1_error"] / exact
    return {
        "mean_l1_error": run["mean_l1_error"],
        "exact_jko": exact,
        "ratio": ratio,
        "misfit": abs(ratio - 1),
    }


def _rows(quick: bool) -> list[Row]:
    modes = 8 if quick else 12
    taus = TAUS[:2] if quick else TAUS
    rows = []
    for (d, m), errors_of_jko in EXACT_JKO.items():
        for order in (1, 2):
            for tau, exact in zip(taus, errors_of_jko):
                settings = {"modes": modes, "tau": tau, "order": order}
                task = Task(_mean_error, "lagrangian", case=barenblatt(d, m, tau), **settings)
                labels = {"problem": f"d = {d}, m = {m}", **settings}
                rows.append(Row(labels, [task], partial(_measure, exact)))
    return rows


def declare(quick: bool) -> Study:
    return Study(
        name="barenblatt_steps",
        title="The scheme's steps, compared with exact minimising steps",
        question=(
            "A step of the scheme approximates a step of Jordan, Kinderlehrer and Otto (JKO), "
            "which minimises over all densities. For Barenblatt's solution of the porous medium "
            "equation, a bump surrounded by vacuum, exact JKO steps are known. Does the published "
            "scheme have the same error as they do? And does its variant of second order in time "
            "do better?"
        ),
        method=(
            "We take P = 1e-3 u^m in d dimensions, and follow Barenblatt's solution with the mass "
            "0.5 for 2 units of time, from a peak of height 15. The error of a run is its L1 "
            "distance to that solution, averaged over all multiples of τ.\n\n"
            "The errors of exact JKO steps were computed outside this project. The file "
            "studies/data/README.md says how."
        ),
        rows=_rows(quick),
        claims=[
            Claim(
                "The published scheme has the same error as exact JKO steps (measured: the "
                "largest relative difference between the two errors)",
                largest("misfit", order=1),
                high=0.05,
            ),
            Claim(
                "The variant of second order has a smaller error than exact JKO steps (measured: "
                "the largest ratio of its error to theirs)",
                largest("ratio", order=2),
                high=1,
            ),
        ],
        shown="problem order modes tau mean_l1_error exact_jko ratio",
        columns={
            "order": "The order in time of the scheme: 1 as published, or 2.",
            "mean_l1_error": "The L1 distance to Barenblatt's solution, averaged over time.",
            "exact_jko": "The same error for exact JKO steps.",
            "ratio": "The scheme's error, divided by that of exact JKO steps.",
        },
        plot=_plot,
        caption=(
            "Each panel is for one dimension d and one exponent m. The rings are the errors of "
            "exact JKO steps, and the curves those of the scheme at first and at second order in "
            "time."
        ),
        finding=_finding,
    )


def _finding(table: pd.DataFrame) -> str:
    misfit = select(table, order=1).misfit.max()
    ratios = select(table, order=2).ratio
    return (
        f"The error of the published scheme is within {misfit:.1%} of the error of exact JKO "
        f"steps. The error of the variant of second order is {ratios.min():.2f} to "
        f"{ratios.max():.2f} times theirs."
    )


def _plot(figure: Figure, table: pd.DataFrame, _: Fields) -> None:
    rings = {"ls": "", "marker": "o", "ms": 9, "mfc": "none", "c": "k"}
    for axes, (name, rows) in zip(figure.subplots(1, 3, sharey=True), table.groupby("problem")):
        first_order = select(rows, order=1)
        axes.plot(first_order.tau, first_order.exact_jko, label="exact JKO", **rings)
        named = rows.assign(line=[f"order {order}" for order in rows.order])
        plots.convergence(axes, named, "tau", "mean_l1_error", "line", [1], str(name))
        axes.set_ylabel("mean $L^1$ error")
