"""A variable of a NetCDF file, over x[, y[, z]] and perhaps time."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from ..arrays import AXES, Array
from .grid import Gridded, check_size, implied

SOLUTION_FORMAT = 1


def read_netcdf(
    path: Path, box: Array, options: Mapping[str, Any], every_time: bool
) -> list[Gridded]:
    import netCDF4

    try:
        with netCDF4.Dataset(path) as dataset:
            return _frames(dataset, box, options, every_time)
    except (OSError, RuntimeError) as error:
        raise ValueError(f"it is not readable NetCDF ({error})") from None


def _numbers(values: Any) -> Array:
    """Cells that netCDF4 masks, as those at its default fill value, become NaN."""
    if np.ma.asarray(values).dtype.kind not in "fiub":
        raise ValueError("it must hold real numbers")
    return np.ma.filled(np.ma.asarray(values).astype(float), np.nan)


def _frames(
    dataset: Any, box: Array, options: Mapping[str, Any], every_time: bool
) -> list[Gridded]:
    if getattr(dataset, "fokkerlab_format", 1) > SOLUTION_FORMAT:
        raise ValueError("a newer fokkerlab wrote it: upgrade this one")
    known = {name.lower(): variable for name, variable in dataset.variables.items()}
    names = [
        n
        for n, v in dataset.variables.items()
        if v.ndim and n not in dataset.dimensions and n.lower() not in (*AXES, "time")
    ]
    name = options.get("variable", names[0] if len(names) == 1 else "density")
    if not (isinstance(name, str) and name in dataset.variables):
        raise ValueError(f"set `variable` to one of {names}")
    variable, axes = dataset[name], AXES[: len(box)]
    dimensions = ["time" if n.lower() == "t" else n.lower() for n in variable.dimensions]
    if sorted(n for n in dimensions if n != "time") != list(axes):
        raise ValueError(f"its dimensions are {variable.dimensions}: name them {axes}")
    sizes = dict(zip(dimensions, variable.shape))
    count = sizes.pop("time", 1)
    check_size(
        max(np.prod(list(sizes.values()), dtype=float) * (count if every_time else 1), count)
    )
    if not count:
        raise ValueError("its time axis is empty")
    given = {
        x: known[x] for x in axes if x in known and [n.lower() for n in known[x].dimensions] == [x]
    }
    nodes = [
        _numbers(given[x][:]) if x in given else implied(ends, sizes[x], options)
        for x, ends in zip(axes, box)
    ]
    times, remark = _times(known.get("time", known.get("t")), count, "time" in dimensions)
    indices = list(range(count)) if every_time else [count - 1]
    if "time" in options:
        matches: Any = (
            []
            if times is None
            else np.flatnonzero(np.isclose(times, options["time"], rtol=1e-7, atol=0))
        )
        if not len(matches):
            raise ValueError(
                "it has no times to choose from: leave out `time`"
                if times is None
                else f"set `time` to one of {times.tolist()}"
            )
        indices = [int(matches[-1])]
    remarks = [remark] * bool(remark)
    if missing := [x for x in axes if x not in given]:
        remarks.append(
            f"it has no coordinates for {', '.join(missing)}, so `grid` places the values"
        )
    if len(indices) < count:
        remarks.append(f"only frame {indices[0] + 1} of its {count} in time is used")
    order, frames = [[n for n in dimensions if n != "time"].index(x) for x in axes], []
    for index in indices:
        values = _numbers(
            variable[tuple(index if n == "time" else slice(None) for n in dimensions)]
        )
        usable = times is not None and "since" not in remark
        time = float(times[index]) if usable and times is not None else None
        frames.append(
            Gridded(
                nodes,
                values.transpose(order),
                f"the variable `{name}`",
                None,
                time,
                (),
                "; ".join(remarks),
            )
        )
    return frames


def _times(variable: Any, count: int, has_axis: bool) -> tuple[Array | None, str]:
    """The times of the frames, and what keeps them from being the equation's."""
    if variable is None or variable.size != count:
        return None, "its time axis has no coordinate, so the data have no time" * has_axis
    times, units = _numbers(variable[...]).ravel(), str(getattr(variable, "units", ""))
    if np.isnan(times).any():
        raise ValueError("some of its times are missing")
    if " since " in units:
        return times, f"its times are dates ({units}), so the data have no time"
    return times, ""
