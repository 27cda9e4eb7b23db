"""Read the density files of any solver, and measure each on its own points."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from ..inputs.arrays import Array, centres, mesh
from ..inputs.case import Case
from ..inputs.files import fields
from ..inputs.files.formats import read_file
from ..inputs.spline import interpolate
from ..measuring import distances
from ..measuring.rows import MARGIN
from ..running.masses import cell_volumes, keeps_mass, mass_defects
from ..running.store import Result
from .truth import sampling


@dataclass(frozen=True)
class File:
    name: str
    axes: list[Array]
    frames: dict[float, Array]  # by time
    read: str

    @property
    def spacing(self) -> float:
        return float(np.prod([np.ptp(x) / (len(x) - 1) for x in self.axes]) ** (1 / len(self.axes)))


def read(case: Case, path: Path, options: Mapping[str, Any]) -> File:
    try:
        found = [
            fields.ordered(data) for data in read_file(path, case.box, options, every_time=True)
        ]
        first, periodic = found[0], case.reference_problem.periodic
        sides = enumerate(zip(first.axes, case.box))
        wraps = [fields.wraps_around(x, ends, a in periodic) for a, (x, ends) in sides]
        fields.check_cover(first, case.box, wraps)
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


def measure(case: Case, file: File, truth: dict[float, Array], uncertainty: float) -> Result:
    """The distances of transport need equal cells, so they are taken after interpolation."""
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
    mass = case.initial_mass
    if not keeps_mass(case):
        mass = max(mass, *(np.sum(volumes * truth[time]) for time in file.frames), 1e-300)
    gains = [np.sum(volumes * (u - truth[time])) / mass for time, u in file.frames.items()]
    defects = np.array([max(gains, key=abs)])
    if keeps_mass(case):
        defects = np.r_[defects, mass_defects(case, file.axes, frames)]
    return columns | {
        "l2_resolved": not columns["l2_error"] <= MARGIN * columns["l2_uncertainty"],
        "relative_uncertainty": uncertainty,
        "mass_error": np.abs(defects).min(),
        "least_density": frames.min(),
        "defects": defects,
        "undershoot": frames.min() / (np.abs(frames).max() + 1e-300),
    }


def distance(box: Array, files: Sequence[File], truths: Sequence[dict[float, Array]]) -> float:
    """Between two files. It is taken of their errors, so that that of interpolation cancels."""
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
