"""The files that `fokkerlab run` writes."""

import json
import warnings
from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np

import lagrangian

from ..inputs.arrays import AXES
from ..inputs.case import Case
from ..inputs.files.netcdf import SOLUTION_FORMAT
from ..running.engines import solve
from ..running.store import version
from .owned import Folder
from .view import Samples, sampled

FILES = ("solution.nc", "history.csv", "density.png", "entropy.png")
FILM, MISSED = "density.gif", "missed/"
_FRAMES, _FILM_POINTS = 25, 96


def write_run(case: Case, solution: Any, samples: Samples, out: Path) -> Path:
    """Replace the last run, and return where. A miss goes beside a good result, not over it."""
    from . import figures, pictures

    folder, missed = Folder(out), getattr(solution, "missed", False)
    names = list(solution.history)
    rows = [
        ",".join(map(repr, row))
        for row in zip(*(solution.history[name].tolist() for name in names))
    ]
    files: dict[str, Any] = {
        "solution.nc": _netcdf(case, samples),
        "history.csv": "\n".join([",".join(names), *rows, ""]),
    }
    with figures.drawing() as figure:
        pictures.draw_density(figure, solution, samples)
        if missed:
            figure.suptitle("The tolerance was missed", color="#D55E00")
        files["density.png"] = figures.rendered(figure)
    with figures.drawing() as figure:
        pictures.draw_history(figure, solution)
        files["entropy.png"] = figures.rendered(figure)
    beside = (
        missed
        and folder.owns("solution.nc")
        and b"tolerance missed" not in (out / "solution.nc").read_bytes()
    )
    files = {MISSED * beside + name: content for name, content in files.items()}
    folder.replace(files, [] if beside else [FILM, *(MISSED + name for name in FILES)])
    return out / MISSED if beside else out


def _netcdf(case: Case, samples: Samples) -> bytes:
    import netCDF4

    packages = ("fokkerlab", "numpy", "scipy", "jax", "finufft", "scikit-fem")
    coordinates = {
        name: ((name,), x) for name, x in zip(("time", *AXES), (samples.times, *samples.axes))
    }
    with TemporaryDirectory() as scratch:
        with netCDF4.Dataset(path := Path(scratch) / "solution.nc", "w") as dataset:
            for name, (dimensions, values) in (samples.variables | coordinates).items():
                for dimension, size in zip(dimensions, np.shape(values)):
                    if dimension not in dataset.dimensions:
                        dataset.createDimension(dimension, size)
                dataset.createVariable(name, "f8", dimensions, fill_value=np.nan)[...] = values
            dataset.setncatts(samples.attributes)
            dataset.setncatts(
                {
                    "case": case.text,
                    "versions": json.dumps({name: version(name) for name in packages}),
                    "fokkerlab_format": SOLUTION_FORMAT,
                }
            )
        return path.read_bytes()


def film_of(case: Case, solution: Any) -> bytes:
    """The density at about 25 of the run's steps. A second run leaves the first as asked."""
    from .pictures import animation

    steps = solution.history["time"][int(case.point is not None) :]
    times = steps[np.unique(np.linspace(0, len(steps) - 1, _FRAMES).round().astype(int))]
    settings = {"method": case.solver.get("method", "lagrangian"), **solution.settings}
    if settings["method"] == "fem" and "tolerance" in settings:  # early frames are the hardest
        settings |= {"tolerance": max(settings["tolerance"], 0.03), "budget": 30}
    elif settings.pop("tolerance", None) and "step_tolerance" not in settings:
        settings["tau"] = np.diff(steps).max()
    try:
        film = solve(replace(case, times=times), **settings)
    except lagrangian.ToleranceError as error:
        if (film := error.solution) is None:
            raise
    with warnings.catch_warnings(action="ignore"):
        return animation(
            film,
            sampled(film, min(case.points, _FILM_POINTS) if case.dimension > 1 else case.points),
        )
