"""Fronts: the basis that moves with the support, beside the published scheme and the FEM."""

from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from scipy import optimize

from ..inputs.arrays import Array
from ..inputs.case import Case
from ..inputs.casefile import built_in_case
from ..judging.claims import Claim, largest, select, values
from ..judging.study import Fields, Study
from ..measuring.rows import Row, errors
from ..reporting import figures
from ..running import runs, truths
from ..running.engines import solve
from ..running.store import Result, Task
from .barenblatt_steps import barenblatt
from .shared import span_of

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


def _measure(case: Case, growth: float | None, run: Result, truth: Result) -> Result:
    """A Barenblatt profile dilates by `growth`; for the bump, the truth may have its own front."""
    columns = errors(case.box, run, truth)
    true_front = _edge(case) * growth if growth else truth.get("front")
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
    truth = truths.exact(case, _POINTS)
    growth = (case.times[-1] / case.start) ** (1 / (2 * m))  # in 2-D, the radius is c·t^(1/2m)
    rows = []
    for solver, size, task in _entrants(case, sizes.barenblatt_modes, sizes):
        labels = {"problem": problem, "solver": solver, "modes": size, "against": "exact"}
        rows.append(Row(labels, (task, truth), partial(_measure, case, growth)))
    return rows


def _bump_rows(sizes: _Sizes) -> list[Row]:
    case = replace(built_in_case("cap"), solver={})
    finest = _task(case, _on_support(sizes.finest_modes, sizes))
    fitted = truths.converged(case, _POINTS, sizes.fitted_tolerance, "fitted")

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
        title="Fronts",
        question="How fast do the density and the front converge on a basis that moves with the "
        "support?",
        method=(
            f"In 2-D. The front scheme has a step tolerance of {sizes.step_tolerance:g}; a run has "
            "100 steps or more, so its limit is 100 times that. The published scheme has order 2 "
            "and 24 steps; the FEM has as many steps as cells per axis, and modes counts those. "
            "The front is the image of 24 points on the first one. The bump is the case `cap`, "
            "and has no exact solution: its ladder shows the distance to "
            f"K = {sizes.finest_modes}, which is no independent truth, and that run is held "
            "against the fitted elements as far as they reach."
        ),
        rows=rows,
        claims=[
            Claim(
                "Barenblatt profiles: the density is exact but for the steps (relative error)",
                largest("relative_error", **exact),
                high=100 * sizes.step_tolerance,
            ),
            Claim(
                "Barenblatt profiles: so is the front (relative error)",
                largest("front_error", **exact),
                high=100 * sizes.step_tolerance,
            ),
            Claim(
                "bump: four more modes gain a digit or more in the density (least factor)",
                partial(_least_gain, "relative_error"),
                low=10,
            ),
            Claim(
                "bump: and in the front (least factor)", partial(_least_gain, "front_error"), low=10
            ),
            Claim(
                "bump: the fitted elements agree (the distance over their uncertainty)",
                _distance_over_doubt,
                high=1,
            ),
        ],
        shown="problem solver modes against relative_error relative_uncertainty front_error",
        plot=_plot,
        finding=_finding,
    )


def _finding(table: pd.DataFrame) -> str:
    ours = select(table, against="exact", solver=FRONT).relative_error.max()
    others = select(table, against="exact", solver=[PUBLISHED, FEM]).relative_error.min()
    on_bump = select(table, against="a finer run", solver=FRONT).relative_error.min()
    to_fitted = select(table, against="fitted elements").relative_error.max()
    return (
        f"On Barenblatt profiles the front scheme is within {ours:.1e} at every K, where the best "
        f"of the others reaches {others:.1e}. On the bump it comes to {on_bump:.1e} of its finest "
        f"run, and that lies {to_fitted:.1e} from the fitted elements."
    )


def _plot(figure: Figure, table: pd.DataFrame, _: Fields) -> None:
    figure.set_size_inches(11, 6)
    groups = table[table.against != "fitted elements"].groupby("problem", sort=False)
    columns = figure.subplots(2, len(groups), sharey="row").T
    for (top, bottom), (name, rows) in zip(columns, groups):
        figures.convergence(top, rows, "modes", "relative_error", "solver", title=str(name))
        figures.convergence(bottom, rows, "modes", "front_error", "solver")
        for axes in (top, bottom):
            axes.get_legend().remove()
            axes.set(xlabel="modes $K$, or cells")
    figure.legend(*top.get_legend_handles_labels(), loc="outside upper center", ncols=3)
