"""Fronts: the basis that moves with the support, beside the published scheme and the FEM."""

from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from scipy import optimize

from fokkerlab.arrays import Array
from fokkerlab.case.case import Case
from fokkerlab.case.casefile import built_in_case
from fokkerlab.checking import references
from fokkerlab.checking.judging.claims import Claim, largest, select, values
from fokkerlab.checking.judging.study import Fields, Study
from fokkerlab.checking.measuring.rows import Row, errors
from fokkerlab.checking.report import plots
from fokkerlab.checking.running import runs
from fokkerlab.checking.running.store import Result, Task
from fokkerlab.solving.engines import solve

from ..shared import span_of
from .barenblatt_steps import barenblatt

FRONT = "front scheme"
PUBLISHED = "published scheme"
FEM = "paper's FEM"
_BUMP = "bump"  # the problem of the built-in case `cap`
_POINTS = 64
_ANGLES = np.arange(24) * np.pi / 12 + 0.1  # of the points on a front; none is on an axis
_PUBLISHED_STEPS = 24


class _Sizes(NamedTuple):
    exponents: tuple[float, ...]  # of the Barenblatt profiles
    step_tolerance: float  # of the front scheme
    barenblatt_modes: tuple[int, ...]  # of the front scheme
    bump_modes: tuple[int, ...]  # of the front scheme
    finest_modes: int  # of the run that the bump's ladder is measured against
    fitted_tolerance: float  # of the elements that this run is held against
    published_modes: tuple[int, ...]
    cells: tuple[int, ...]  # of the paper's FEM


_QUICK = _Sizes(
    exponents=(2, 4),
    step_tolerance=1e-7,
    barenblatt_modes=(2,),
    bump_modes=(4, 8),
    finest_modes=10,
    fitted_tolerance=1e-2,
    published_modes=(4,),
    cells=(16,),
)
_FULL = _Sizes(
    exponents=(1.5, 2, 4),
    step_tolerance=1e-10,
    barenblatt_modes=(2, 4, 8),
    bump_modes=(4, 8, 12),
    finest_modes=16,
    fitted_tolerance=3e-3,
    published_modes=(4, 8, 12),
    cells=(16, 32, 64),
)


def _edge(case: Case) -> Array:
    """Points on the initial front, which the maps carry to the later one."""

    def has_mass(radius: float, ray: Array) -> Any:
        return case.initial(*radius * ray) - 1e-300  # which is positive only inside the support

    rays = np.column_stack([np.cos(_ANGLES), np.sin(_ANGLES)])
    radii = [optimize.bisect(has_mass, 0, case.box[0, 1], args=(ray,), xtol=1e-15) for ray in rays]
    return rays * np.array(radii)[:, None]


def _with_front(case: Case, settings: dict[str, Any]) -> Result:
    solution = solve(case, **settings)
    result = runs.sample(solution, case, _POINTS)
    if "nodes" not in settings:  # the elements have no map
        result["front"] = solution.map(case.times[-1], _edge(case))
    return result


def _task(case: Case, settings: dict[str, Any]) -> Task:
    return Task(_with_front, "both", case=case, settings=settings)


def _measure(case: Case, growth: float | None, run: Result, reference: Result) -> Result:
    """A Barenblatt profile dilates by `growth`; for the bump, the reference may have its own
    front."""
    columns = errors(case.box, run, reference)
    true_front = _edge(case) * growth if growth else reference.get("front")
    if "front" in run and true_front is not None:
        misses = np.linalg.norm(run["front"] - true_front, axis=1)
        columns["front_error"] = misses.max() / np.abs(true_front).max()
    return columns


def _on_support(modes: int, sizes: _Sizes) -> dict[str, Any]:
    return {"modes": modes, "basis": "support", "step_tolerance": sizes.step_tolerance}


def _entrants(
    case: Case, front_modes: tuple[int, ...], sizes: _Sizes
) -> list[tuple[str, int, Task]]:
    """The runs on one problem, each with its solver and its resolution."""
    span = span_of(case)
    entrants = [(FRONT, modes, _on_support(modes, sizes)) for modes in front_modes]
    for modes in sizes.published_modes:
        entrants.append(
            (PUBLISHED, modes, {"modes": modes, "order": 2, "tau": span / _PUBLISHED_STEPS})
        )
    for cells in sizes.cells:
        entrants.append((FEM, cells, {"method": "fem", "nodes": cells + 1, "tau": span / cells}))
    return [(solver, size, _task(case, settings)) for solver, size, settings in entrants]


def _barenblatt_rows(m: float, sizes: _Sizes) -> list[Row]:
    case = barenblatt(2, m, 2.0)
    problem = f"Barenblatt, m = {m:g}"
    reference = references.exact(case, _POINTS)
    growth = (case.times[-1] / case.start) ** (1 / (2 * m))  # in 2-D, the radius is c·t^(1/2m)
    rows = []
    for solver, size, task in _entrants(case, sizes.barenblatt_modes, sizes):
        labels = {"problem": problem, "solver": solver, "modes": size, "against": "exact"}
        rows.append(Row(labels, (task, reference), partial(_measure, case, growth)))
    return rows


def _bump_rows(sizes: _Sizes) -> list[Row]:
    case = replace(built_in_case("cap"), solver={})
    finest = _task(case, _on_support(sizes.finest_modes, sizes))
    fitted = references.converged(case, _POINTS, sizes.fitted_tolerance, "fitted")

    def row(solver: str, size: int, against: str, tasks: tuple[Task, Task]) -> Row:
        labels = {"problem": _BUMP, "solver": solver, "modes": size, "against": against}
        return Row(labels, tasks, partial(_measure, case, None))

    rows = [
        row(solver, size, "a finer run", (task, finest))
        for solver, size, task in _entrants(case, sizes.bump_modes, sizes)
    ]
    return [*rows, row(FRONT, sizes.finest_modes, "fitted elements", (finest, fitted))]


