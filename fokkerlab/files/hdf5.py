"""HDF5 files that are no NetCDF: those of py-pde, and plain datasets. netCDF4 opens them too."""

import json
from typing import Any

import numpy as np

from ..arrays import Array, centres
from .frames import Expected, at_times
from .grid import Gridded, Options, check_size
from .named_arrays import REAL_KINDS
from .timed_arrays import from_timed_arrays

_PY_PDE_GRIDS = ("CartesianGrid", "UnitGrid")


def is_plain_hdf5(dataset: Any) -> bool:
    """Whether the file names no dimensions, so that the library has made up their names."""
    names = list(dataset.dimensions)
    return bool(names) and all(name.startswith("phony_dim") for name in names)


def read_hdf5(dataset: Any, box: Array, options: Options, expected: Expected) -> list[Gridded]:
    """The frames of an open file that `is_plain_hdf5`."""
    check_size(sum(np.prod(array.shape, dtype=float) for array in dataset.variables.values()))
    dataset.set_auto_mask(False)  # HDF5 has no default fill value that stands for a missing one
    arrays = {
        name: np.asarray(variable[...])
        for name, variable in dataset.variables.items()
        if np.dtype(variable.dtype).kind in REAL_KINDS
    }
    grid = _py_pde_grid(dataset)
    if grid is None or "data" not in arrays:
        return from_timed_arrays(arrays, box, options, expected)
    return _from_py_pde(grid, arrays, len(box))


def _py_pde_grid(dataset: Any) -> dict[str, Any] | None:
    """The description of the grid, which py-pde keeps as JSON, in a `FileStorage` within JSON."""
    try:
        if "field_attributes" in dataset.ncattrs():
            return dict(json.loads(json.loads(dataset.getncattr("field_attributes"))["grid"]))
        for owner in (dataset, *dataset.variables.values()):
            if "grid" in owner.ncattrs():
                return dict(json.loads(owner.getncattr("grid")))
    except (ValueError, KeyError, TypeError):
        return None
    return None


def _from_py_pde(grid: dict[str, Any], arrays: dict[str, Array], dimension: int) -> list[Gridded]:
    """Its values lie at cell centres, with x first."""
    if grid.get("class") not in _PY_PDE_GRIDS:
        raise ValueError(f"py-pde wrote it on a {grid.get('class')}, but only boxes are read")
    try:
        shape = tuple(map(int, grid["shape"]))
        bounds = np.array(grid.get("bounds", [(0, count) for count in shape]), float)
        axes = [centres([ends], count)[0] for ends, count in zip(bounds, shape, strict=True)]
    except (ValueError, KeyError, TypeError):
        raise ValueError("py-pde's description of its grid is damaged") from None
    if len(shape) != dimension:
        raise ValueError(f"its grid is {len(shape)}-D, but `domain` is {dimension}-D")

    times = arrays.get("times")
    stack = arrays["data"][None] if times is None else arrays["data"]
    if stack.shape[1:] != shape or len(stack) == 0:
        raise ValueError("it holds no single scalar field of py-pde: store the density by itself")
    frames = [Gridded(axes, np.array(values, float), "py-pde's field") for values in stack]
    return frames if times is None else at_times(frames, np.ravel(times).tolist(), "its times")
