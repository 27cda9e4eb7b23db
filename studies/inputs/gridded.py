"""Values on a tensor grid, from CSV or text, .npy or NetCDF. The first index is x."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from .arrays import AXES, Array, centres
from .table import Table, read_table
from .text import MOST_DATA_BYTES, check_file, decode

MOST_VALUES = MOST_DATA_BYTES // 8
OPTIONS = ("file", "grid", "layout", "interpolation", "variable", "time")
SOLUTION_FORMAT = 1


@dataclass(frozen=True)
class Gridded:
    axes: list[Array]
    values: Array
    time: float | None = None


def read_gridded(path: Path, box: Array, options: Mapping[str, Any]) -> Gridded:
    check_file(path, MOST_DATA_BYTES)
    with path.open("rb") as file:
        magic = file.read(6)
    if magic == b"\x93NUMPY":
        data = _bare(_read_npy(path), box, options)
    elif magic.startswith((b"CDF", b"\x89HDF")):
        data = _read_netcdf(path, box, options)
    else:
        data = _from_table(read_table(decode(path.read_bytes())), box, options)
    if not np.isfinite(data.values).all():
        raise ValueError("some values are missing or not finite: fill them in")
    return _ordered(data, box)


def _read_npy(path: Path) -> Array:
    try:
        values = np.load(path, mmap_mode="r", allow_pickle=False)
    except Exception as error:  # a damaged header fails in many ways
        raise ValueError(f"it is not a plain array of numbers ({error})") from None
    if values.dtype.kind not in "fiub" or values.size > MOST_VALUES:
        raise ValueError(f"it must hold real numbers, and at most {MOST_VALUES}")
    return np.array(values, dtype=float)


def _bare(values: Array, box: Array, options: Mapping[str, Any]) -> Gridded:
    """Values with no coordinates lie at cell centres, or with grid = "nodes" from wall to wall."""
    values = values.squeeze()
    if values.ndim != len(box):
        raise ValueError(
            f"it holds values of the shape {values.shape}, but `domain` is {len(box)}-D"
        )
    if options.get("grid") == "nodes":
        return Gridded([np.linspace(a, b, n) for (a, b), n in zip(box, values.shape)], values)
    return Gridded([centres(ends[None], n)[0] for ends, n in zip(box, values.shape)], values)


def _read_netcdf(path: Path, box: Array, options: Mapping[str, Any]) -> Gridded:
    import xarray as xr

    try:
        dataset = xr.open_dataset(path, decode_times=False, create_default_indexes=False)
    except (OSError, ValueError) as error:
        raise ValueError(f"it is not readable NetCDF ({error})") from None
    with dataset:
        if dataset.attrs.get("fokkerlab_format", 1) > SOLUTION_FORMAT:
            raise ValueError("a newer fokkerlab wrote it: upgrade this one")
        names = [str(name) for name in dataset.data_vars]
        name = options.get("variable", names[0] if len(names) == 1 else "density")
        if name not in names:
            raise ValueError(f"set `variable` to one of {names}")
        array, time = dataset[name], None
        array = array.rename({k: str(k).lower() for k in array.dims if k != str(k).lower()})
        if max(array.size // array.sizes.get("time", 1), *array.shape) > MOST_VALUES:
            raise ValueError(f"it holds more than the limit of {MOST_VALUES} values")
        if "time" in array.dims:
            times = array["time"].to_numpy()
            index = int(np.abs(times - options.get("time", times[-1])).argmin())
            array, time = array.isel(time=index), float(times[index])
            if not np.isclose(time, options.get("time", time), rtol=1e-9, atol=0):
                raise ValueError(f"set `time` to one of {times.tolist()}")
        axes = AXES[: len(box)]
        if set(array.dims) != set(axes):
            raise ValueError(f"its dimensions are {array.dims}: name them {axes}")
        values = array.transpose(*axes).to_numpy().astype(float)
        if all(axis in array.coords for axis in axes):
            return Gridded([array[axis].to_numpy().astype(float) for axis in axes], values, time)
        return Gridded(_bare(values, box, options).axes, values, time)


def _from_table(table: Table, box: Array, options: Mapping[str, Any]) -> Gridded:
    values, header, d = table.values, table.header, len(box)
    names = [re.split(r"[\s(\[]", name.lower())[0] for name in header]
    if (
        d == 2
        and len(header) > 2
        and all(re.fullmatch(r"[-+]?[.,]?\d[-+.,\de]*", n) for n in names[1:])
    ):
        labels = [values[:, 0], np.array([float(n.replace(",", ".")) for n in names[1:]])]
        counted = all(np.array_equal(a, np.arange(len(a))) for a in labels)
        return _bare(values[:, 1:], box, options) if counted else Gridded(labels, values[:, 1:])
    if names[:1] == [""] and np.array_equal(values[:, 0], np.arange(len(values))):
        values, names = values[:, 1:], names[1:]  # a column of row numbers
    layout = options.get("layout", "columns" if values.shape[1] == d + 1 else "matrix")
    if layout == "matrix":
        if {"x", "y"} & set(names) and "layout" not in options:
            raise ValueError(f"it needs {d + 1} columns: {', '.join(AXES[:d])} and the value")
        if d == 2 and "layout" not in options and np.array_equal(values[0], range(len(values[0]))):
            raise ValueError(
                'its first row looks like column numbers: remove it, or set layout = "matrix"'
            )
        return _bare(values, box, options)
    if values.shape[1] != d + 1:
        raise ValueError(f"it needs {d + 1} columns: {', '.join(AXES[:d])} and the value")
    if all(names.count(axis) == 1 for axis in AXES[:d]):
        order = [names.index(axis) for axis in AXES[:d]]
        values = values[:, order + [i for i in range(d + 1) if i not in order]]
    axes, places = zip(*(np.unique(column, return_inverse=True) for column in values.T[:d]))
    shape = tuple(map(len, axes))
    if np.prod(shape) != len(values) or len(np.unique(places, axis=1).T) != len(values):
        raise ValueError(
            "its coordinates do not list each point of a grid once: "
            'mend them, or set layout = "matrix"'
        )
    grid = np.empty(shape)
    grid[places] = values[:, d]
    return Gridded(list(axes), grid)


def _ordered(data: Gridded, box: Array) -> Gridded:
    axes, values = [], data.values
    for index, (x, (low, high)) in enumerate(zip(data.axes, box)):
        values, x = values.take(np.argsort(x), axis=index), np.sort(x)
        if len(x) < 2 or not (np.isfinite(x).all() and np.diff(x).min() > 0):
            raise ValueError(f"it needs two or more distinct, finite values of {AXES[index]}")
        if x[0] - low > 0.75 * (x[1] - x[0]) or high - x[-1] > 0.75 * (x[-1] - x[-2]):
            raise ValueError(
                f"its {AXES[index]} runs from {x[0]:g} to {x[-1]:g}, which does not cover "
                f"[{low:g}, {high:g}]: change `domain`"
            )
        axes.append(x)
    return Gridded(axes, values, data.time)
