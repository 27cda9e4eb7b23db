"""Measured values: cap, smooth and scale them, and tell their scatter.

`key` is the key of the case that the values are for: "initial", "potential" or "mobility". It
is "output" for the density of a solver, whose sign is judged and not refused.
"""

from collections.abc import Sequence
from math import comb

import numpy as np

from ..arrays import AXES, Array
from .grid import Gridded, Options
from .periods import along, mean_rise, repeats_its_end

_EQUAL_SPACING = 0.05  # spacings that differ by less than this share are equal enough to smooth
_FILTER_DEGREE = 3  # the filter keeps polynomials of this degree
_SHORTEST_WINDOW = 5  # points; a cubic would pass through fewer
_FILTER_PASSES = 2  # one pass lets some of the shortest waves through
_FEWEST_FOR_SCATTER = 16  # points; on fewer, the differences of a smooth V are large too
_MEDIAN_TO_DEVIATION = 1.48  # of a normal distribution: σ over the median of the absolute values
_NOISY = 3e-4  # of the range of V: scatter beyond this gets a note
_DISTORTED = 3e-3  # and so does smoothing that moves V by this, beyond its noise
_NEIGHBOURS = 3  # points along each axis, over which noise averages out
_BELOW_THE_CAP = 0.7  # of the range of a capped V: the part in which smoothing is watched


def mended(key: str, data: Gridded, options: Options, wraps: Sequence[bool], box: Array) -> Array:
    """The values after `cap`, `smooth` and `scale`. The first two are in the file's units.

    `wraps` says for each axis whether the data are one period of it.
    """
    values = _capped(key, data, options)

    widths = options.get("smooth", [0])
    if len(widths) not in (1, values.ndim) or min(widths) < 0:
        raise ValueError("`smooth` is a width, or one for each axis")
    for axis, width in enumerate(np.broadcast_to(widths, values.ndim)):
        if not width:
            continue
        x = data.axes[axis]
        if wraps[axis] and repeats_its_end(x, box[axis]):
            values = _smoothed_period(x, values, axis, width, may_tilt=key == "potential")
        else:
            values = _smoothed(x, values, axis, width, wraps[axis])

    with np.errstate(over="ignore"):  # the check below reports it, with the place
        values = values * options.get("scale", 1)
    _check_finite(values, data)
    _check_sign(key, values, data, was_smoothed=any(widths))
    return values


def described_mending(data: Gridded, values: Array, options: Options) -> str | None:
    """What the options did to `data` to give `values`, for a note."""
    steps = []
    if "cap" in options:
        capped = np.sum(~(data.values <= options["cap"]))  # which counts NaN too, as > would not
        steps.append(f"`cap` on {capped} of them")
    steps += [f"`{option}`" for option in ("smooth", "scale") if option in options]
    if not steps:
        return None
    return f"after {', '.join(steps)}, from {values.min():g} to {values.max():g}"


def described_distortion(data: Gridded, values: Array, options: Options) -> str | None:
    """How far `smooth` has moved V itself, in words; or None if it has only removed noise.

    What it removes of noise changes sign from point to point, and so has a small local mean.
    """
    from scipy.ndimage import uniform_filter

    capped = _capped("potential", data, options)
    unsmoothed = capped * options.get("scale", 1)
    shifts = np.abs(uniform_filter(values - unsmoothed, _NEIGHBOURS))
    if "cap" in options:  # it is meant to round off the kink that the cap makes
        shifts[capped > capped.min() + _BELOW_THE_CAP * np.ptp(capped)] = 0
    noise = 0.0
    if max(values.shape) >= _FEWEST_FOR_SCATTER:
        noise = _MEDIAN_TO_DEVIATION * np.median(_noise_by_differences(unsmoothed, 6))
    if shifts.max() <= 2 * noise + _DISTORTED * np.ptp(values):
        return None
    worst = np.unravel_index(shifts.argmax(), shifts.shape)
    return f"by {shifts.max():.2g} {data.place(worst)}, where its noise is about {noise:.2g}"


def _noise_by_differences(values: Array, order: int) -> Array:
    """Independent noise of the size σ gives n-th differences of the size σ √C(2n, n).

    They are taken along the longest axis.
    """
    axis = int(np.argmax(values.shape))
    return np.abs(np.diff(values, order, axis)) / np.sqrt(comb(2 * order, order))


