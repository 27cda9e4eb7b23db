"""The density files of a solver in any language, read for a case."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ...arrays import Array, centres
from ...case import display
from ...case.case import Case
from ...files import fields
from ...files.formats import read_file
from ...files.frames import same_time
from ...files.grid import Gridded, Options, described, ordered
from ...files.mending import described_mending, mended
from ...files.periods import along, wraps_around
from ...files.rounding import half_units
from .outside import interpolated

OPTIONS = tuple(name for name in fields.OPTIONS["potential"] if name != "file")
_MENDING = {"cap", "smooth", "scale"}
_ON_THE_WALL = 1e-6  # of the box: a point that lies no further beyond a wall counts as inside
_SAME_NODE = 0.02  # of a spacing: no rounding is trusted to have moved a node further
_EQUAL_STEPS = 1e-3  # spacings that differ by less than this share are equal


@dataclass(frozen=True, eq=False)
class DensityFile:
    """The part of a file that lies in the box, and after the start. It is a solver's solution."""

    name: str
    box: Array
    axes: list[Array]
    times: tuple[float, ...]
    frames: Array  # the first index is the time
    rounding: Array  # how much of each value may have been lost in the file
    read: str  # what was read, in words
    others: tuple[Options, ...] = ()  # the options that would choose other values of the file
    is_linear: bool = False  # whether it is interpolated so, and not by a cubic

    @property
    def spacings(self) -> Array:
        """The mean spacing along each axis."""
        return np.array([_mean_spacing(x, ends) for x, ends in zip(self.axes, self.box)])

    def density(self, time: float, points: ArrayLike) -> Array:
        values = self.frames[self.times.index(time)]
        return interpolated(self.axes, values, self.box, points, self.is_linear)

    def at(self, times: tuple[float, ...]) -> "DensityFile":
        """Only the frames at these of its times."""
        kept = [self.times.index(time) for time in times]
        return replace(self, times=times, frames=self.frames[kept], rounding=self.rounding[kept])


def checked_options(options: Mapping[str, Any]) -> Options:
    """The options of a data file, as the readers take them."""
    for name in options:
        if name not in OPTIONS:
            raise ValueError(f"unknown option `{name}`: use one of {', '.join(OPTIONS)}")
    checked = {name: list(v) if isinstance(v, tuple) else v for name, v in options.items()}
    for name in checked.keys() & {"time", *_MENDING}:
        numbers = np.asarray(checked[name])
        if numbers.dtype.kind not in "fiu" or np.isnan(numbers).any():
            raise ValueError(f"`{name}` must be a number")
    if "smooth" in checked:
        checked["smooth"] = np.ravel(checked["smooth"]).tolist()
    fields.check_option_values(checked)
    return checked


def read_density(case: Case, path: Path, options: Options) -> DensityFile:
    """Raises ValueError, with the name of the file, if it is no density on the case's box."""
    try:
        expected = sorted({case.start, *case.times})
        found = [ordered(data) for data in read_file(path, case.box, options, expected)]
        return _on_the_case(case, path.name, found, options)
    except ValueError as error:
        raise ValueError(f"{path.name}: {error}") from None


def _on_the_case(case: Case, name: str, found: list[Gridded], options: Options) -> DensityFile:
    by_time = _after_the_start(case, found, options)
    last = by_time[max(by_time)]
    if not all(_has_axes(data, last.axes) for data in by_time.values()):
        raise ValueError("its grid changes from one time to another: keep one, or set `time`")
    periodic = case.periodic_axes
    wraps = [
        wraps_around(x, ends, axis in periodic)
        for axis, (x, ends) in enumerate(zip(last.axes, case.box))
    ]
    fields.check_cover(last, case.box, wraps)

    frames = np.array([data.values for data in by_time.values()])
    rounding = half_units(frames) * abs(options.get("scale", 1))
    read = described(last)
    if len(by_time) > 1 or last.time is not None:
        read += f"; at t = {display.numbers_text(list(by_time))}"
    if options.keys() & _MENDING and ("cap" in options or np.isfinite(frames).all()):
        frames = np.array(
            [mended("output", data, options, wraps, case.box) for data in by_time.values()]
        )
        read += f"; {described_mending(last, frames[-1], options)}"

    axes = []
    for axis, (written, ends) in enumerate(zip(last.axes, case.box), start=1):
        x, uncertainty = _unrounded(written, ends)
        if uncertainty.any():  # a value that stands a little beside its point is off by its slope
            with np.errstate(invalid="ignore", over="ignore"):
                slopes = np.abs(np.gradient(frames, x, axis=axis))
                rounding = rounding + slopes * along(axis, uncertainty, frames.ndim)
        inside = np.flatnonzero(np.abs(x - ends.mean()) <= np.ptp(ends) * (0.5 + _ON_THE_WALL))
        if len(inside) < 2:
            raise ValueError("fewer than two of its points lie in the box along one of the axes")
        frames = frames.take(inside, axis)
        rounding = rounding.take(inside, axis)
        axes.append(x[inside].clip(*ends))
    is_linear = options.get("interpolation") == "linear"
    times = tuple(by_time)
    return DensityFile(name, case.box, axes, times, frames, rounding, read, last.others, is_linear)


def _after_the_start(case: Case, found: list[Gridded], options: Options) -> dict[float, Gridded]:
    """The frames in the order of their times. A time near one of the case's becomes that."""
    if found[0].time is None and len(found) > 1:
        raise ValueError("it has several frames but no times for them: add a coordinate `time`")
    known = np.array([case.start, *case.times])
    by_time = {}
    misfits: dict[float, float] = {}
    for data in found:
        written = options.get("time", case.times[-1]) if data.time is None else data.time
        gaps = np.abs(np.nan_to_num(known, posinf=1e300) - min(written, 1e300))
        nearest = float(known[gaps.argmin()])
        time = nearest if same_time(written, nearest) else written
        if time > case.start and gaps.min() <= misfits.get(time, np.inf):
            by_time[time] = data
            misfits[time] = gaps.min()
    if not by_time:
        raise ValueError(f"it has no time after `start` = {case.start:g}")
    return dict(sorted(by_time.items()))


def _has_axes(data: Gridded, axes: list[Array]) -> bool:
    return all(np.array_equal(x, other) for x, other in zip(data.axes, axes))


def _unrounded(x: Array, ends: Array) -> tuple[Array, Array]:
    """The coordinates before they were rounded, and how uncertain each still is.

    If they are those of equal cells up to their last digit, they are known exactly.
    """
    uncertainty = np.minimum(half_units(x), _SAME_NODE * np.diff(x).min())
    # They may have been summed up in single precision, which loses a few units more.
    slack = np.minimum(4 * uncertainty.max(), _SAME_NODE * np.diff(x).min())
    count = len(x)
    usual_grids = (
        centres([ends], count)[0],
        np.linspace(ends[0], ends[1], count),
        np.linspace(ends[0], ends[1], count, endpoint=False),
    )
    for grid in usual_grids:
        if np.abs(x - grid).max() <= slack:
            return grid, np.zeros(count)
    return x, uncertainty


def _mean_spacing(x: Array, ends: Array) -> float:
    """On a graded axis, the points stand either on both walls, or one in each cell."""
    steps = np.diff(x)
    on_both_walls = np.ptp(x) >= np.ptp(ends) * (1 - _ON_THE_WALL)
    if on_both_walls or np.ptp(steps) <= _EQUAL_STEPS * steps.mean():
        return float(steps.mean())
    return float(np.ptp(ends) / len(x))
