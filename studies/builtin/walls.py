"""Walls, further terms, a start from a point and steady states, against exact solutions."""

from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from scipy import special

from ..inputs.case import Case
from ..inputs.casefile import built_in_case, parse_case
from ..judging.claims import Claim, largest
from ..judging.study import Fields, Study
from ..measuring.rows import Row
from ..reporting import figures
from ..running import runs
from ..running.store import Result
from . import term_orders

_TOLERANCE = 1e-6
# The trap's centre is c = 3 exp(−((t − 0.9)/w)²), and the mean follows it: m' = 4 (c − m).
_PULSE = """[problem]
domain = [[-5, 5]]
pressure = "u"
potential = "2*(x - 3*exp(-((t - 0.9)/w)^2))^2"
initial = "exp(-2*x^2)"
times = [1]
exact = "exp(-2*(x - 6*sqrt(pi)*w*exp(4*w^2 - 4*(t - 0.9))*erfc(2*w - (t - 0.9)/w))^2)"
[parameters]
w = 0.001"""
_WASHBOARD = """[problem]
domain = [[0, "2*pi"]]
walls = "periodic"
pressure = "u"
potential = "2*cos(x) - 0.5*x"
initial = "1"
mass = 1
times = [inf]"""
_MIXED = """[problem]
domain = [[0, 1], [0, 2]]
walls = { x = "periodic", y = ["absorbing", "reflecting"] }
pressure = "u"
potential = "-2*x"
initial = "(2 + cos(2*pi*x))*sin(pi*y/4)"
times = [0.02]
exact = "(2 + cos(2*pi*(x - 2*t))*exp(-4*pi^2*t))*sin(pi*y/4)*exp(-pi^2*t/16)" """
_FED = """[problem]
domain = [[0, "pi/2"]]
walls = { x = [{ inflow = "exp(-t)" }, { value = "1 + t - exp(-t)" }] }
pressure = "u"
source = "1"
times = [1]
exact = "1 + t - exp(-t)*sin(x)" """


def _features() -> dict[str, tuple[Case, dict[str, Any]]]:
    """Each case, and the figures that theory gives for it."""
    share = np.expm1(-0.6) / np.expm1(-2)  # of a walker with the speed 2, from 0.3
    # Stratonovich's current, for V = a cos x − f x, as a Fourier sum.
    k = np.arange(-30, 31)
    current = 1 / (np.pi * np.sum((-1.0) ** k * special.iv(k, 2) ** 2 / (0.25 + k**2)))
    rates = np.pi**2 + np.array([1, 9 / 4])  # k²π² + b²/4, for the slope b along one axis
    fixation = -2 * (0.4 * np.log(0.4) + 0.6 * np.log(0.6))  # Kimura and Ohta's mean time
    return {
        "absorbing walls and a point": (
            built_in_case("first_passage"),
            {"exit_share_x_high": share, "mean_exit_time": (share - 0.3) / 2},
        ),
        "periodic walls": (built_in_case("ring"), {"current_x": [3]}),
        "a steady current": (parse_case(_WASHBOARD, "washboard"), {"current_x": [current]}),
        "mixed walls in 2-D": (parse_case(_MIXED, "mixed"), {}),
        "a mobility": (built_in_case("mobility"), {}),
        "a moving V": (built_in_case("moving_trap"), {}),
        "a short pulse in V": (parse_case(_PULSE, "pulse"), {}),
        "a source and wall data": (
            parse_case(_FED, "fed"),
            {"absorbed_x_low": [np.expm1(-1)], "produced_mass": [np.pi / 2]},
        ),
        "walls where M vanishes": (
            built_in_case("wright_fisher"),
            {"exit_share_x_high": 0.4, "mean_exit_time": fixation, "relaxation_rates": [1, 3, 6]},
        ),
        "the steady state": (
            built_in_case("steady"),
            {"relaxation_rates": np.r_[rates, rates.sum()]},
        ),
    }


