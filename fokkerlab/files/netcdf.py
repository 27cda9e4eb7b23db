"""A variable of a NetCDF file, over x[, y[, z]] and perhaps time.

Those names may be in any case. With the option `coordinates`, the dimensions may have any names.
"""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from ..arrays import AXES, Array
from .frames import TIME_NAMES, Expected, chosen
from .grid import Gridded, Options, check_size, implied_nodes, other_variables
from .hdf5 import is_plain_hdf5, read_hdf5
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


def read_netcdf(path: Path, box: Array, options: Options, expected: Expected) -> list[Gridded]:
    """The frame at the option `time`; or else all of a solver's, and the last for a case."""
    import netCDF4

    if "column" in options:
        raise ValueError("`column` does not go with a NetCDF file: use `variable`")
    try:
        with netCDF4.Dataset(path) as dataset:
            if is_plain_hdf5(dataset):
                return chosen(read_hdf5(dataset, box, options, expected), options, expected)
            return _read_frames(dataset, box, options, every_time=expected is not None)
    except (OSError, RuntimeError) as error:
        raise ValueError(f"it is not readable NetCDF ({error})") from None


def _read_frames(dataset: Any, box: Array, options: Options, every_time: bool) -> list[Gridded]:
    if getattr(dataset, "fokkerlab_format", 1) > SOLUTION_FORMAT:
        raise ValueError("a newer fokkerlab wrote it: upgrade this one")
    names = _names_of_values(dataset)
    name = _chosen_name(dataset, names, options)
    variable = dataset[name]
    axes = AXES[: len(box)]
    dimensions = _dimensions(variable, axes, options)
    sizes = dict(zip(dimensions, variable.shape))
    frame_count = sizes.pop("time", 1)
    _check_sizes(list(sizes.values()), frame_count, every_time)

    by_name = {key.lower(): other for key, other in dataset.variables.items()}
    written = dict(zip(dimensions, variable.dimensions))
    coordinates = _coordinates(by_name, {axis: written[axis] for axis in axes})
    nodes = [
        coordinates[axis] if axis in coordinates else implied_nodes(ends, sizes[axis], options)
        for axis, ends in zip(axes, box)
    ]
    times = _read_times(by_name, frame_count, written.get("time"))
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
            others=other_variables(names, name),
        )
        for frame in frames
    ]


def _names_of_values(dataset: Any) -> list[str]:
    """The variables that are no coordinates."""
    return [
        name
        for name, variable in dataset.variables.items()
        if variable.ndim and name not in dataset.dimensions and name.lower() not in (*AXES, "time")
    ]


def _chosen_name(dataset: Any, names: list[str], options: Options) -> str:
    """The variable that `variable` names; or else the only one, or the one called `density`."""
    names = [name for name in names if name not in _coordinate_names(options)]
    name = options.get("variable", names[0] if len(names) == 1 else "density")
    if not (isinstance(name, str) and name in dataset.variables):
        raise ValueError(f"set `variable` to one of {names}")
    return name


def _coordinate_names(options: Options) -> list[Any]:
    given = options.get("coordinates", [])
    return given if isinstance(given, list) else [given]


def _dimensions(variable: Any, axes: tuple[str, ...], options: Options) -> list[str]:
    """The variable's dimensions in their stored order, each as "x", "y", "z" or "time"."""
    written = [name.lower() for name in variable.dimensions]
    if "coordinates" in options:  # a further dimension is then the time, whatever its name
        given = [str(name).lower() for name in _coordinate_names(options)]
        axis_of = dict(zip(given, axes)) if len(given) == len(axes) else {}
        dimensions = [axis_of.get(name, "time") for name in written]
    else:
        dimensions = ["time" if name in TIME_NAMES else name for name in written]
    of_space = sorted(name for name in dimensions if name != "time")
    if of_space != list(axes) or dimensions.count("time") > 1:
        raise ValueError(
            f"its dimensions are {variable.dimensions}: name them {axes}, or set `coordinates` to "
            f"the {len(axes)} that stand for those"
        )
    return dimensions


def _check_sizes(shape: list[int], frame_count: int, every_time: bool) -> None:
    """Raise if there is nothing to read, or too much. A small file can hold a huge variable."""
    frames_read = frame_count if every_time else 1
    check_size(frames_read * np.prod(shape, dtype=float))
    check_size(frame_count)
    if frame_count == 0:
        raise ValueError("its time axis is empty")


def _coordinates(variables: dict[str, Any], dimension_of: dict[str, str]) -> dict[str, Array]:
    """The nodes of each axis with a variable over its dimension alone, named as one of the two."""
    coordinates = {}
    for axis, dimension in dimension_of.items():
        variable = variables.get(dimension.lower(), variables.get(axis))
        if variable is not None and variable.dimensions == (dimension,):
            coordinates[axis] = _as_floats(variable[:])
    return coordinates


def _read_times(variables: dict[str, Any], frame_count: int, axis: str | None) -> _Times:
    """The variable that is named as the `axis` of time, or `time` or `t`, if it fits the frames."""
    names = [name for name in ((axis or "").lower(), "time", "t") if name in variables]
    variable = variables[names[0]] if names else None
    if variable is None or variable.size != frame_count:
        if axis:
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
