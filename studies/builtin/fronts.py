"""Fronts: the basis that moves with the support, beside the published scheme and the FEM."""

from dataclasses import replace
from functools import partial
from typing import Any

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

FRONT, PUBLISHED, FEM = "front scheme", "published scheme", "paper's FEM"
_POINTS, _ANGLES = 64, np.arange(24) * np.pi / 12 + 0.1


def _edge(case: Case) -> Array:
    """Points on the initial front, which the maps carry to the later one."""
    rays = np.column_stack([np.cos(_ANGLES), np.sin(_ANGLES)])
    reach = [
        optimize.bisect(
            lambda r, ray=ray: case.initial(*r * ray) - 1e-300, 0, case.box[0, 1], xtol=1e-15
        )
        for ray in rays
    ]
    return rays * np.array(reach)[:, None]


def _with_front(case: Case, settings: dict[str, Any]) -> Result:
    solution: Any = solve(case, **settings)
    front = {} if "nodes" in settings else {"front": solution.map(case.times[-1], _edge(case))}
    return runs.sample(solution, case, _POINTS) | front


def _measure(case: Case, growth: float, run: Result, truth: Result) -> Result:
    """A Barenblatt profile dilates by `growth`; for the cap, the truth has a front of its own."""
    columns = errors(case.box, run, truth)
    if "front" in run and (growth or "front" in truth):
        front = _edge(case) * growth if growth else truth["front"]
        columns["front_error"] = (
            np.linalg.norm(run["front"] - front, axis=1).max() / np.abs(front).max()
        )
    return columns


def _least_gain(column: str, table: pd.DataFrame) -> float:
    found = values(table, column, problem="cap", solver=FRONT, against="a finer run")
    return float(np.min(found[:-1] / found[1:]))


def declare(quick: bool) -> Study:
    local, cap_modes, top, fitted = (
        (1e-7, (4, 8), 10, 1e-2) if quick else (1e-10, (4, 8, 12), 16, 3e-3)
    )
    problems = {
        f"Barenblatt, m = {m:g}": (barenblatt(2, m, 2.0), m)
        for m in ((2, 4) if quick else (1.5, 2, 4))
    }
    cap = replace(built_in_case("cap"), solver={})

    def task(case: Case, **settings: Any) -> Task:
        return Task(_with_front, "both", case=case, settings=settings)

    finest, rows = task(cap, modes=top, basis="support", step_tolerance=local), []
    for name, (case, m) in (problems | {"cap": (cap, 0)}).items():
        span = case.times[-1] - case.start
        growth = (case.times[-1] / case.start) ** (1 / (2 * m)) if m else 0
        truth, against = (truths.exact(case, _POINTS), "exact") if m else (finest, "a finer run")
        entrants = [
            (FRONT, k, {"modes": k, "basis": "support", "step_tolerance": local})
            for k in (cap_modes if not m else (2, 4, 8)[: 3 - 2 * quick])
        ]
        entrants += [
            (PUBLISHED, k, {"modes": k, "order": 2, "tau": span / 24})
            for k in (4, 8, 12)[: 3 - 2 * quick]
        ]
        entrants += [
            (FEM, n, {"method": "fem", "nodes": n + 1, "tau": span / n})
            for n in (16, 32, 64)[: 3 - 2 * quick]
        ]
        for solver, size, settings in entrants:
            labels = {"problem": name, "solver": solver, "modes": size, "against": against}
            rows.append(
                Row(labels, (task(case, **settings), truth), partial(_measure, case, growth))
            )
    labels = {"problem": "cap", "solver": FRONT, "modes": top, "against": "fitted elements"}
    rows.append(
        Row(
            labels,
            (finest, truths.converged(cap, _POINTS, fitted, "fitted")),
            partial(_measure, cap, 0),
        )
    )
    exact = {"solver": FRONT, "against": "exact"}
    return Study(
        name="fronts",
        title="Fronts",
        question="How fast do the density and the front converge on a basis that moves with the "
        "support?",
        method=f"In 2-D. The front scheme has a step tolerance of {local:g}; a run has 100 steps "
        "or more, so its cap is 100 times that. The published scheme has order 2 and 24 steps; "
        "the FEM has as many steps as cells per axis, and modes counts those. The front is the "
        "image of 24 points on the first one. The cap has no exact solution: its ladder shows the "
        f"distance to K = {top}, which is no independent truth, and that run is held against the "
        "fitted elements as far as they reach.",
        rows=rows,
        claims=[
            Claim(
                "Barenblatt profiles: the density is exact but for the steps (relative error)",
                largest("relative_error", **exact),
                high=100 * local,
            ),
            Claim(
                "Barenblatt profiles: so is the front (relative error)",
                largest("front_error", **exact),
                high=100 * local,
            ),
            Claim(
                "cap: four more modes gain a digit or more in the density (least factor)",
                partial(_least_gain, "relative_error"),
                low=10,
            ),
            Claim(
                "cap: and in the front (least factor)", partial(_least_gain, "front_error"), low=10
            ),
            Claim(
                "cap: the fitted elements agree (the distance over their uncertainty)",
                lambda t: np.max(
                    values(t, "relative_error", against="fitted elements")
                    / values(t, "relative_uncertainty", against="fitted elements")
                ),
                high=1,
            ),
        ],
        shown="problem solver modes against relative_error relative_uncertainty front_error",
        plot=_plot,
        finding=lambda t: (
            "On Barenblatt profiles the front scheme is within "
            f"{select(t, **exact).relative_error.max():.1e} at every K, where the best of the "
            "others reaches "
            f"{select(t, against='exact', solver=[PUBLISHED, FEM]).relative_error.min():.1e}. On "
            "the cap it comes to "
            f"{select(t, against='a finer run', solver=FRONT).relative_error.min():.1e} of its "
            f"finest run, and that lies {t.relative_error.iloc[-1]:.1e} from the fitted elements."
        ),
    )


def _plot(figure: Figure, table: pd.DataFrame, _: Fields) -> None:
    figure.set_size_inches(11, 6)
    groups = table[table.against != "fitted elements"].groupby("problem", sort=False)
    for (top, bottom), (name, rows) in zip(figure.subplots(2, len(groups), sharey="row").T, groups):
        for axes, column in ((top, "relative_error"), (bottom, "front_error")):
            figures.convergence(
                axes, rows, "modes", column, "solver", title=str(name) * (axes is top)
            )
            axes.get_legend().remove()
            axes.set(xlabel="modes $K$, or cells")
    figure.legend(*top.get_legend_handles_labels(), loc="outside upper center", ncols=3)
