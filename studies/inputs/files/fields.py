"""From a data file to a function on the box: order, cap, smooth, scale, wrap and interpolate."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from ..arrays import AXES, Array
from ..spline import Spline, interpolate
from .formats import read_file
from .grid import Gridded, covers, mean_rise, repeats_its_end
from .mending import cleaned, scatter

_COMMON = (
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
OPTIONS = {"initial": (*_COMMON, "point"), "potential": (*_COMMON, "cap"), "mobility": _COMMON}
_CHOICES = {
    "grid": ("centres", "nodes"),
    "layout": ("matrix", "columns"),
    "interpolation": ("cubic", "linear"),
}
_SEAM = 30  # points beyond a periodic wall; a cubic spline forgets its ends like 0.27 to that power


def from_file(
    key: str,
    options: dict[str, Any],
    folder: Path,
    box: Array,
    periodic: Sequence[bool],
    notes: list[str],
) -> tuple[Spline, float | None]:
    """The function, and the time of its data. What was read goes into `notes`."""
    if not isinstance(options.get("file"), str):
        raise ValueError('name the file, as in { file = "u0.csv" }')
    for option, choices in _CHOICES.items():
        if options.get(option, choices[0]) not in choices:
            raise ValueError(f"`{option}` must be one of {choices}")
    if (
        any(isinstance(options.get(name), list) for name in ("time", "scale", "cap"))
        or options.get("scale") == 0
    ):
        raise ValueError("`time`, `scale` and `cap` are single numbers, and `scale` is not 0")
    try:
        (data,) = read_file(folder / options["file"].replace("\\", "/"), box, options)
        data = ordered(data)
        wraps = [
            wraps_around(x, ends, p or a in data.periodic)
            for a, (x, ends, p) in enumerate(zip(data.axes, box, periodic))
        ]
        check_cover(data, box, wraps)
        values = cleaned(key, data, options, wraps, box)
    except ValueError as error:
        raise ValueError(f"{options['file']}: {error}") from None
    read = described(data) + _changes(data, values, options)
    notes.append(f"`{key}` is read from {options['file']}: {read}")
    if (
        key == "potential"
        and "smooth" not in options
        and (noise := scatter(replace(data, values=values)))
    ):
        notes.append(
            f"`potential` is noisy, {noise}, and is used as it is: set `smooth` to a width"
        )
    axes = list(data.axes)
    for a, (name, x, (low, high)) in enumerate(zip(AXES, data.axes, box)):
        if wraps[a]:
            notes += _seam_notes(x, values, a, box[a]) if key == "potential" else []
            axes[a], values = _across_the_seam(x, values, a, low, high, key == "potential")
        elif x[1] <= low or x[-2] >= high:
            notes.append(
                f"`{key}` has data for {name} from {x[0]:g} to {x[-1]:g}, of which only "
                f"[{low:g}, {high:g}] is used"
            )
    time = data.time if data.time is not None and np.isfinite(data.time) else None
    if options.get("interpolation") != "linear" and min(values.shape) >= 4:
        spline = interpolate(axes, values, box, 3)
        if key == "potential" or spline.coefficients.min() >= 0:
            return spline, time
    if options.get("interpolation") == "cubic" or key == "potential":
        raise ValueError(
            f"a cubic spline needs 4 points per axis, and `{key}` "
            + ("must be cubic" if key == "potential" else "one that stays positive")
        )
    if "interpolation" not in options:
        notes.append(f"`{key}` is interpolated linearly: a cubic spline might turn negative")
    return interpolate(axes, values, box, 1), time


def _changes(data: Gridded, values: Array, options: Mapping[str, Any]) -> str:
    done = [f"`{name}`" for name in ("cap", "smooth", "scale") if name in options]
    if "cap" in options:
        done[0] += f" on {np.sum(~(data.values <= options['cap']))} of them"
    return f"; after {', '.join(done)}, from {values.min():g} to {values.max():g}" * bool(done)


def _seam_notes(x: Array, values: Array, axis: int, ends: Array) -> list[str]:
    """Whether V has a tilt, or may be meant to have one."""
    rise = mean_rise(values, axis)
    if repeats_its_end(x, ends):
        text = f"`potential` changes by {rise:g} over a period of {AXES[axis]}, which is a tilt"
        return [text] * bool(abs(rise) > 1e-9 * np.ptp(values))
    text = (
        f"`potential` steps by {-rise:g} across the periodic walls of {AXES[axis]}, and is taken "
        "as periodic: for a tilt, list both end points"
    )
    return [text] * bool(abs(rise) > 3 * np.abs(np.diff(values, axis=axis)).max())


def described(data: Gridded) -> str:
    ranges = ", ".join(f"{name} from {x[0]:g} to {x[-1]:g}" for name, x in zip(AXES, data.axes))
    finite = data.values[np.isfinite(data.values)]
    return (
        f"{data.source}; {' × '.join(map(str, data.values.shape))} points, {ranges}; values from "
        f"{finite.min(initial=np.inf):g} to {finite.max(initial=-np.inf):g}"
    ) + f"; {data.remark}" * bool(data.remark)


def ordered(data: Gridded) -> Gridded:
    for name, x in zip(AXES, data.axes):
        if len(x) < 2 or not np.isfinite(x).all() or not np.diff(np.sort(x)).min() > 0:
            raise ValueError(f"it needs two or more distinct, finite values of {name}")
    if all((np.diff(x) > 0).all() for x in data.axes):
        return data
    order = np.ix_(*map(np.argsort, data.axes))
    lines = None if data.lines is None else data.lines[order]
    return replace(data, axes=list(map(np.sort, data.axes)), values=data.values[order], lines=lines)


def wraps_around(x: Array, ends: Array, periodic: bool) -> bool:
    """Whether the coordinates are one period of the axis, with or without a repeated end point."""
    gap, spacing = np.ptp(ends) - np.ptp(x), np.diff(x).max()
    return bool(periodic and -0.01 * spacing < gap < 1.05 * spacing)


def check_cover(data: Gridded, box: Array, wraps: Sequence[bool]) -> None:
    for name, x, ends, wrapped in zip(AXES, data.axes, box, wraps):
        if not (wrapped or covers(x, ends)):
            advice = ", or make `walls` periodic" * wraps_around(x, ends, True)
            raise ValueError(
                f"its {name} runs from {x[0]:g} to {x[-1]:g}, which does not cover "
                f"[{ends[0]:g}, {ends[1]:g}]: change `domain`{advice}"
            )


def _across_the_seam(
    x: Array, values: Array, axis: int, low: float, high: float, tilts: bool
) -> tuple[Array, Array]:
    """Repeat one period over the box and beyond. A repeated end point may show a tilt of V."""
    rise, period = 0.0, high - low
    if repeats_its_end(x, np.array([low, high])):
        rise = mean_rise(values, axis) * tilts
        x = x[:-1]
    first = int(np.floor((low - x[0]) / period)) * len(x) + int(
        np.searchsorted(x, x[0] + (low - x[0]) % period)
    )
    turns, index = np.divmod(np.arange(first - _SEAM, first + len(x) + _SEAM), len(x))
    shift = (turns * rise).reshape(-1, *[1] * (values.ndim - 1 - axis))
    return x[index] + turns * period, values.take(index, axis) + shift
