"""The study that `verify` conducts on a pair of ladders.

Orders come from the changes between successive runs of a ladder, in which the other ladder's error
cancels. The reference then shows whether the limit that they approach is the right one.
"""

from collections.abc import Mapping
from concurrent.futures import Executor
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from . import figures, runs
from .arrays import Array
from .claims import Claim, keeps_structure, largest, select, values
from .ladders import Ladders
from .measures import lp_distance
from .orders import order_from_changes
from .rows import Row, errors
from .store import Result, Store
from .study import Fields, Study
from .sweep import sweep

_NOISE = 1e-8  # a relative change below this says nothing about an order


def declare(
    ladders: Ladders,
    time_order: float | None,
    space_order: float | None,
    store: Store | None,
    executor: Executor | None,
) -> tuple[Study, str]:
    """Runs the ladders, since the claims depend on what they can show. Also names the reference."""
    case, count, known = ladders.case, ladders.count, ladders.known
    truth = runs.truth(case, ladders.points, min(1e-7, case.solver.get("tolerance", 1) / 20))
    known |= sweep([truth, *ladders.tasks.values()], store, executor, known)
    if "error" in known[truth.key] and case.exact is None:
        truth = runs.converged(case, ladders.points, 1e-4)
        known |= sweep([truth], store, executor, known)
    rungs = {
        "tau": [ladders.tasks[ladders.sizes[-1], tau] for tau in ladders.taus],
        count: [ladders.tasks[size, ladders.taus[-1]] for size in ladders.sizes],
    }
    spacings = {
        "tau": np.array(ladders.taus),
        count: 1 / (np.array(ladders.sizes) - (count == "nodes")),
    }
    steps = {
        name: _refinement(case.box, spacings[name], [known[task.key] for task in tasks])
        for name, tasks in rungs.items()
    }
    reference = "the exact solution" if case.exact else "the converged reference"
    independent = "error" not in known[truth.key]
    if not independent:
        reference = (
            f"a Richardson extrapolation, as {reference} failed ({known[truth.key]['error']})"
        )
        known[truth.key] = _extrapolated(known[rungs["tau"][-1].key], steps)

    rows, claims = [], []
    for name, tasks in rungs.items():
        for index, task in enumerate(tasks):
            size, tau = next(key for key, value in ladders.tasks.items() if value is task)
            labels = {"ladder": name, count: size, "tau": tau}
            labels |= {key: steps[name][key][index] for key in ("change", "order", "left")}
            rows.append(Row(labels, (task, truth), partial(errors, case.box, transport=True)))
    time_order = time_order or ladders.settings.get("order", 1)
    space_order = space_order or (1 if count == "modes" else 2)
    claims += _order_claim("tau", "τ", steps["tau"], 0.75 * time_order)
    claims += _order_claim(count, count, steps[count], 0.75 * space_order)
    if independent:
        text = "the finest error, over what the changes on both ladders explain"
        claims.append(Claim(text, _unexplained, high=3))
    claims.append(Claim("the finest relative L2 error", _finest_error, high=0.05))
    if ladders.to_tolerance:
        rows.append(
            Row(
                {"ladder": "tolerance"},
                (ladders.to_tolerance, truth),
                partial(errors, case.box, transport=True),
            )
        )
        claims.append(
            Claim("the tolerance is reported as met", lambda t: values(t, "succeeded")[-1], 1)
        )
        if independent:
            ratio = largest("error_over_tolerance", ladder="tolerance")
            claims.append(Claim("the error over the tolerance", ratio, high=1))
    recorded = {name for task in rungs["tau"] for name in known[task.key]}
    columns = ("history_mass", "history_min_density", "history_entropy")
    claims += [claim for claim, c in zip(keeps_structure("every run"), columns) if c in recorded]

    transport = "w2_error" if case.dimension == 1 else "hminus1_error"
    settings = ", ".join(f"{name} = {value}" for name, value in ladders.settings.items())
    study = Study(
        name="verify",
        question=f"Does the solver converge to the solution of {case.name}, and how fast?",
        method=(
            f"Errors are measured against {reference}, on "
            f"{ladders.points} cell centres per axis, at "
            "the output time where they are largest. The change is the relative L2 distance to the "
            "run before, the order comes from two changes, and left is "
            "the error that they predict. "
            f"Further settings: {settings or 'none'}. The case: {case.text}"
        ),
        rows=rows,
        claims=claims,
        shown=[
            "ladder",
            count,
            "tau",
            "l2_error",
            "l2_uncertainty",
            transport,
            "relative_error",
            "change",
            "order",
            "left",
            "mass_drift",
            "min_density",
            "entropy_rises",
        ],
        plot=partial(_plot, count, transport, time_order, space_order),
        finding=lambda t: (
            f"Against {reference}, the finest run has a relative L2 "
            f"error of {_finest_error(t):.2e}. "
            f"The changes predict {steps['tau']['left'][-1]:.1e} from τ and "
            f"{steps[count]['left'][-1]:.1e} from the resolution."
        ),
    )
    return study, reference


