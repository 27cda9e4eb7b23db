"""A row of a study's table: its labels, its tasks, and how it measures their results."""

import json
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from ..inputs.arrays import Array
from ..inputs.case import Case
from ..running import runs, truths
from ..running.store import Result, Task
from . import distances
from .structure import against, bookkeeping

MARGIN = 10  # an error within this factor of its uncertainty is unresolved, and is left out of fits


@dataclass(frozen=True)
class Row:
    """`measure` takes a result per task. Its numbers become columns, and its arrays fields."""

    labels: Mapping[str, Any]
    tasks: Sequence[Task]
    measure: Callable[..., Mapping[str, Any]] = dict


def error_row(
    case: Case,
    points: int,
    settings: Mapping[str, Any],
    reference: Task | None = None,
    **labels: Any,
) -> Row:
    """One run of a solver, measured against the truth or against `reference`."""
    tasks = runs.run(case, points, **settings), reference or truths.truth(case, points)
    return Row({"case": case.name, **labels, **settings}, tasks, partial(errors, case.box))


def errors(box: Array, run: Result, reference: Result, transport: bool = False) -> dict[str, Any]:
    """Each distance at the output time where it is largest, with the reference's uncertainty.

    The distances of `transport` cost a sparse solve, so they are taken only on request.
    """
    pairs = list(zip(run["density"], reference["density"], strict=True))
    norms = np.array([distances.lp_distance(v, 0 * v, box, 2) for _, v in pairs])
    norms = np.where(norms > 0, norms, max(norms.max(), 1e-300))  # as when the walls have taken all
    kinds: dict[str, Callable[..., float]] = {
        "l1": partial(distances.lp_distance, p=1),
        "l2": partial(distances.lp_distance, p=2),
        "max": partial(distances.lp_distance, p=np.inf),
        **({"hminus1": distances.weighted_h_minus_1} if transport else {}),
        **({"w2": distances.wasserstein_1d} if transport and len(box) == 1 else {}),
    }
    # A reference estimates its L2 error. The Cauchy-Schwarz and Poincaré inequalities, at the mean
    # density, carry that over to the other distances; for the maximum, a factor 10 stands in.
    relative = np.fmax(reference.get("estimate", 0), truths.ROUND_OFF)
    volume, mean = np.prod(np.diff(box)), abs(reference["density"].mean())
    poincare = np.diff(box).max() / np.pi / np.sqrt(mean + 1e-300)
    factors = {"l1": volume**0.5, "l2": 1, "max": 10 / volume**0.5}
    columns: dict[str, Any] = {}
    usable = np.isfinite(run["density"]).all() and (run["density"].max() > 0 or not mean)
    for name, distance in kinds.items():
        error = np.max([distance(u, v, box) for u, v in pairs]) if usable else np.nan
        uncertainty = float(np.max(relative * norms) * factors.get(name, poincare))
        columns[f"{name}_error"], columns[f"{name}_uncertainty"] = error, uncertainty
        columns[f"{name}_resolved"] = not error <= MARGIN * uncertainty
    ratios = np.array([distances.lp_distance(u, v, box, 2) for u, v in pairs]) / norms
    columns["relative_error"] = ratios.max()
    columns["relative_uncertainty"] = float(np.max(relative))
    if "estimate" in run:
        columns["estimate"] = np.max(run["estimate"])
        columns["error_over_estimate"] = np.max(ratios / np.fmax(run["estimate"], truths.ROUND_OFF))
    if "tolerance" in (chosen := json.loads(run.get("settings", "{}"))):
        columns |= {f"chosen_{name}": chosen.get(name) for name in ("modes", "basis", "remap")}
        columns["engine"] = chosen.get("elements") or (
            "front" if chosen["basis"] == "support" else "scheme"
        )
        columns["error_over_tolerance"] = ratios.max() / chosen["tolerance"]
        columns["succeeded"] = "refusal" not in run
    return columns | against(run["density"], reference["density"]) | bookkeeping(run)
