"""The study of `compare`: what is claimed of the density files from any solver."""

import warnings
from collections.abc import Mapping, Sequence
from concurrent.futures import Executor
from dataclasses import replace
from itertools import pairwise as pairs
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from ..inputs.case import Case
from ..judging.claims import Claim, pairwise, values
from ..judging.study import Fields, Study
from ..measuring.refinement import NOISE, SHARE, order_at_front, refine
from ..measuring.rows import Row
from ..reporting import figures
from ..running.masses import keeps_mass
from ..running.store import Result, Store, Task
from . import conservation
from .file_errors import distance, measure, read
from .limits import MOST_ERROR, MOST_UNEXPLAINED, front_claim
from .truth import Measured, Truth, find_truth

_OPTIONS = ("grid", "layout", "variable", "column", "coordinates")


def conduct(
    case: Case,
    paths: Sequence[str | Path],
    order: float | None,
    options: Mapping[str, Any],
    store: Store | None,
    pool: Executor,
) -> Measured:
    if unknown := options.keys() - set(_OPTIONS):
        raise ValueError(f"unknown option `{min(unknown)}`: use one of {', '.join(_OPTIONS)}")
    paths = [paths] if isinstance(paths, str | Path) else paths
    files = sorted(
        (read(case, Path(path), options) for path in paths), key=lambda file: -file.spacing
    )
    h = np.array([file.spacing for file in files])
    if not files or (np.diff(h) > -1e-6 * h[1:]).any():
        raise ValueError("give one or more files, each of a different resolution")
    if len({tuple(file.frames) for file in files}) > 1:
        warnings.warn("the files have different times; each is measured at its own", stacklevel=3)
    timed = replace(case, times=tuple(sorted({time for file in files for time in file.frames})))
    needed = min(
        (h[-1] / case.volume ** (1 / case.dimension)) ** 2 / 300,
        case.solver.get("tolerance", 1) / 10,
    )
    truth = find_truth(timed, needed, "", store, pool, [file.axes for file in files])
    on_grids = [dict(zip(timed.times, truth.result[f"grid_{i}"])) for i in range(len(files))]
    tasks = [Task(dict, None) for _ in files]
    measured = [
        measure(case, file, exact, truth.uncertainty) for file, exact in zip(files, on_grids)
    ]
    changes = [distance(case.box, *pair) for pair in zip(pairs(files), pairs(on_grids))]
    ladder = refine(h, np.r_[np.nan, changes])
    rows = [
        Row(
            {
                "file": file.name,
                "resolution": round(case.volume ** (1 / case.dimension) / file.spacing),
                "spacing": file.spacing,
                "read": file.read,
                "change": ladder.change[i],
                "order": ladder.order[i],
                "left": ladder.left[i],
            },
            [task],
        )
        for i, (file, task) in enumerate(zip(files, tasks))
    ]
    found = np.array([result.get("relative_error", np.nan) for result in measured])
    fall = order_at_front(case, truth.result["density"], h, found)
    claims, unchecked = _claims(case, measured, ladder.change[-1], order or 1, fall, truth)
    study = Study(
        name="compare",
        title="Errors and orders of the files",
        question=f"Do the files converge to the solution of {case.name}, and how fast?",
        method=f"Each file is measured on its own points against {truth.name}, at the time where "
        "its error is largest. The change is the relative L2 distance to the file before, the "
        "order comes from two changes, and left is the error that they predict.\n"
        + "".join(f"{file.name}: {file.read}.\n" for file in files)
        + f"The case:\n{case.text}",
        rows=rows,
        derive=lambda table: table.assign(error_order=pairwise(table, "resolution")),
        claims=truth.claims() + claims,
        unchecked=unchecked,
        shown="file resolution l2_error error_order w2_error hminus1_error relative_error change "
        "order left mass_error least_density",
        plot=_plot,
        finding=lambda t: (
            f"Against {truth.name}, the finest file has a relative L2 error of "
            f"{t.relative_error.iloc[-1]:.2e}."
        ),
    )
    return Measured(study, {task.key: result for task, result in zip(tasks, measured)}, truth)


def _claims(
    case: Case, measured: list[Result], change: float, order: float, fall: float, truth: Truth
) -> tuple[list[Claim], list[str]]:
    def last(column: str) -> Any:
        return lambda table: values(table, column)[-1]

    def unexplained(table: pd.DataFrame) -> float:
        explained = np.fmax(last("left")(table), change / 2) + truth.uncertainty + NOISE
        return last("relative_error")(table) / explained

    unchecked = ["the entropy, and anything between the files' times"]
    tolerance = case.solver.get("tolerance")
    claims = [
        Claim(
            "the finest file is close to the truth (relative L2 error)",
            last("relative_error"),
            high=MOST_ERROR,
        )
    ]
    floor = max(NOISE, 3 * truth.uncertainty)
    if measured[-1].get("relative_error", np.inf) <= floor:
        claims.append(
            Claim(
                "the finest file is as good as the truth can show (relative L2 error)",
                last("relative_error"),
                high=floor,
            )
        )
        unchecked.append("the order, since the error is within the truth's uncertainty")
    elif fall >= SHARE * order:
        claims.append(front_claim(fall, SHARE * order))
    elif len(measured) >= 3:
        claims.append(
            Claim(
                "the three finest files show the expected order", last("order"), low=SHARE * order
            )
        )
        claims.append(
            Claim(
                "the files approach the right limit (the finest error, over what their "
                "changes explain)",
                unexplained,
                high=MOST_UNEXPLAINED,
            )
        )
    elif tolerance:
        claims.append(
            Claim(
                "the finest file meets the case's tolerance (relative L2 error)",
                last("relative_error"),
                high=tolerance,
            )
        )
        unchecked.append("the order and the limit, which take three files")
    else:
        claims.append(
            Claim(
                "not verified: an order takes three files, and fewer need a `tolerance` in "
                "the case",
                len,
                low=3,
            )
        )
    if any("error" in result for result in measured):
        return [
            *claims,
            Claim(
                "every file holds finite values (share)",
                lambda t: (t["status"] == "ok").mean(),
                low=1,
            ),
        ], unchecked
    unchecked += conservation.unchecked(case)
    slack = tolerance / 3 if tolerance and len(measured) < 3 else 0
    mass = None
    if keeps_mass(case):
        mass = conservation.unexplained_mass([[result["defects"] for result in measured]], slack)
    undershoot = conservation.lasting_undershoot([result["undershoot"] for result in measured])
    return claims + conservation.claims(mass, max(undershoot - slack, 0)), unchecked


def _plot(figure: Figure, table: pd.DataFrame, _: Fields) -> None:
    for axes, column in zip(
        figure.subplots(1, 2), ("l2_error", "w2_error" if "w2_error" in table else "hminus1_error")
    ):
        figures.convergence(axes, table, "resolution", column, slopes=[-1, -2])
