"""Measured values: cap, smooth and scale them, and tell their scatter."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from ..arrays import AXES, Array
from .grid import Gridded, mean_rise, repeats_its_end

_NOISY = 3e-4  # of the range of V: scatter beyond this gets a note


def check_finite(data: Gridded, advice: str = "") -> None:
    if (bad := ~np.isfinite(data.values)).any():
        index = tuple(np.argwhere(bad)[0])
        raise ValueError(
            f"{bad.sum()} value(s) are missing or not finite, first {data.values[index]} "
            f"{data.place(index)}: fill them in{advice}"
        )


def cleaned(
    key: str, data: Gridded, options: Mapping[str, Any], wraps: Sequence[bool], box: Array
) -> Array:
    """`cap` and `smooth` are in the file's units, and `scale` comes last."""
    if "cap" in options and not np.isfinite(data.values).any():
        raise ValueError(f"there are no values in {data.source}: none is finite")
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
        if width and wraps[a] and repeats_its_end(x, box[a]):  # smooth one period, less any tilt
            rise = mean_rise(values, a) * (key == "potential")
            tilt = (rise * (x - x[0]) / np.ptp(x)).reshape(-1, *[1] * (values.ndim - 1 - a))
            period = _smoothed(x[:-1], np.delete(values - tilt, -1, a), a, width, True)
            values = period.take(range(len(x)), a, mode="wrap") + tilt
        elif width:
            values = _smoothed(x, values, a, width, wraps[a])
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


def scatter(data: Gridded) -> str:
    """Scatter is as large in the sixth differences as in the fourth; a smooth V's is not."""
    axis = int(np.argmax(data.values.shape))
    if data.values.shape[axis] < 16:
        return ""
    fourth, sixth = (
        np.abs(np.diff(data.values, n, axis)) / np.sqrt(c) for n, c in ((4, 70), (6, 924))
    )
    size = 1.48 * np.median(sixth)
    if size < 0.9 * np.median(fourth) or size <= _NOISY * np.ptp(data.values):
        return ""
    index = (
        np.array(np.unravel_index(sixth.argmax(), sixth.shape))
        + 3 * np.eye(sixth.ndim, dtype=int)[axis]
    )
    return f"by about {size:.2g} from point to point and most {data.place(tuple(index))}"