def _measure(case: Case, known: dict[str, Any], run: Result) -> Result:
    volumes, columns = run["volumes"], {}
    if case.exact:
        exact = np.array([case.exact(*run["points"].T, t) for t in case.times])
        squares = (run["density"] - exact) ** 2 @ volumes, exact**2 @ volumes
        columns["relative_error"] = np.sqrt(squares[0] / np.maximum(squares[1], 1e-300)).max()
    if known:
        columns["figure_error"] = np.max(
            [np.abs(run[f"observed_{n}"] / np.array(v) - 1).max() for n, v in known.items()]
        )
    taken = sum(value for name, value in run.items() if name.startswith("observed_absorbed"))
    balance = run["density"] @ volumes + taken - run.get("observed_produced_mass", 0)
    return columns | {"mass_error": np.abs(balance / case.initial_mass - 1).max()}


def declare(quick: bool) -> Study:
    rows, claims, tolerance = [], [], 100 * _TOLERANCE if quick else _TOLERANCE
    for feature, (case, known) in _features().items():
        engines = {kind: {"elements": kind} for kind in ("high-order", "fitted")}
        if case.name == "pulse" and not quick:
            engines["scheme"] = {"method": "lagrangian"}
        for engine, settings in engines.items():
            task = runs.integrated(
                case, (400, 32)[case.dimension - 1], tolerance=tolerance, **settings
            )
            rows.append(
                Row({"feature": feature, "engine": engine}, [task], partial(_measure, case, known))
            )
        if case.exact:
            claims.append(
                Claim(
                    f"{feature}: the density is exact to the tolerance",
                    largest("relative_error", feature=feature),
                    high=tolerance,
                )
            )
        if known:
            names = " and ".join(name.replace("_", " ") for name in known)
            claims.append(
                Claim(
                    f"{feature}: {names} as in theory (relative error)",
                    largest("figure_error", feature=feature),
                    high=10 * tolerance,
                )
            )
    return Study(
        name="walls",
        title="Walls and further terms",
        question="Is each kind of wall, term and start solved to its tolerance?",
        method=f"Both kinds of element aim at {tolerance:g}, and so does the scheme on the pulse; "
        "on the oscillating trap, whose V spans 98 kT, it misses that within its budget. The "
        "returned density is integrated by Gauss rules. Exit shares and times are those of a "
        "walker with a constant drift, the steady current is Stratonovich's, and the rates are "
        "k²π² + b²/4 for a slope b. Their limit is ten tolerances. Where M vanishes on the "
        f"walls, they are those of Wright and Fisher's neutral allele. {term_orders.METHOD}",
        rows=rows + term_orders.rows(),
        claims=[
            *claims,
            Claim(
                "what is inside, what the walls took and what the source made add up (relative "
                "error)",
                largest("mass_error", feature=list(_features())),
                high=tolerance / 10,
            ),
            *term_orders.claims(),
        ],
        shown="feature engine relative_error figure_error mass_error count mesh_error",
        plot=_plot,
        finding=lambda t: (
            f"The densities are within {t.relative_error.max():.1e} of the exact ones, and "
            f"exit shares, exit times, currents and rates within {t.figure_error.max():.1e}."
        ),
    )


def _plot(figure: Figure, table: pd.DataFrame, _: Fields) -> None:
    figure.set_size_inches(10, 7.5)
    upper, lower = figure.subfigures(2)
    to_tolerance = table[table["count"].isna()]
    for axes, column in zip(upper.subplots(1, 2, sharey=True), ("relative_error", "figure_error")):
        figures.dots(axes, to_tolerance, "feature", column, "engine", floor=1e-15)
    axes.set_xlabel("relative error of shares, times, currents and rates")
    upper.legend(*axes.get_legend_handles_labels(), loc="outside right upper")
    term_orders.plot(lower, table[table["count"].notna()])
