"""From a data file to a function on the box: order, cap, smooth, scale, wrap and interpolate."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from ..arrays import AXES, Array
from ..spline import Spline, interpolate
from .formats import read_file
from .grid import Gridded, covers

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
_NOISY = 3e-4  # of the range of V: scatter beyond this gets a note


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
        values = _cleaned(key, data, options, wraps)
    except ValueError as error:
        raise ValueError(f"{options['file']}: {error}") from None
    notes.append(f"`{key}` is read from {options['file']}: {described(data)}")
    if (
        key == "potential"
        and "smooth" not in options
        and (noise := _noise(replace(data, values=values)))
    ):
        notes.append(
            f"`potential` is noisy, {noise}, and is used as it is: set `smooth` to a width"
        )
    axes = list(data.axes)
    for a, (name, x, (low, high)) in enumerate(zip(AXES, data.axes, box)):
        if wraps[a]:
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


def described(data: Gridded) -> str:
    ranges = ", ".join(f"{name} from {x[0]:g} to {x[-1]:g}" for name, x in zip(AXES, data.axes))
    finite = data.values[np.isfinite(data.values)]
    return (
        f"{data.source}; {' × '.join(map(str, data.values.shape))} points, {ranges}; values from "
        f"{finite.min(initial=np.inf):g} to {finite.max(initial=-np.inf):g}"
        + f"; {data.remark}"
        * bool(data.remark)
    )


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


def check_finite(data: Gridded, advice: str = "") -> None:
    if (bad := ~np.isfinite(data.values)).any():
        index = tuple(np.argwhere(bad)[0])
        raise ValueError(
            f"{bad.sum()} value(s) are missing or not finite, first {data.values[index]} "
            f"{data.place(index)}: fill them in{advice}"
        )


def _cleaned(key: str, data: Gridded, options: Mapping[str, Any], wraps: Sequence[bool]) -> Array:
    """`cap` and `smooth` are in the file's units, and `scale` comes last."""
    values = np.fmin(data.values, options["cap"]) if "cap" in options else data.values
    check_finite(
        replace(data, values=values),
        ", or set `cap` to the height that they stand for"
        * (key == "potential" and "cap" not in options),
    )
    widths = options.get("smooth", [0])
    if len(widths) not in (1, values.ndim) or min(widths) < 0:
        raise ValueError("`smooth` is a width, or one for each axis")
    for a, (x, width) in enumerate(zip(data.axes, np.broadcast_to(widths, values.ndim))):
        values = _smoothed(x, values, a, width, wraps[a]) if width else values
    with np.errstate(over="ignore"):
        values = values * options.get("scale", 1)
    check_finite(replace(data, values=values))
    if key != "potential" and (bad := values <= 0 if key == "mobility" else values < 0).any():
        index = tuple(np.argwhere(bad)[0])
        rule = "a density cannot be negative" if key == "initial" else "a mobility must be positive"
        raise ValueError(
            f"{rule}, but it is {values[index]:g} {data.place(index)}"
            + ", after `smooth`" * any(widths)
        )
    return values


def _smoothed(x: Array, values: Array, axis: int, width: float, wraps: bool) -> Array:
    """Two passes of a Savitzky-Golay filter, which keeps cubics, over ± 2 widths."""
    from scipy.signal import savgol_filter

    spacing = np.ptp(x) / (len(x) - 1)
    window = 2 * round(2 * width / spacing) + 1
    if np.ptp(np.diff(x)) > 0.05 * spacing:
        raise ValueError(f"`smooth` needs equally spaced values of {AXES[axis]}")
    if not 5 <= window <= len(x):
        raise ValueError(
            f"`smooth` is a width in {AXES[axis]}, from {spacing:.3g} to "
            f"{(len(x) - 2) * spacing / 4:.3g} for these data"
        )
    for _ in range(2):
        values = savgol_filter(values, window, 3, axis=axis, mode="wrap" if wraps else "interp")
    return values


def _noise(data: Gridded) -> str:
    """Scatter is as large in the sixth differences as in the fourth; a smooth V's is not."""
    axis = int(np.argmax(data.values.shape))
    if data.values.shape[axis] < 16:
        return ""
    fourth, sixth = (
        np.abs(np.diff(data.values, n, axis)) / np.sqrt(c) for n, c in ((4, 70), (6, 924))
    )
    scatter = 1.48 * np.median(sixth)
    if scatter < 0.9 * np.median(fourth) or scatter <= _NOISY * np.ptp(data.values):
        return ""
    index = (
        np.array(np.unravel_index(sixth.argmax(), sixth.shape))
        + 3 * np.eye(sixth.ndim, dtype=int)[axis]
    )
    return f"by about {scatter:.2g} from point to point and most {data.place(tuple(index))}"


def _across_the_seam(
    x: Array, values: Array, axis: int, low: float, high: float, tilts: bool
) -> tuple[Array, Array]:
    """Repeat one period over the box and beyond. A repeated end point may show a tilt of V."""
    rise, period = 0.0, high - low
    if period - np.ptp(x) < 0.01 * np.diff(x).max():
        rise = float(np.mean(values.take(-1, axis) - values.take(0, axis))) * tilts
        x = x[:-1]
    first = int(np.floor((low - x[0]) / period)) * len(x) + int(
        np.searchsorted(x, x[0] + (low - x[0]) % period)
    )
    turns, index = np.divmod(np.arange(first - _SEAM, first + len(x) + _SEAM), len(x))
    shift = (turns * rise).reshape(-1, *[1] * (values.ndim - 1 - axis))
    return x[index] + turns * period, values.take(index, axis) + shift
