"""The files that `fokkerlab run` writes."""

import json
from pathlib import Path
from typing import Any

import pandas as pd
import xarray as xr

from ..inputs.case import Case
from ..inputs.gridded import SOLUTION_FORMAT
from ..running.files import atomically
from ..running.store import version
from . import export, figures
from .view import draw_density, draw_frame


def write_run(case: Case, solution: Any, dataset: xr.Dataset, out: Path) -> None:
    packages = ("fokkerlab", "numpy", "scipy", "jax", "finufft", "scikit-fem")
    dataset = dataset.assign_attrs(
        case=case.text,
        versions=json.dumps({name: version(name) for name in packages}),
        fokkerlab_format=SOLUTION_FORMAT,
    )
    with atomically(out / "solution.nc") as scratch:
        dataset.to_netcdf(scratch, engine="netcdf4")
    export.write_csv(out / "history.csv", pd.DataFrame(solution.history))
    with figures.drawing(out / "density.png") as figure:
        draw_density(figure, dataset["density"])
        if getattr(solution, "missed", False):
            figure.suptitle("The tolerance was missed", color="#D55E00")
    with figures.drawing(out / "entropy.png") as figure:
        figure.set_size_inches(5, 3.4)
        axes = figure.subplots()
        axes.plot(solution.history["time"], solution.history["entropy"], marker="")
        axes.set(xlabel="time $t$", ylabel="entropy $E$")
        axes.locator_params(axis="x", nbins=5)


def write_animation(density: xr.DataArray, path: Path) -> None:
    """A GIF with a frame per time, on one colour scale."""
    from matplotlib.animation import PillowWriter

    low, high = min(float(density.min()), 0), float(density.max())
    with figures.drawing() as figure, atomically(path) as scratch:
        figure.set_size_inches(5, 4)
        axes, writer = figure.subplots(), PillowWriter(fps=8)
        with writer.saving(figure, str(scratch), dpi=90):
            for index, frame in enumerate(density):
                axes.clear()
                artist = draw_frame(axes, frame, vmin=low, vmax=high)
                if "y" not in frame.dims:
                    axes.set_ylim(low, 1.05 * high)
                elif index == 0:
                    figure.colorbar(artist, label="density $u$")
                writer.grab_frame()
