"""A variable of a NetCDF file, over x[, y[, z]] and perhaps time. Names may be in any case."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from ..arrays import AXES, Array
from .grid import Gridded, Options, check_size, implied_nodes
from .named_arrays import REAL_KINDS

SOLUTION_FORMAT = 1  # of the solution.nc that this release writes, and the newest that it reads
_SAME_TIME = 1e-7  # relative; a file may hold its times in single precision


@dataclass(frozen=True)
class _Times:
    """The times of a variable's frames. One with no axis of time has a single frame."""

    values: Array | None  # None if the file gives none
    are_dates: bool = False  # dates can choose a frame, but are no times of the equation
    remark: str | None = None  # why the data have no time

    def of_frame(self, frame: int) -> float | None:
        """The time of the equation at this frame, if the file tells it."""
        if self.values is None or self.are_dates:
            return None
        return float(self.values[frame])


def read_netcdf(path: Path, box: Array, options: Options, every_time: bool) -> list[Gridded]:
    """The frame at the option `time`; or else the last one, or with `every_time` all of them."""
    import netCDF4

    try:
        with netCDF4.Dataset(path) as dataset:
            return _read_frames(dataset, box, options, every_time)
    except (OSError, RuntimeError) as error:
        raise ValueError(f"it is not readable NetCDF ({error})") from None


def _read_frames(dataset: Any, box: Array, options: Options, every_time: bool) -> list[Gridded]:
    if getattr(dataset, "fokkerlab_format", 1) > SOLUTION_FORMAT:
        raise ValueError("a newer fokkerlab wrote it: upgrade this one")
    name = _name_of_values(dataset, options)
    variable = dataset[name]
    axes = AXES[: len(box)]
    dimensions = _dimensions(variable, axes)
    sizes = dict(zip(dimensions, variable.shape))
    frame_count = sizes.pop("time", 1)
    _check_sizes(list(sizes.values()), frame_count, every_time)

    by_name = {key.lower(): other for key, other in dataset.variables.items()}
    coordinates = _coordinates(by_name, axes)
    nodes = [
        coordinates[axis] if axis in coordinates else implied_nodes(ends, sizes[axis], options)
        for axis, ends in zip(axes, box)
    ]
    times = _read_times(by_name, frame_count, has_axis="time" in dimensions)
    frames = _chosen_frames(times, frame_count, options, every_time)

    unplaced = [axis for axis in axes if axis not in coordinates]
    remark = _remark(times, unplaced, frames, frame_count)
    return [
        Gridded(
            axes=nodes,
            values=_read_frame(variable, dimensions, frame),
            source=f"the variable `{name}`",
            time=times.of_frame(frame),
            remark=remark,
        )
        for frame in frames
    ]


def _name_of_values(dataset: Any, options: Options) -> str:
    """The variable that `variable` names; or else the only one, or the one called `density`."""
    names = [
        name
        for name, variable in dataset.variables.items()
        if variable.ndim and name not in dataset.dimensions and name.lower() not in (*AXES, "time")
    ]
    name = options.get("variable", names[0] if len(names) == 1 else "density")
    if not (isinstance(name, str) and name in dataset.variables):
        raise ValueError(f"set `variable` to one of {names}")
    return name


def _dimensions(variable: Any, axes: tuple[str, ...]) -> list[str]:
    """The variable's dimensions in their stored order, each as "x", "y", "z" or "time"."""
    written = [name.lower() for name in variable.dimensions]
    dimensions = ["time" if name == "t" else name for name in written]
    if sorted(name for name in dimensions if name != "time") != list(axes):
        raise ValueError(f"its dimensions are {variable.dimensions}: name them {axes}")
    return dimensions


def _check_sizes(shape: list[int], frame_count: int, every_time: bool) -> None:
    """Raise if there is nothing to read, or too much. A small file can hold a huge variable."""
    frames_read = frame_count if every_time else 1
    check_size(frames_read * np.prod(shape, dtype=float))
    check_size(frame_count)
    if frame_count == 0:
        raise ValueError("its time axis is empty")


def _coordinates(variables: dict[str, Any], axes: tuple[str, ...]) -> dict[str, Array]:
    """The nodes of each axis that has a variable of its own name, over that dimension alone."""
    coordinates = {}
    for axis in axes:
        variable = variables.get(axis)
        if variable is not None and [name.lower() for name in variable.dimensions] == [axis]:
            coordinates[axis] = _as_floats(variable[:])
    return coordinates


def _read_times(variables: dict[str, Any], frame_count: int, has_axis: bool) -> _Times:
    """The variable `time` or `t`, if it has a value for each frame."""
    variable = variables.get("time", variables.get("t"))
    if variable is None or variable.size != frame_count:
        if has_axis:
            return _Times(None, remark="its time axis has no coordinate, so the data have no time")
        return _Times(None)
    values = _as_floats(variable[...]).ravel()
    if np.isnan(values).any():
        raise ValueError("some of its times are missing")
    units = str(getattr(variable, "units", ""))
    if " since " in units:  # the CF conventions write dates as "days since 2020-01-01"
        remark = f"its times are dates ({units}), so the data have no time"
        return _Times(values, are_dates=True, remark=remark)
    return _Times(values)


def _chosen_frames(
    times: _Times, frame_count: int, options: Options, every_time: bool
) -> list[int]:
    """The indices of the frames to read."""
    if "time" not in options:
        return list(range(frame_count)) if every_time else [frame_count - 1]
    if times.values is None:
        raise ValueError("it has no times to choose from: leave out `time`")
    matches = np.flatnonzero(np.isclose(times.values, options["time"], rtol=_SAME_TIME, atol=0))
    if matches.size == 0:
        raise ValueError(f"set `time` to one of {times.values.tolist()}")
    return [int(matches[-1])]


def _remark(times: _Times, unplaced: list[str], frames: list[int], frame_count: int) -> str:
    """What the file lacks, and what of it is not used. `unplaced` axes have no coordinates."""
    remarks = []
    if times.remark:
        remarks.append(times.remark)
    if unplaced:
        axes = ", ".join(unplaced)
        remarks.append(f"it has no coordinates for {axes}, so `grid` places the values")
    if len(frames) < frame_count:
        remarks.append(f"only frame {frames[0] + 1} of its {frame_count} in time is used")
    return "; ".join(remarks)


def _read_frame(variable: Any, dimensions: list[str], frame: int) -> Array:
    """The values at one time, with their indices in the order x, y, z."""
    selection = tuple(frame if name == "time" else slice(None) for name in dimensions)
    stored_axes = [name for name in dimensions if name != "time"]
    order = [stored_axes.index(axis) for axis in sorted(stored_axes)]
    return _as_floats(variable[selection]).transpose(order)


def _as_floats(values: Any) -> Array:
    """Cells that netCDF4 masks, as those at its default fill value, become NaN."""
    masked = np.ma.asarray(values)
    if masked.dtype.kind not in REAL_KINDS:
        raise ValueError("it must hold real numbers")
    return np.ma.filled(masked.astype(float), np.nan)
