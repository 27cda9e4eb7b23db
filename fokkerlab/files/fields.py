"""From a data file to a function on the box: read, order, mend, wrap and interpolate.

`key` is the key of the case that the file is for: "initial", "potential" or "mobility".
"""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from ..arrays import AXES, Array
from .angles import check_angles
from .formats import read_file
from .grid import Gridded, Options, covers, described, ordered
from .mending import described_distortion, described_mending, described_scatter, mended
from .periods import across_the_seam, tilt_note, wraps_around
from .spline import Spline, interpolate

_COMMON_OPTIONS = (
    "file",
    "grid",
    "layout",
    "interpolation",
    "variable",
    "time",
    "column",
    "coordinates",
    "scale",
    "smooth",
)
# The keys that may be a table in place of a formula, with the options that each takes.
OPTIONS = {
    "initial": (*_COMMON_OPTIONS, "point"),
    "potential": (*_COMMON_OPTIONS, "cap"),
    "mobility": _COMMON_OPTIONS,
}
_CHOICES = {
    "grid": ("centres", "nodes"),
    "layout": ("matrix", "columns"),
    "interpolation": ("cubic", "linear"),
}
_FEWEST_FOR_A_CUBIC = 4  # points per axis


@dataclass(frozen=True)
class FileField:
    """The function that a data file holds."""

    function: Spline
    time: float | None  # that of the data, if the file gives a finite one
    notes: list[str]  # what was read and done, for the user


def from_file(
    key: str, options: Options, folder: Path, box: Array, periodic: Sequence[bool]
) -> FileField:
    """Read the file that `options` name, relative to `folder`. `periodic` has a flag per axis."""
    if not isinstance(options.get("file"), str):
        raise ValueError('name the file, as in { file = "u0.csv" }')
    check_option_values(options)
    path = folder / options["file"].replace("\\", "/")  # a case may have been written on Windows
    try:
        (data,) = read_file(path, box, options)
        data = ordered(data)
        wraps = [
            wraps_around(x, box[axis], periodic[axis] or axis in data.periodic)
            for axis, x in enumerate(data.axes)
        ]
        check_cover(data, box, wraps)
        values = mended(key, data, options, wraps, box)
    except ValueError as error:
        raise ValueError(f"{options['file']}: {error}") from None

    notes = _reading_notes(key, data, values, options)
    axes = list(data.axes)
    for axis, (x, ends) in enumerate(zip(data.axes, box)):
        if wraps[axis]:
            may_tilt = key == "potential"
            note = tilt_note(x, values, axis, ends) if may_tilt else None
            axes[axis], values = across_the_seam(x, values, axis, ends, may_tilt)
        else:
            note = _unused_data_note(key, x, axis, ends)
        if note:
            notes.append(note)

    spline = _interpolant(key, axes, values, box, options.get("interpolation"))
    if spline.degree == 1 and "interpolation" not in options:
        notes.append(f"`{key}` is interpolated linearly: a cubic spline might turn negative")
    has_time = data.time is not None and np.isfinite(data.time)
    return FileField(spline, data.time if has_time else None, notes)


def check_cover(data: Gridded, box: Array, wraps: Sequence[bool]) -> None:
    """Raise unless the data reach both walls of each axis, or wrap around it, in its unit."""
    for name, x, ends, wrapped in zip(AXES, data.axes, box, wraps):
        check_angles(name, x, ends)
        if wrapped or covers(x, ends):
            continue
        advice = "change `domain`"
        if wraps_around(x, ends, periodic=True):
            advice += ", or make `walls` periodic"
        raise ValueError(
            f"its {name} runs from {x[0]:g} to {x[-1]:g}, which does not cover "
            f"[{ends[0]:g}, {ends[1]:g}]: {advice}"
        )


def check_option_values(options: Options) -> None:
    """Raise for the faults that show before the file is opened."""
    for option, choices in _CHOICES.items():
        if option in options and options[option] not in choices:
            raise ValueError(f"`{option}` must be one of {choices}")
    has_list = any(isinstance(options.get(option), list) for option in ("time", "scale", "cap"))
    if has_list or options.get("scale") == 0:
        raise ValueError("`time`, `scale` and `cap` are single numbers, and `scale` is not 0")


def _reading_notes(key: str, data: Gridded, values: Array, options: Options) -> list[str]:
    """A note on what was read and mended, and another if V is left noisy or is distorted."""
    reading = described(data)
    mending = described_mending(data, values, options)
    if mending:
        reading += f"; {mending}"
    notes = [f"`{key}` is read from {options['file']}: {reading}"]
    if key == "potential" and "smooth" not in options:
        scatter = described_scatter(data, values)
        if scatter:
            notes.append(
                f"`potential` is noisy, {scatter}, and is used as it is: to smooth it, begin with "
                "`smooth` at the spacing of its points"
            )
    elif key == "potential":
        distortion = described_distortion(data, values, options)
        if distortion:
            notes.append(
                f"`smooth` has changed the shape of `potential`, {distortion}. Rates may be far "
                "off, and their estimated errors do not show it: lower `smooth`"
            )
    return notes


def _unused_data_note(key: str, x: Array, axis: int, ends: Array) -> str | None:
    """A note if the data go on for more than one point beyond a wall."""
    low, high = ends
    if x[1] > low and x[-2] < high:
        return None
    return (
        f"`{key}` has data for {AXES[axis]} from {x[0]:g} to {x[-1]:g}, of which only "
        f"[{low:g}, {high:g}] is used"
    )


def _interpolant(
    key: str, axes: list[Array], values: Array, box: Array, interpolation: str | None
) -> Spline:
    """A cubic spline if the user allows one, and it keeps the sign; or else a linear one.

    V may have any sign, and is never linear, since the force would jump at each point.
    """
    if interpolation != "linear" and min(values.shape) >= _FEWEST_FOR_A_CUBIC:
        cubic = interpolate(axes, values, box, 3)
        if key == "potential" or cubic.coefficients.min() >= 0:
            return cubic
    needs = f"a cubic spline needs {_FEWEST_FOR_A_CUBIC} points per axis"
    if key == "potential":
        raise ValueError(f"{needs}, and `{key}` must be cubic")
    if interpolation == "cubic":
        raise ValueError(f"{needs}, and `{key}` one that stays positive")
    return interpolate(axes, values, box, 1)
