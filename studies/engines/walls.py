"""Walls, further terms, a start from a point and steady states, against exact solutions."""

from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from scipy import special

from fokkerlab.case.case import Case
from fokkerlab.case.casefile import built_in_case, parse_case
from fokkerlab.checking.judging.claims import Claim, largest
from fokkerlab.checking.judging.study import Fields, Study
from fokkerlab.checking.measuring.rows import Row
from fokkerlab.checking.report import plots
from fokkerlab.checking.running import runs
from fokkerlab.checking.running.store import Result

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
_IN_WORDS = {
    "exit_share_x_high": "the share of the mass that leaves by the right wall",
    "mean_exit_time": "the mean time until the mass leaves",
    "current_x": "the current",
    "absorbed_x_low": "the mass that crosses the left wall",
    "produced_mass": "the mass that the source makes",
    "relaxation_rates": "the rates of relaxation",
}


def _features() -> dict[str, tuple[Case, dict[str, Any]]]:
    """Each case, and the observables that theory gives for it."""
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
                    f"In the test “{feature}”, the density meets the tolerance (measured: its "
                    "largest relative L2 error)",
                    largest("relative_error", feature=feature),
                    high=tolerance,
                )
            )
        if known:
            names = ", and on ".join(_IN_WORDS[name] for name in known)
            claims.append(
                Claim(
                    f"In the test “{feature}”, the solver agrees with theory on {names} "
                    "(measured: the largest relative error)",
                    largest("figure_error", feature=feature),
                    high=10 * tolerance,
                )
            )
    return Study(
        name="walls",
        title="Other walls, and further terms in the equation",
        question=(
            "A case may have walls that absorb mass, are periodic, or have a given value or "
            "inflow. It may have a drift, a source, a mobility M that scales the flux, or a "
            "potential that moves. It may start from a point, or ask for the steady state. Is "
            "each of these solved as accurately as was asked, and does the error fall with the "
            "right order on finer meshes?"
        ),
        method=(
            "Each test is a problem whose density or whose observables are known exactly. "
            "The high-order and the fitted elements both solve it with a tolerance of "
            f"{tolerance:g}, and we integrate the returned density by Gauss rules. The scheme "
            "also solves the test with a short pulse in V. It is left out of the test with a "
            "moving V, an oscillating trap that spans 98 kT, since it cannot reach the tolerance "
            "there within its limit on work.\n\n"
            "The observables may be off by ten times the tolerance. The share of the mass "
            "that leaves by a wall, and the mean time until it leaves, are those of a random "
            "walker with a constant drift. Where M vanishes on the walls, they and the rates are "
            "those of a neutral allele in the model of Wright and Fisher. The steady current "
            "comes from Stratonovich's formula. The rates of relaxation to the steady state are "
            "k²π² + b²/4 for the mode k, if V has the slope b.\n\n"
            f"{term_orders.METHOD}"
        ),
        rows=rows + term_orders.rows(),
        claims=[
            *claims,
            Claim(
                "In every test, the mass inside the box, the mass that the walls took and the "
                "mass that the source made add up (measured: the largest relative error of this "
                "balance)",
                largest("mass_error", feature=list(_features())),
                high=tolerance / 10,
            ),
            *term_orders.claims(),
        ],
        shown="feature engine relative_error figure_error mass_error count mesh_error",
        columns={
            "feature": "The wall, the term or the start that the run tests.",
            "figure_error": "The largest relative error of an observable.",
            "mass_error": (
                "The relative error in the balance of the mass: what is inside, plus what the "
                "walls took, minus what the source made."
            ),
            "count": "The number of elements along each axis, in the runs that measure an order.",
            "mesh_error": "The relative L2 error of those runs.",
        },
        plot=_plot,
        caption=(
            "The first two panels show the error of the density and of the observables in "
            "each test. A test has no mark where there is no exact value to compare with, and "
            "errors below 1e-15 are drawn at that value. The other two panels show the error "
            "against the number of elements for each further term, with a dashed line of the "
            "expected slope."
        ),
        finding=_finding,
    )


def _finding(table: pd.DataFrame) -> str:
    return (
        "We asked for a tolerance, and compared with exact solutions. The largest relative error "
        f"of a density is {table.relative_error.max():.1e}. The largest relative error of an "
        "observable, such as the share of the mass that leaves by a wall, an exit time, a "
        f"current or a rate, is {table.figure_error.max():.1e}."
    )


def _plot(figure: Figure, table: pd.DataFrame, _: Fields) -> None:
    figure.set_size_inches(10, 7.5)
    upper, lower = np.ravel(np.array(figure.subfigures(2)))
    to_tolerance = table[table["count"].isna()]
    of_density, of_observables = upper.subplots(1, 2, sharey=True)
    plots.dots(of_density, to_tolerance, "feature", "relative_error", "engine", floor=1e-15)
    plots.dots(of_observables, to_tolerance, "feature", "figure_error", "engine", floor=1e-15)
    of_density.set_title("the density")
    of_observables.set(xlabel="relative error", title="the observables")
    upper.legend(*of_density.get_legend_handles_labels(), loc="outside right upper")
    term_orders.plot(lower, table[table["count"].notna()])
