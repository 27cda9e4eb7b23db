"""The standard tests of degenerate diffusion and aggregation, on cells of fixed mass."""

from functools import partial

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from fokkerlab.arrays import centres
from fokkerlab.case.case import Case
from fokkerlab.case.casefile import built_in_case, parse_case
from fokkerlab.checking import references
from fokkerlab.checking.judging.claims import (
    Claim,
    converges,
    largest,
    no_negative_value,
    order,
    recorded_structure,
    select,
)
from fokkerlab.checking.judging.study import Fields, Study
from fokkerlab.checking.measuring.rows import Row, error_row, errors
from fokkerlab.checking.measuring.structure import bookkeeping
from fokkerlab.checking.report import plots
from fokkerlab.checking.running import runs
from fokkerlab.checking.running.store import Result

from ..shared import FIRST_ORDER

_POINTS = 40_000  # so many that the cells at a front hold some
_DRAWN = 50  # every so many of them are drawn
_PICTURED = ("merging_caps", "waiting_front", "tent", "two_humps")
_AT_FRONT = (1.4, 2.6)  # the order in K. A root at the front may cost the second order a part
_SECOND_ORDER = (1.7, 2.3)

# By name, the keys of problems whose `exact` is their solution.
_IN_TIME = {
    "a steep front": """
        pressure = "u^4"
        exact = "max(1 - (x/(1 + 40*t/3)^0.2)^2, 0)^(1/3)/(1 + 40*t/3)^0.2"
    """,
    "the semicircle": """
        pressure = "0"
        interaction = "r^2/2 - log(r)"
        exact = "sqrt(max(2 - exp(-2*t) - x^2, 0))/(pi*(1 - exp(-2*t)/2))"
    """,
}
_BARENBLATT = """
    pressure = "u^2"
    exact = "max(1 - x^2/(1 + 12*t)^(2/3), 0)/(1 + 12*t)^(1/3)"
"""
# And of problems whose `exact` is their steady state.
_AT_REST = {
    "two blocks in a well with a kink": """
        pressure = "u^2"
        potential = "abs(x)"
        initial = "0.5*(abs(abs(x) - 2) < 0.5)"
        exact = "max(sqrt(2) - abs(x), 0)/2"
    """,
    "two blocks under W = r": """
        pressure = "u^2"
        interaction = "r"
        initial = "0.5*(abs(abs(x) - 2) < 0.5)"
        exact = "cos(x)*(abs(x) < pi/2)/2"
    """,
    "a block with no pressure": """
        pressure = "0"
        interaction = "r^2/2 - log(r)"
        initial = "0.5*(abs(x) < 1)"
        exact = "sqrt(max(2 - x^2, 0))/pi"
    """,
}


def _case(name: str, keys: str, end: str) -> Case:
    return parse_case(f"[problem]\ndomain = [[-3, 3]]\ntimes = [{end}]\n{keys}", name)


def _with_profiles(case: Case, run: Result, reference: Result | None = None) -> Result:
    (x,) = centres(case.box, _POINTS)
    profiles = {
        "x": x[::_DRAWN],
        "times": np.array([case.start, *case.times]),
        "profiles": np.vstack([case.initial(x), run["density"]])[:, ::_DRAWN],
        "estimate": run["estimate"].max(),
    }
    return profiles | (errors(case.box, run, reference) if reference else bookkeeping(run))


def _pictured_rows(quick: bool) -> list[Row]:
    """Without a kernel, the fitted elements are quick enough to check them."""
    rows = []
    for case in map(built_in_case, _PICTURED[:3] if quick else _PICTURED):
        tolerance = (1e-2 if quick else 1e-3) / (1 if "interaction" in case.functions else 10)
        tasks = [runs.run(case, _POINTS, tolerance=tolerance)]
        test = "a picture"
        if "interaction" not in case.functions:
            tasks.append(references.converged(case, _POINTS, 3 * tolerance, "fitted"))
            test = "the elements"
        labels = {"case": case.name, "test": test, "tolerance": tolerance}
        rows.append(Row(labels, tasks, partial(_with_profiles, case)))
    return rows


def _rows_of_orders(cells: tuple[int, ...], steps: tuple[int, ...]) -> list[Row]:
    rows = []
    for name, keys in _IN_TIME.items():
        case = _case(name, keys, "0.5")
        for modes in cells:
            settings = {"basis": "linear", "modes": modes, "step_tolerance": 1e-8}
            rows.append(error_row(case, _POINTS, settings, test="K"))
    case = _case("Barenblatt, m = 2", _BARENBLATT, "0.1")
    for time_order in (1, 2):
        for count in steps:
            settings = {"basis": "linear", "modes": 2000, "order": time_order, "tau": 0.1 / count}
            rows.append(error_row(case, _POINTS, settings, test=f"τ, at order {time_order}"))
    return rows