def _least_gain(column: str, table: pd.DataFrame) -> float:
    found = values(table, column, problem=_BUMP, solver=FRONT, against="a finer run")
    return float(np.min(found[:-1] / found[1:]))


def _distance_over_doubt(table: pd.DataFrame) -> float:
    distance = values(table, "relative_error", against="fitted elements")
    doubt = values(table, "relative_uncertainty", against="fitted elements")
    return float(np.max(distance / doubt))


def declare(quick: bool) -> Study:
    sizes = _QUICK if quick else _FULL
    rows = [row for m in sizes.exponents for row in _barenblatt_rows(m, sizes)]
    rows += _bump_rows(sizes)
    exact = {"solver": FRONT, "against": "exact"}
    return Study(
        name="fronts",
        title="Moving fronts",
        question=(
            "In a porous medium, a bump of mass spreads into vacuum behind a sharp front, where "
            "methods with a fixed basis or mesh converge slowly. How fast does the front scheme "
            "converge, both in the density and in the position of the front?"
        ),
        method=(
            "All problems are in 2-D. Barenblatt's solutions for P = u^m are known exactly. The "
            "problem called bump is the case cap, a lopsided bump that has no exact solution. We "
            f"measure its runs against the front scheme with K = {sizes.finest_modes}. That is no "
            "independent reference, so we compare this finest run in turn with the fitted "
            "elements, as far as their accuracy reaches.\n\n"
            "The front scheme chooses its time steps so that each has a relative error of "
            f"{sizes.step_tolerance:g}. A run takes 100 steps or more, so the claims allow 100 "
            "times that. The published scheme runs at second order in time, with 24 steps. The "
            "paper's FEM takes as many steps as it has cells along an axis.\n\n"
            "To find the front of a run, we follow 24 points of the initial front with the run's "
            "map. The FEM has no map, so it has no error of the front."
        ),
        rows=rows,
        claims=[
            Claim(
                "On Barenblatt's solutions, the front scheme's density is exact apart from the "
                "error of its time steps (measured: the largest relative L2 error)",
                largest("relative_error", **exact),
                high=100 * sizes.step_tolerance,
            ),
            Claim(
                "On Barenblatt's solutions, the position of the front is exact apart from the "
                "error of the time steps (measured: its largest relative error)",
                largest("front_error", **exact),
                high=100 * sizes.step_tolerance,
            ),
            Claim(
                "On the lopsided bump, every four further modes gain a digit or more in the "
                "density (measured: the least factor by which its error falls)",
                partial(_least_gain, "relative_error"),
                low=10,
            ),
            Claim(
                "On the lopsided bump, every four further modes gain a digit or more in the "
                "position of the front (measured: the least factor by which its error falls)",
                partial(_least_gain, "front_error"),
                low=10,
            ),
            Claim(
                "On the lopsided bump, the finest run agrees with the fitted elements (measured: "
                "the distance between the two, divided by the uncertainty of the elements)",
                _distance_over_doubt,
                high=1,
            ),
        ],
        shown="problem solver modes against relative_error relative_uncertainty front_error",
        columns={
            "modes": "K for the two schemes, and the number of cells along an axis for the FEM.",
            "against": "The reference that the errors are measured against.",
            "front_error": (
                "The largest error in the position of the front, relative to its extent."
            ),
        },
        plot=_plot,
        caption=(
            "For each problem, one panel shows the error of the density, and one the error in the "
            "position of the front. The horizontal axis counts modes for the two schemes, and "
            "cells along an axis for the paper's FEM."
        ),
        finding=_finding,
    )


def _finding(table: pd.DataFrame) -> str:
    ours = select(table, against="exact", solver=FRONT).relative_error.max()
    others = select(table, against="exact", solver=[PUBLISHED, FEM]).relative_error.min()
    on_bump = select(table, against="a finer run", solver=FRONT).relative_error.min()
    to_fitted = select(table, against="fitted elements").relative_error.max()
    return (
        "On Barenblatt's exact solutions, the relative error of the front scheme is at most "
        f"{ours:.1e}, whatever K is. The best run of the published scheme or of the paper's FEM "
        f"reaches {others:.1e}. On a lopsided bump with no exact solution, the front scheme comes "
        f"within {on_bump:.1e} of its own finest run. That run differs by {to_fitted:.1e} from "
        "the fitted elements, which are independent but less accurate at a front."
    )


def _plot(figure: Figure, table: pd.DataFrame, _: Fields) -> None:
    figure.set_size_inches(11, 6)
    groups = table[table.against != "fitted elements"].groupby("problem", sort=False)
    columns = figure.subplots(2, len(groups), sharey="row").T
    for (top, bottom), (name, rows) in zip(columns, groups):
        plots.convergence(top, rows, "modes", "relative_error", "solver", title=str(name))
        plots.convergence(bottom, rows, "modes", "front_error", "solver", title=str(name))
        top.set_ylabel("relative $L^2$ error of the density")
        bottom.set_ylabel("relative error of the front")
        for axes in (top, bottom):
            axes.get_legend().remove()
            axes.set(xlabel="modes $K$, or cells")
    figure.legend(*top.get_legend_handles_labels(), loc="outside upper center", ncols=3)
