"""The study of `compare`: density files from any solver, each measured on its own points."""

import warnings
from collections.abc import Mapping, Sequence
from concurrent.futures import Executor
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from ..inputs.arrays import Array, centres, mesh
from ..inputs.case import Case
from ..inputs.files import fields
from ..inputs.files.formats import read_file
from ..inputs.spline import interpolate
from ..judging.claims import Claim, pairwise, values
from ..judging.study import Fields, Study
from ..measuring import distances
from ..measuring.refinement import NOISE, SHARE, refine
from ..measuring.rows import MARGIN, Row
from ..reporting import figures
from ..running.runs import cell_volumes, mass_defects
from ..running.store import Result, Store, Task
from . import conservation
from .ladder_study import MOST_ERROR, MOST_UNEXPLAINED
from .truth import Truth, find_truth, sampling

_OPTIONS = ("grid", "layout", "variable", "column", "coordinates")


@dataclass(frozen=True)
class File:
    name: str
    axes: list[Array]
    frames: dict[float, Array]  # by time
    read: str

    @property
    def spacing(self) -> float:
        return float(np.prod([np.ptp(x) / (len(x) - 1) for x in self.axes]) ** (1 / len(self.axes)))


def _read(case: Case, path: Path, options: Mapping[str, Any]) -> File:
    try:
        found = [
            fields.ordered(data) for data in read_file(path, case.box, options, every_time=True)
        ]
        first, periodic = found[0], case.reference_problem.periodic
        fields.check_cover(
            first,
            case.box,
            [
                fields.wraps_around(x, ends, a in periodic)
                for a, (x, ends) in enumerate(zip(first.axes, case.box))
            ],
        )
        inside = [
            np.abs(x - ends.mean()) <= np.ptp(ends) * (0.5 + 1e-6)
            for x, ends in zip(first.axes, case.box)
        ]
        if first.time is None and len(found) > 1:
            raise ValueError("it has several frames but no times for them: add a coordinate `time`")
        frames = {}
        for data in found:
            time = case.times[-1] if data.time is None else data.time
            time = next(
                (t for t in (case.start, *case.times) if np.isclose(time, t, rtol=1e-7, atol=0)),
                time,
            )
            if time > case.start:
                frames[time] = data.values[np.ix_(*inside)]
        if not frames:
            raise ValueError(f"it has no time after `start` = {case.start:g}")
    except ValueError as error:
        raise ValueError(f"{path.name}: {error}") from None
    axes = [x[keep].clip(*ends) for x, keep, ends in zip(first.axes, inside, case.box)]
    return File(path.name, axes, frames, fields.described(first))


def _on(axes: list[Array], values: Array, box: Array, target: list[Array]) -> Array:
    degree = 3 if min(values.shape) > 3 else 1
    return interpolate(axes, values, box, degree)(*mesh(target).T).reshape(tuple(map(len, target)))


def _measure(case: Case, file: File, truth: dict[float, Array], uncertainty: float) -> Result:
    """The distances of transport need equal cells, so they are taken on an interpolated
    difference."""
    volumes, box = cell_volumes(file.axes, case.box), case.box
    if not np.isfinite(list(file.frames.values())).all():
        return {"error": f"{file.name} holds values that are missing or not finite"}
    cells = centres(box, min(max(map(len, file.axes)), sampling(case)))
    name, transport = (
        ("w2", distances.wasserstein_1d)
        if case.dimension == 1
        else ("hminus1", distances.weighted_h_minus_1)
    )
    rows, on_cells = [], partial(_on, file.axes, box=box, target=cells)
    for time, u in file.frames.items():
        gap, norm = np.abs(u - truth[time]), np.sqrt(np.sum(volumes * truth[time] ** 2)) + 1e-300
        l2, usable = np.sqrt(np.sum(volumes * gap**2)), np.isfinite(gap).all()
        moved = transport(on_cells(u), on_cells(truth[time]), box) if usable else np.nan
        rows.append((np.sum(volumes * gap), l2, gap.max(), moved, l2 / norm, uncertainty * norm))
    names = "l1_error", "l2_error", "max_error", f"{name}_error", "relative_error", "l2_uncertainty"
    columns = dict(zip(names, np.max(rows, axis=0)))
    frames = np.array(list(file.frames.values()))
    gains = [np.sum(volumes * (u - truth[t])) / case.initial_mass for t, u in file.frames.items()]
    defects = np.r_[max(gains, key=abs), mass_defects(case, file.axes, frames)]
    return columns | {
        "l2_resolved": not columns["l2_error"] <= MARGIN * columns["l2_uncertainty"],
        "relative_uncertainty": uncertainty,
        "mass_error": np.abs(defects[: 1 if case.reference_problem.absorbing else 3]).min(),
        "least_density": frames.min(),
        "defects": defects,
        "undershoot": frames.min() / (np.abs(frames).max() + 1e-300),
    }


