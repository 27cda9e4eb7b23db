"""The NetCDF file of a run, solution.nc."""

import json
from pathlib import Path
from typing import Any

import numpy as np

from ..arrays import AXES
from ..case.case import Case
from ..files.netcdf import SOLUTION_FORMAT
from .atomic import scratch_for, write_error
from .environment import versions
from .samples import STATUS_MISSED, Samples


def content(case: Case, samples: Samples, path: Path) -> bytes:
    """The bytes of the file that is meant for `path`. That path itself is not touched."""
    import netCDF4

    # netCDF4 can also write to memory, but a file made so cannot be opened for appending.
    with scratch_for(path) as scratch:
        try:
            with netCDF4.Dataset(scratch, "w") as dataset:
                _fill(dataset, case, samples)
        except (OSError, RuntimeError):  # the library does not pass on the system's cause
            cause = "the disk may be full, or the size of files limited"
            raise write_error(path, cause) from None
        return scratch.read_bytes()


def is_a_miss(path: Path) -> bool:
    """Whether the run in this file missed its tolerance."""
    import netCDF4

    with netCDF4.Dataset(path) as dataset:
        return getattr(dataset, "status", None) == STATUS_MISSED


def _fill(dataset: Any, case: Case, samples: Samples) -> None:
    """Write the variables, their coordinates and the attributes."""
    variables = dict(samples.variables)
    variables["time"] = (("time",), samples.times)
    for axis, nodes in zip(AXES, samples.axes):
        variables[axis] = ((axis,), nodes)

    for name, (dimensions, values) in variables.items():
        for dimension, size in zip(dimensions, np.shape(values)):
            if dimension not in dataset.dimensions:
                dataset.createDimension(dimension, size)
        variable = dataset.createVariable(name, "f8", dimensions, fill_value=np.nan)
        variable[...] = values

    dataset.setncatts(
        {
            **samples.attributes,
            "case": case.text,
            "versions": json.dumps(versions()),
            "fokkerlab_format": SOLUTION_FORMAT,
        }
    )
