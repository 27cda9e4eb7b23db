"""The order in space of each further term, on both kinds of element: a part of the study `walls`.

Each case has one such term, and a solution that is known in closed form.
"""

from functools import partial

import numpy as np
import pandas as pd
from matplotlib.figure import SubFigure

from fokkerlab.arrays import densities
from fokkerlab.case.case import Case
from fokkerlab.case.casefile import parse_case
from fokkerlab.checking.judging.claims import Claim, converges, select
from fokkerlab.checking.measuring.rows import Row
from fokkerlab.checking.report import plots
from fokkerlab.checking.running.store import Result, Task
from lagrangian.interface import gauss
from reference_fem.interface import with_equal_elements

CASES = {
    "a drift": """
        domain = [[0, "2*pi"]]
        walls = "periodic"
        drift = ["2 + 2*t"]
        exact = "2 + exp(-t)*cos(x - 2*t - t^2)" """,
    "a reaction": """
        domain = [[-8, 8]]
        walls = "exact"
        source = "u*(1 - u)"
        exact = "(1 + exp(x/sqrt(6) - 5*t/6))^-2" """,  # Ablowitz and Zeppetella's wave
    "a mobility by axis": """
        domain = [[0, 3], [0, 2]]
        mobility = [0.25, "t"]
        exact = "2 + cos(pi*x/3)*cos(pi*y/2)*exp(-pi^2*(t/36 + t^2/8))" """,
    "a vanishing mobility": """
        domain = [[0, 4]]
        walls = { x = ["reflecting", "exact"] }
        mobility = "x"
        exact = "exp(-x/(1 + t))/(1 + t)" """,
    "a value on a wall": """
        domain = [[0, 3]]
        walls = { x = [{ value = "2 + cos(2*t)" }, { value = "2 + exp(-3)*cos(2*t - 3)" }] }
        exact = "2 + exp(-x)*cos(2*t - x)" """,
    "an inflow": """
        domain = [[0, "3*pi/2"]]
        walls = { x = [{ inflow = "exp(-t)" }, "reflecting"] }
        exact = "2 - exp(-t)*sin(x)" """,
}
_DEGREES = {"fitted": 1, "high-order": 3}
_COUNTS = {"fitted": (16, 32, 64), "high-order": (8, 12, 18)}  # of the elements along each axis
_FINEST_ERRORS = {"fitted": 1e-3, "high-order": 1e-4}
_STEP_ERRORS = {"fitted": 1e-8, "high-order": 1e-10}
_SLACK = 0.3  # of an order
METHOD = (
    "To measure orders, we solve one problem for each further term on three meshes of equal "
    "elements, with time steps so short that their error is negligible. The L2 error of elements "
    "of degree p should fall with the order p + 1. The fitted elements have p = 1, and we run the "
    "high-order elements at p = 3."
)


def rows() -> list[Row]:
    found = []
    for term, keys in CASES.items():
        case = parse_case(f'[problem]\npressure = "u"\ntimes = [0.5]\n{keys}', term)
        for engine, counts in _COUNTS.items():
            for count in counts:
                task = Task(_run, "both", case=case, engine=engine, count=count)
                labels = {"feature": term, "engine": engine, "count": count}
                found.append(Row(labels, [task], partial(_error, case)))
    return found


def claims() -> list[Claim]:
    found = []
    for term in CASES:
        for engine, degree in _DEGREES.items():
            found += converges(
                f"With {term}, on meshes of {engine} elements",
                "count",
                (degree + 1 - _SLACK, degree + 1 + _SLACK),
                _FINEST_ERRORS[engine],
                "mesh_error",
                feature=term,
                engine=engine,
            )
    return found


def plot(figure: SubFigure, table: pd.DataFrame) -> None:
    for axes, (engine, degree) in zip(figure.subplots(1, 2), _DEGREES.items()):
        rows = select(table, engine=engine)
        title = f"{engine} elements"
        plots.convergence(axes, rows, "count", "mesh_error", "feature", [-degree - 1], title)
        axes.set(xlabel="elements on each axis", ylabel="relative $L^2$ error")
        if legend := axes.get_legend():
            legend.remove()
    handles, labels = axes.get_legend_handles_labels()
    figure.legend(handles, [*labels[:-1], "order p + 1"], loc="outside right upper")


def _run(case: Case, engine: str, count: int) -> Result:
    solution = with_equal_elements(
        case.reference_problem, case.times, count, _DEGREES[engine], _STEP_ERRORS[engine]
    )
    rule = gauss(case.box, count, 6)
    (density,) = densities(solution, case.times, list(rule.nodes))
    return {"density": density.ravel(), "points": rule.points, "volumes": rule.weights}


def _error(case: Case, run: Result) -> Result:
    assert case.exact is not None
    exact = case.exact(*run["points"], case.times[-1])
    squares = (run["density"] - exact) ** 2 @ run["volumes"]
    return {"mesh_error": float(np.sqrt(squares / (exact**2 @ run["volumes"])))}
