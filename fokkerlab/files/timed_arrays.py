"""Named arrays with several times: an array `t`, and values with one more index than the box."""

import numpy as np

from ..arrays import AXES, Array
from .frames import TIME_NAMES, Expected, at_times, implied_times
from .grid import Gridded, Options, check_size
from .layout.evidence import looks_like_coordinates
from .named_arrays import REAL_KINDS, Arrays, from_arrays, name_of_values
from .tables import Table
from .timed_tables import from_timed_table


def from_timed_arrays(
    arrays: Arrays, box: Array, options: Options, expected: Expected, from_matlab: bool = False
) -> list[Gridded]:
    """The frames of these arrays. Without times, there is a single frame."""
    arrays = {name: array for name, array in arrays.items() if array.dtype.kind in REAL_KINDS}
    check_size(max((array.size for array in arrays.values()), default=0))
    arrays, options = _with_axes_renamed(arrays, len(box), options)
    time_name = _name_of_times(arrays, options)
    others = {name: array for name, array in arrays.items() if name != time_name}
    coordinates = [name.lower() for name in others if _is_axis(name, len(box), options)]
    name = name_of_values(others, coordinates, options)
    values = np.squeeze(arrays[name])

    times = None if time_name is None else np.ravel(arrays[time_name]).astype(float).tolist()
    how = f"the times in `{time_name}`"
    if values.ndim != len(box) + 1:
        if times is None or len(times) != 1 or expected is None:
            return [from_arrays(others, box, options, from_matlab)]
        return at_times([from_arrays(others, box, options, from_matlab)], times, how)

    if times is None:
        is_list_of_points = values.ndim == 2 and not coordinates and len(values) > values.shape[1]
        if is_list_of_points and expected is not None:
            table = Table(np.array(values, float))
            return from_timed_table(table, box, options, expected, is_text=False)
        times = implied_times(len(values), expected)
        if times is None or (not coordinates and _begins_with_x(values, box)):
            return [from_arrays(others, box, options, from_matlab)]
        how = "a frame for each of the case's times"
    stack = _time_first(values, len(times), name)
    frames = [from_arrays({**others, name: frame}, box, options, from_matlab) for frame in stack]
    return at_times(frames, times, how)


def _is_axis(name: str, dimension: int, options: Options) -> bool:
    return name.lower() in AXES[:dimension] and name != options.get("variable")


def _name_of_times(arrays: Arrays, options: Options) -> str | None:
    """The array of the times. One called T may as well be a temperature or the final time."""
    for name, array in arrays.items():
        is_list = np.squeeze(array).ndim <= 1
        if name != "T" and name.lower() in TIME_NAMES and is_list:
            return None if name == options.get("variable") else name
    return None


def _with_axes_renamed(arrays: Arrays, dimension: int, options: Options) -> tuple[Arrays, Options]:
    """The arrays that the option `coordinates` names become x, y and z."""
    names = np.atleast_1d(options.get("coordinates", [])).tolist()
    if len(arrays) < 2 or not names:  # a single array is a table, whose columns it names
        return arrays, options
    if len(names) != dimension or not set(names) <= arrays.keys():
        raise ValueError(f"`coordinates` must name {dimension} of its arrays, {list(arrays)}")
    kept = {
        name: array
        for name, array in arrays.items()
        if name not in names and not _is_axis(name, dimension, options)
    }
    renamed = {axis: arrays[name] for axis, name in zip(AXES, names)}
    return kept | renamed, {key: value for key, value in options.items() if key != "coordinates"}


def _begins_with_x(values: Array, box: Array) -> bool:
    """Whether a matrix is the rows x and u of one time, and not a row for each time."""
    return values.ndim == 2 and looks_like_coordinates(values[0], box[0])


def _time_first(values: Array, count: int, name: str) -> Array:
    """The index of the time is the first, or else the last."""
    if len(values) == count:
        return values
    if values.shape[-1] == count:
        return np.moveaxis(values, -1, 0)
    raise ValueError(
        f"the array `{name}` has the shape {values.shape}, but neither its first nor its last "
        f"index runs over its {count} times"
    )