def _change(box: Array, files: Sequence[File], truths: Sequence[dict[float, Array]]) -> float:
    """The distance of two files, from their errors, so that the interpolation's own error
    cancels."""
    (coarse, fine), found = files, []
    volumes = cell_volumes(coarse.axes, box)
    for time in coarse.frames.keys() & fine.frames.keys():
        old, new = (file.frames[time] - truth[time] for file, truth in zip(files, truths))
        if not np.isfinite(old.sum() + new.sum()):
            return np.nan
        gap = old - _on(fine.axes, new, box, coarse.axes)
        found.append(
            np.sqrt(np.sum(volumes * gap**2) / (np.sum(volumes * truths[0][time] ** 2) + 1e-300))
        )
    return max(found, default=np.nan)


def conduct(
    case: Case,
    paths: Sequence[str | Path],
    order: float | None,
    options: Mapping[str, Any],
    store: Store | None,
    pool: Executor,
) -> tuple[Study, dict[str, Result], Truth]:
    if unknown := options.keys() - set(_OPTIONS):
        raise ValueError(f"unknown option `{min(unknown)}`: use one of {', '.join(_OPTIONS)}")
    paths = [paths] if isinstance(paths, str | Path) else paths
    files = sorted(
        (_read(case, Path(path), options) for path in paths), key=lambda file: -file.spacing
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
        _measure(case, file, exact, truth.uncertainty) for file, exact in zip(files, on_grids)
    ]
    ladder = refine(
        h,
        np.r_[
            np.nan,
            [
                _change(case.box, files[i : i + 2], on_grids[i : i + 2])
                for i in range(len(files) - 1)
            ],
        ],
    )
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
    claims, unchecked = _claims(case, measured, ladder.change[-1], order or 1, truth)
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
    return study, {task.key: result for task, result in zip(tasks, measured)}, truth


def _claims(
    case: Case, measured: list[Result], change: float, order: float, truth: Truth
) -> tuple[list[Claim], list[str]]:
    def last(column: str) -> Any:
        return lambda table: values(table, column)[-1]

    def unexplained(table: pd.DataFrame) -> float:
        explained = np.fmax(last("left")(table), change / 2) + truth.uncertainty + NOISE
        return last("relative_error")(table) / explained

    unchecked, tolerance = (
        ["the entropy, and anything between the files' times"],
        case.solver.get("tolerance"),
    )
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
    closed, slack = not case.reference_problem.absorbing, (tolerance or 0) / 3 * (len(measured) < 3)
    mass = (
        conservation.unexplained_mass([[result["defects"] for result in measured]], slack)
        if closed
        else None
    )
    undershoot = conservation.lasting_undershoot([result["undershoot"] for result in measured])
    return claims + conservation.claims(mass, max(undershoot - slack, 0)), unchecked


def _plot(figure: Figure, table: pd.DataFrame, _: Fields) -> None:
    for axes, column in zip(
        figure.subplots(1, 2), ("l2_error", "w2_error" if "w2_error" in table else "hminus1_error")
    ):
        figures.convergence(axes, table, "resolution", column, slopes=[-1, -2])