def described_scatter(data: Gridded, values: Array) -> str | None:
    """How noisy the values are along their longest axis, in words; or None if they are not.

    Noise gives the same σ from the fourth and from the sixth differences, while those of a smooth V
    fall with their order.
    """
    axis = int(np.argmax(values.shape))
    if values.shape[axis] < _FEWEST_FOR_SCATTER:
        return None
    from_fourth = _noise_by_differences(values, 4)
    from_sixth = _noise_by_differences(values, 6)
    deviation = _MEDIAN_TO_DEVIATION * np.median(from_sixth)
    is_smooth = deviation < 0.9 * np.median(from_fourth)
    if is_smooth or deviation <= _NOISY * np.ptp(values):
        return None
    worst = list(np.unravel_index(from_sixth.argmax(), from_sixth.shape))
    worst[axis] += 3  # a sixth difference is centred on the fourth of its seven points
    return f"by about {deviation:.2g} from point to point and most {data.place(worst)}"


def _capped(key: str, data: Gridded, options: Options) -> Array:
    """The values, all finite. `cap` takes the place of higher ones, of inf and of NaN."""
    if "cap" not in options:
        advice = ", or set `cap` to the height that they stand for" if key == "potential" else ""
        _check_finite(data.values, data, advice)
        return data.values
    if not np.isfinite(data.values).any():
        raise ValueError(f"there are no values in {data.source}: none is finite")
    values = np.fmin(data.values, options["cap"])  # unlike `minimum`, it replaces NaN
    _check_finite(values, data)
    return values


def _check_finite(values: Array, data: Gridded, advice: str = "") -> None:
    """Raise with the place in `data` of the first value that is not finite."""
    is_bad = ~np.isfinite(values)
    if is_bad.any():
        first = tuple(np.argwhere(is_bad)[0])
        raise ValueError(
            f"{is_bad.sum()} value(s) are missing or not finite, first {values[first]} "
            f"{data.place(first)}: fill them in{advice}"
        )


def _check_sign(key: str, values: Array, data: Gridded, was_smoothed: bool) -> None:
    """Raise with the place in `data` of the first value whose sign the equation forbids."""
    if key in ("potential", "output"):
        return
    if key == "mobility":
        is_bad = values <= 0
        rule = "a mobility must be positive"
    else:
        is_bad = values < 0
        rule = "a density cannot be negative"
    if is_bad.any():
        first = tuple(np.argwhere(is_bad)[0])
        message = f"{rule}, but it is {values[first]:g} {data.place(first)}"
        if was_smoothed:
            message += ", after `smooth`"
        raise ValueError(message)


def _smoothed_period(x: Array, values: Array, axis: int, width: float, may_tilt: bool) -> Array:
    """Smooth a period that repeats its end point. A tilt is taken off first, and then put back."""
    rise = mean_rise(values, axis) if may_tilt else 0.0
    tilt = along(axis, rise * (x - x[0]) / np.ptp(x), values.ndim)
    period = np.delete(values - tilt, -1, axis)
    period = _smoothed(x[:-1], period, axis, width, wraps=True)
    with_end_point = period.take(range(len(x)), axis, mode="wrap")
    return with_end_point + tilt


def _smoothed(x: Array, values: Array, axis: int, width: float, wraps: bool) -> Array:
    """Two passes of a Savitzky-Golay filter, which fits a cubic to the points within ± 2 widths."""
    from scipy.signal import savgol_filter

    spacing = np.ptp(x) / (len(x) - 1)
    window = 2 * round(2 * width / spacing) + 1
    if np.ptp(np.diff(x)) > _EQUAL_SPACING * spacing:
        raise ValueError(f"`smooth` needs equally spaced values of {AXES[axis]}")
    if not _SHORTEST_WINDOW <= window <= len(x):
        widest = (len(x) - 2) * spacing / 4
        raise ValueError(
            f"`smooth` is a width in {AXES[axis]}, from {spacing:.3g} to {widest:.3g} "
            "for these data"
        )
    mode = "wrap" if wraps else "interp"
    for _ in range(_FILTER_PASSES):
        values = savgol_filter(values, window, _FILTER_DEGREE, axis=axis, mode=mode)
    return values
