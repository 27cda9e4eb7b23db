"""A solution as an xarray dataset, and as a picture. The heavy imports wait for the first call."""

import json
import warnings
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from lagrangian import AccuracyWarning

from ..inputs.arrays import AXES, OUTPUT_POINTS, Array, centres
from ..running.runs import densities

if TYPE_CHECKING:
    import xarray as xr
    from matplotlib.figure import Figure

STATUS_MET = "tolerance met"
STATUS_MISSED = "tolerance missed"
_MISSED_MASS = 0.01  # samples that miss this share of the mass are warned of
_CROWDED = 0.3  # and so are those that hold this share of it in one slice of cells


@dataclass(frozen=True)
class Samples:
    """A solution at the centres of equal cells, with the variables and attributes of its file."""

    axes: list[Array]
    times: Array
    density: Array
    variables: dict[str, tuple[tuple[str, ...], Any]]
    attributes: dict[str, Any]


def sampled(solution: Any, points: int | None) -> Samples:
    box = np.asarray(solution.domain)
    axes, times = centres(box, points or OUTPUT_POINTS[len(box)]), np.asarray(solution.times, float)
    density, settings = densities(solution, times, axes), dict(getattr(solution, "settings", {}))
    variables: dict[str, Any] = {"density": (("time", *AXES[: len(box)]), density)}
    attributes = {"settings": json.dumps(settings, default=str)}
    if getattr(solution, "error_estimate", None) is not None:
        variables["error_estimate"] = (("time",), solution.error_estimate)
    for name, value in getattr(solution, "observables", {}).items():
        variables[name] = (
            ("mode" if name.startswith("relaxation") else "time",) * np.ndim(value),
            value,
        )
    for name, error in getattr(solution, "observable_errors", {}).items():
        variables[f"{name}_error"] = (variables[name][0], error)
    if "tolerance" in settings:
        attributes["status"] = STATUS_MISSED if solution.missed else STATUS_MET
    if hasattr(solution, "engine"):
        attributes["engine"] = solution.engine
    _check_resolution(solution, times, density * np.prod(np.diff(box)) / density[0].size)
    return Samples(axes, times, density, variables, attributes)


def _check_resolution(solution: Any, times: Array, masses: Array) -> None:
    history = getattr(solution, "history", {})
    if "time" not in history or "mass" not in history:
        return
    for time, cells in zip(times, masses):
        mass = history["mass"][np.argmin(np.where(history["time"] == time, 0, 1))]
        count = len(cells)
        slices = max(
            np.moveaxis(cells, a, 0).reshape(count, -1).sum(axis=1).max() for a in range(cells.ndim)
        )
        if (
            mass > 0
            and count >= 16
            and (abs(cells.sum() / mass - 1) > _MISSED_MASS or slices > _CROWDED * mass)
        ):
            message = (
                f"{count} points per axis are too few for the density at t = {time:g} (they hold "
                f"{cells.sum() / mass:.3g} of its mass): raise `points`"
            )
            return warnings.warn(message, AccuracyWarning, stacklevel=4)


def to_xarray(solution: Any, points: int | None = None) -> "xr.Dataset":
    """`density` over time, x[, y[, z]], at `points` cell centres per axis (128; 48 in 3-D)."""
    import xarray as xr

    samples = sampled(solution, points)
    return xr.Dataset(
        samples.variables,
        {"time": samples.times, **dict(zip(AXES, samples.axes))},
        samples.attributes,
    )


def plot(solution: Any, points: int | None = None) -> "Figure":
    """A pyplot figure of the density at the output times; in 3-D, of its middle plane in z."""
    from matplotlib import pyplot as plt

    from .figures import STYLE
    from .pictures import draw_density

    with plt.rc_context(STYLE):
        figure = plt.figure()
        draw_density(figure, solution, sampled(solution, points))
    return figure