def _refinement(box: Array, h: Array, results: list[Result]) -> dict[str, Any]:
    """Along one ladder: the changes, their orders, and the relative error left after each run."""
    change, order, left = np.full((3, len(results)), np.nan)
    last = None
    for i in range(1, len(results)):
        last = None
        if "error" in results[i] or "error" in results[i - 1]:
            continue
        new, old = results[i]["density"], results[i - 1]["density"]
        change[i] = np.max(
            [lp_distance(u, v, box, 2) / lp_distance(u, 0 * u, box, 2) for u, v in zip(new, old)]
        )
        if i > 1 and change[i] > _NOISE:
            order[i] = order_from_changes(h[i - 2 : i + 1][::-1], change[i], change[i - 1])
        factor = 1.0 if change[i] <= _NOISE else 1 / ((h[i - 1] / h[i]) ** order[i] - 1)
        left[i], last = factor * change[i], factor * (new - old)
    return {"change": change, "order": order, "left": left, "correction": last}


def _extrapolated(finest: Result, steps: Mapping[str, dict[str, Any]]) -> Result:
    """The finest run plus both corrections. Its uncertainty is their grid convergence index."""
    left = sum(step["left"][-1] for step in steps.values())
    if not np.isfinite(left):
        return {"error": "the runs do not converge, so they cannot be extrapolated"}
    density = finest["density"] + sum(step["correction"] for step in steps.values())
    return {"density": density, "estimate": np.full(len(density), 1.25 * left)}


def _order_claim(ladder: str, symbol: str, step: Mapping[str, Any], low: float) -> list[Claim]:
    if step["change"][-1] <= _NOISE:
        text = f"the last refinement of {symbol} changes the result by no more than noise"
        return [Claim(text, lambda t: values(t, "change", ladder=ladder)[-1], high=_NOISE)]

    def observe(table: pd.DataFrame) -> float:
        complete = (select(table, ladder=ladder)["status"] == "ok").all()
        return values(table, "order", ladder=ladder)[-1] if complete else np.nan

    return [Claim(f"order in {symbol}, from the three finest runs", observe, low)]


def _finest_error(table: pd.DataFrame) -> float:
    return float(values(table, "relative_error", ladder="tau")[-1])


def _unexplained(table: pd.DataFrame) -> float:
    ends = table[table["ladder"] != "tolerance"].drop_duplicates("ladder", keep="last")
    finest = ends.iloc[0]
    uncertainty = (
        finest["relative_error"] * finest["l2_uncertainty"] / max(finest["l2_error"], 1e-300)
    )
    explained = np.maximum(values(ends, "left"), values(ends, "change") / 2).sum()
    return float(finest["relative_error"] / (explained + uncertainty + _NOISE))


def _plot(
    count: str, transport: str, p: float, q: float, figure: Figure, table: pd.DataFrame, _: Fields
) -> None:
    names = {
        "l2_error": "$L^2$ error",
        transport: figures.LABELS[transport],
        "change": "relative change",
    }
    for axes, ladder, slope in zip(figure.subplots(1, 2), ("tau", count), (p, -q)):
        rows = select(table, ladder=ladder)
        lines = [
            rows.assign(
                measure=label,
                distance_error=rows[name],
                distance_resolved=rows.get(name.replace("error", "resolved"), True),
            )
            for name, label in names.items()
        ]
        figures.convergence(axes, pd.concat(lines), ladder, "distance_error", "measure", [slope])
        axes.set_ylabel("distance")