def _distance_over_estimates(table: pd.DataFrame) -> float:
    rows = select(table, test="the elements")
    return float(np.max(rows.relative_error / (rows.estimate + rows.relative_uncertainty)))


def declare(quick: bool) -> Study:
    cells = (16, 32, 64) if quick else (16, 32, 64, 128, 256)
    steps = (32, 64, 128) if quick else (32, 64, 128, 256)
    tolerance = 1e-2 if quick else 1e-3
    rows = _pictured_rows(quick) + _rows_of_orders(cells, steps)
    for name, keys in _AT_REST.items():
        settings = {"tolerance": tolerance, "method": "lagrangian"}
        rows.append(error_row(_case(name, keys, "inf"), _POINTS, settings, test="rest"))
    claims = []
    for name in _IN_TIME:
        limit = 3 / cells[-1] ** _AT_FRONT[0]
        claims += converges(f"On {name}", "modes", _AT_FRONT, limit, case=name, test="K")
    for time_order, orders in ((1, FIRST_ORDER), (2, _SECOND_ORDER)):
        limit = 0.3 / steps[-1] ** time_order
        subject = f"With steps of order {time_order}"
        claims += converges(subject, "tau", orders, limit, test=f"τ, at order {time_order}")
    return Study(
        name="meeting_fronts",
        title="Fronts that wait, meet and merge",
        question=(
            "The standard tests of degenerate diffusion and aggregation have blocks, fronts that "
            "wait or meet, kernels with kinks, or no pressure at all. Does the scheme solve them "
            "on a line, with maps that are linear on K cells of fixed mass?"
        ),
        method=(
            "The pictured cases are solved to a tolerance. Those without a kernel are compared "
            "with the fitted elements. The cases tent and two_humps follow the kind of experiment "
            "of Carrillo, Chertock and Huang (2015); they have no reference here.\n\n"
            "The order in K is measured with very accurate steps, on Barenblatt's solution for "
            "P = u⁴ and on the semicircle that spreads under a logarithmic repulsion with no "
            "pressure. The order in τ is measured on 2000 cells, on Barenblatt's solution for "
            "P = u².\n\n"
            "Three problems start from blocks, and are followed to t = inf. Their steady states "
            "are known exactly: a triangle, half a wave of a cosine, and a semicircle."
        ),
        rows=rows,
        claims=[
            *claims,
            Claim(
                "At fronts that wait or meet, the cells agree with the fitted elements (measured: "
                "their distance, divided by the sum of their estimates)",
                _distance_over_estimates,
                high=1,
            ),
            Claim(
                "Each steady state is the exact one (measured: the largest error, divided by its "
                "estimate)",
                largest("error_over_estimate", test="rest"),
                high=1,
            ),
            no_negative_value("In every run with a reference", test=["K", "rest", "the elements"]),
            *recorded_structure("In every run"),
        ],
        shown="case test modes tau tolerance estimate relative_error relative_uncertainty steps",
        columns={
            "test": "What the run serves for: an order, a steady state, a comparison or a picture.",
            "modes": "K, the number of cells.",
            "steps": "The number of time steps.",
        },
        plot=_plot,
        caption=(
            "The first panels show the density of each case at its start and its output times. "
            "The last two show the error against the number of cells and against τ."
        ),
        finding=_finding,
    )


def _finding(table: pd.DataFrame) -> str:
    steep, semicircle = (order("modes", case=name, test="K")(table) for name in _IN_TIME)
    first, second = (order("tau", test=f"τ, at order {q}")(table) for q in (1, 2))
    return (
        f"The error falls with the order {steep:.2f} in K at a steep front, and {semicircle:.2f} "
        f"with no pressure. In τ, the orders are {first:.2f} and {second:.2f}. Where fronts wait "
        "or meet, the cells differ from the fitted elements by at most "
        f"{select(table, test='the elements').relative_error.max():.1e}. The three steady states "
        f"have errors of at most {select(table, test='rest').relative_error.max():.1e}."
    )


def _plot(figure: Figure, table: pd.DataFrame, fields: Fields) -> None:
    figure.set_size_inches(11, 6.4)
    *pictures, in_space, in_time = figure.subplots(2, 3).flat
    pictured = select(table, test=["the elements", "a picture"])
    for axes, (row, name) in zip(pictures, pictured.case.items()):
        for time, profile in zip(fields[f"{row}_times"], fields[f"{row}_profiles"]):
            label = f"$t$ = {time:g}".replace("inf", "∞")
            axes.plot(fields[f"{row}_x"], profile, marker="", label=label)
        axes.set(title=name, xlabel="$x$", ylabel="density $u$")
        axes.legend(fontsize=8)
    for axes in pictures[len(pictured) :]:
        axes.remove()
    plots.convergence(in_space, select(table, test="K"), "modes", by="case", slopes=[-2])
    in_space.set_xlabel("cells $K$")
    plots.convergence(in_time, table[table.tau > 0], "tau", by="test", slopes=[1, 2])
