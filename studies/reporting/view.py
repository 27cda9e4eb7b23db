"""A solution as an xarray dataset, and as a picture. The heavy imports wait for the first call."""

import json
from typing import TYPE_CHECKING, Any

import numpy as np

from ..inputs.arrays import AXES, centres, mesh

if TYPE_CHECKING:
    import xarray as xr
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_MOST_PANELS = 8


def to_xarray(solution: Any, points: int | None = None) -> "xr.Dataset":
    """`density` over time, x[, y[, z]], at `points` cell centres per axis (128; 48 in 3-D)."""
    import xarray as xr

    d = len(solution.domain)
    axes = centres(solution.domain, points or (128, 128, 48)[d - 1])
    density = np.array([solution.density(time, mesh(axes)) for time in solution.times])
    dataset = xr.Dataset(
        {"density": (("time", *AXES[:d]), density.reshape(-1, *map(len, axes)))},
        {"time": solution.times, **dict(zip(AXES, axes))},
        {"settings": json.dumps(dict(getattr(solution, "settings", {})), default=str)},
    )
    if getattr(solution, "error_estimate", None) is not None:
        dataset["error_estimate"] = ("time", solution.error_estimate)
    if "tolerance" in getattr(solution, "settings", {}):
        dataset.attrs["status"] = "tolerance missed" if solution.missed else "tolerance met"
    return dataset


def plot(solution: Any, points: int | None = None) -> "Figure":
    """A pyplot figure of the density at the output times; in 3-D, of its middle plane in z."""
    from matplotlib import pyplot as plt

    from .figures import STYLE

    with plt.rc_context(STYLE):
        figure = plt.figure()
        draw_density(figure, to_xarray(solution, points)["density"])
    return figure


def draw_density(figure: "Figure", density: "xr.DataArray") -> None:
    count = min(density.sizes["time"], _MOST_PANELS)
    density = density.isel(
        time=np.linspace(0, density.sizes["time"] - 1, count).round().astype(int)
    )
    if "y" not in density.dims:
        figure.set_size_inches(6, 3.7)
        axes = figure.subplots()
        for frame in density:
            draw_frame(axes, frame)
        axes.set_title("")
        axes.legend()
        return
    rows = 1 + (count > 4)
    columns = -(-count // rows)
    figure.set_size_inches(0.6 + 3.4 * columns, 3.2 * rows)
    for index, frame in enumerate(density):
        axes = figure.add_subplot(rows, columns, index + 1)
        figure.colorbar(draw_frame(axes, frame), label="density $u$", shrink=0.85)


def draw_frame(axes: "Axes", frame: "xr.DataArray", **limits: Any) -> Any:
    """One time of a density; returns the line or the mesh."""
    title = f"$t$ = {float(frame['time']):g}"
    if "z" in frame.dims:
        frame = frame.isel(z=frame.sizes["z"] // 2)
        title += f", $z$ = {float(frame['z']):.3g}"
    axes.set(xlabel="$x$", ylabel="$y$" if "y" in frame.dims else "density $u$", title=title)
    if "y" not in frame.dims:
        return axes.plot(frame["x"], frame, marker="", label=title)[0]
    if 0.25 < np.ptp(frame["x"].to_numpy()) / np.ptp(frame["y"].to_numpy()) < 4:
        axes.set_aspect("equal")
    return axes.pcolormesh(frame["x"], frame["y"], frame.T, rasterized=True, **limits)
