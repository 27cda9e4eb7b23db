"""A solution on a grid, with the variables and the attributes that its dataset has.

The solution may be a user's own. So all but its `domain`, `times` and `density` is optional.
"""

import json
import warnings
from dataclasses import dataclass
from typing import Any

import numpy as np

from lagrangian import AccuracyWarning

from ..arrays import AXES, OUTPUT_POINTS, Array, centres, densities

# The values of the attribute `status`.
STATUS_MET = "tolerance met"
STATUS_MISSED = "tolerance missed"

_MISSED_MASS = 0.01  # samples that miss this share of the mass are warned of
_CROWDED = 0.3  # and so are those that hold this share of it in one slice of cells
_FEWEST_CHECKED = 16  # points per axis; whoever asks for fewer knows that they are few

Variables = dict[str, tuple[tuple[str, ...], Any]]  # by name: the dimensions, and the values


@dataclass(frozen=True)
class Snapshots:
    """A density at the centres of equal cells."""

    axes: list[Array]
    times: Array
    density: Array  # over time, x, y and z


@dataclass(frozen=True)
class Samples(Snapshots):
    """The density at every output time, with all else that the solution has."""

    variables: Variables  # the density among them
    attributes: dict[str, Any]


def snapshots(solution: Any, points: int | None, times: Array, stacklevel: int = 3) -> Snapshots:
    """The density on so many points per axis. It warns if they are too few for it.

    `stacklevel` makes the warning point at the user's call of `plot` or `to_xarray`.
    """
    box = np.asarray(solution.domain)
    axes = centres(box, points or OUTPUT_POINTS[len(box)])
    density = densities(solution, times, axes)

    cell_volume = np.prod(np.diff(box)) / density[0].size
    shortfall = _shortfall(solution, times, cell_volume * density)
    if shortfall:
        warnings.warn(shortfall, AccuracyWarning, stacklevel=stacklevel)
    return Snapshots(axes, times, density)


def sampled(solution: Any, points: int | None) -> Samples:
    """The whole solution on so many points per axis."""
    whole = snapshots(solution, points, np.asarray(solution.times, float), stacklevel=4)
    variables = _variables(solution, whole.density)
    return Samples(whole.axes, whole.times, whole.density, variables, _attributes(solution))


def _variables(solution: Any, density: Array) -> Variables:
    """The density and the observables, and the estimated errors of both."""
    axes = AXES[: density.ndim - 1]
    variables: Variables = {"density": (("time", *axes), density)}
    if getattr(solution, "error_estimate", None) is not None:
        variables["error_estimate"] = (("time",), solution.error_estimate)
    for name, values in getattr(solution, "observables", {}).items():
        variables[name] = (_dimensions(name, values), values)
    for name, errors in getattr(solution, "observable_errors", {}).items():
        variables[f"{name}_error"] = (_dimensions(name, errors), errors)
    return variables


def _dimensions(name: str, values: Any) -> tuple[str, ...]:
    """An observable is a single number, or has one for each mode, or for each time."""
    if np.ndim(values) == 0:
        return ()
    if name.startswith("relaxation"):
        return ("mode",)
    return ("time",)


def _attributes(solution: Any) -> dict[str, Any]:
    settings = dict(getattr(solution, "settings", {}))
    attributes = {"settings": json.dumps(settings, default=str)}
    if "tolerance" in settings:
        attributes["status"] = STATUS_MISSED if solution.missed else STATUS_MET
    if hasattr(solution, "engine"):
        attributes["engine"] = solution.engine
    return attributes


def _shortfall(solution: Any, times: Array, cell_masses: Array) -> str | None:
    """A warning for the first time at which the cells are too coarse, judged by their masses."""
    history = getattr(solution, "history", {})
    count = cell_masses.shape[1]
    if "time" not in history or "mass" not in history or count < _FEWEST_CHECKED:
        return None
    for time, cells in zip(times, cell_masses):
        row = np.argmax(history["time"] == time)  # that of this time, or else the first
        mass = history["mass"][row]
        if not mass > 0:
            continue
        share_held = cells.sum() / mass
        if abs(share_held - 1) > _MISSED_MASS or _fullest_slice(cells) > _CROWDED * mass:
            return (
                f"{count} points per axis are too few for the density at t = {time:g} (they hold "
                f"{share_held:.3g} of its mass): raise `points`"
            )
    return None


def _fullest_slice(cells: Array) -> float:
    """The most mass that the cells with one value of x, or of y or z, hold together."""
    fullest = []
    for axis in range(cells.ndim):
        other_axes = tuple(other for other in range(cells.ndim) if other != axis)
        fullest.append(cells.sum(axis=other_axes).max())
    return float(max(fullest))
