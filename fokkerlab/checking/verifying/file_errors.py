"""Measure the density file of any solver, on its own points.

`reference` is the true density on the file's grid, at the file's times.
"""

from collections.abc import Sequence

import numpy as np

from ...arrays import Array, centres, mesh
from ...case.case import Case
from ..measuring import distances
from ..measuring.rows import is_resolved, over_l2
from ..measuring.transport import largest_wasserstein_2d
from ..measuring.whereabouts import blow_up
from ..running.density_files import DensityFile
from ..running.masses import (
    cell_volumes,
    frame_sums,
    mass_defects,
    relative_least,
    relative_rounding,
)
from ..running.outside import interpolated
from ..running.store import Result
from .reference import sampling


def measure(case: Case, file: DensityFile, reference: Array, uncertainty: float) -> Result:
    """The norms of the error at the times where they are largest, and the mass and the sign."""
    if not np.isfinite(file.frames).all():
        return {"error": f"{file.name} holds values that are missing or not finite"}
    failure = blow_up(case, file.axes, file.frames, reference)
    if failure:
        return {"error": failure, "blew_up": True}

    volumes = cell_volumes(file.axes, case.box)
    gaps = np.abs(file.frames - reference)
    l2_errors = _l2_norms(volumes, gaps)
    norms = _l2_norms(volumes, reference) + 1e-300
    rounding = relative_rounding(volumes, file.frames, file.rounding)
    l2_uncertainty = (uncertainty + rounding["rounding"]) * norms.max()
    defects = _mass_defects(case, file, volumes, reference)
    return {
        "l1_error": frame_sums(volumes * gaps).max(),
        "l2_error": l2_errors.max(),
        "max_error": gaps.max(),
        "relative_error": np.max(l2_errors / norms),
        "l2_uncertainty": l2_uncertainty,
        "l2_resolved": is_resolved(l2_errors.max(), l2_uncertainty),
        "relative_uncertainty": uncertainty,
        **rounding,
        "mass_error": np.abs(defects).min(),
        "least_density": file.frames.min(),
        "defects": defects,
        "undershoot": relative_least(file.frames),
    }


def transport(case: Case, file: DensityFile, reference: Array, l2_uncertainty: float) -> Result:
    """The distances of transport need equal cells, so they are taken after interpolation."""
    box = case.box
    names = {1: ["w2"], 2: ["w2", "hminus1"], 3: ["hminus1"]}[case.dimension]
    if not np.isfinite(reference).all():
        return {f"{name}_error": np.nan for name in names}
    cells = centres(box, min(max(map(len, file.axes)), sampling(case)))
    pairs = [
        (_moved(u, file.axes, box, cells), _moved(v, file.axes, box, cells))
        for u, v in zip(file.frames, reference)
    ]
    columns = {}
    if "hminus1" in names:
        columns["hminus1_error"] = np.max([distances.weighted_h_minus_1(*p, box) for p in pairs])
    if "w2" in names:
        of_reference = l2_uncertainty * over_l2("w2", box, abs(reference.mean()))
        if case.dimension == 1:
            value, own = np.max([distances.wasserstein_1d(*pair, box) for pair in pairs]), 0.0
        else:
            value, own = largest_wasserstein_2d(pairs, box)
        columns |= {"w2_error": value, "w2_uncertainty": of_reference + own}
    return columns


def distance(box: Array, files: Sequence[DensityFile], references: Sequence[Array]) -> float:
    """The relative L2 distance of a coarse and a fine file, at their worst common time.

    It is taken of their errors, so that the error of interpolating the reference cancels.
    """
    coarse, fine = files
    coarse_reference, fine_reference = references
    volumes = cell_volumes(coarse.axes, box)
    found = []
    for time in set(coarse.times) & set(fine.times):
        i = coarse.times.index(time)
        j = fine.times.index(time)
        old = coarse.frames[i] - coarse_reference[i]
        new = fine.frames[j] - fine_reference[j]
        if not (np.isfinite(old).all() and np.isfinite(new).all()):
            return np.nan
        gap = old - _moved(new, fine.axes, box, coarse.axes)
        size, norm = _l2_norms(volumes, np.array([gap, coarse_reference[i]]))
        found.append(size / (norm + 1e-300))
    return max(found, default=np.nan)


def on_grid_of(file: DensityFile, axes: list[Array], frames: Array) -> Array:
    """Frames on other axes, interpolated to the grid of the file."""
    return np.array([_moved(frame, axes, file.box, file.axes) for frame in frames])


def _l2_norms(volumes: Array, frames: Array) -> Array:
    with np.errstate(over="ignore"):
        return np.sqrt(frame_sums(volumes * frames**2))


def _moved(values: Array, axes: list[Array], box: Array, target: list[Array]) -> Array:
    """Values on one tensor grid, interpolated to another."""
    return interpolated(axes, values, box, mesh(target)).reshape(tuple(map(len, target)))


def _mass_defects(case: Case, file: DensityFile, volumes: Array, reference: Array) -> Array:
    """The largest relative gain over the reference; and where the mass is kept, over the data
    too."""
    gains = frame_sums(volumes * (file.frames - reference))
    largest_gain = gains[np.abs(gains).argmax()]
    if case.keeps_mass:
        return np.r_[largest_gain / case.initial_mass, mass_defects(case, file.axes, file.frames)]
    most_mass = max(case.initial_mass, frame_sums(volumes * reference).max(), 1e-300)
    return np.array([largest_gain / most_mass])
