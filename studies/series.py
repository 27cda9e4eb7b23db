"""The converged solutions of the paper's two problems. `data/README.md` gives their source."""

from pathlib import Path

import numpy as np

from fokkerlab.arrays import Array, centres
from fokkerlab.case.case import Case
from fokkerlab.checking.running.store import Result, Task

STORED_SERIES = {"paper_diffusion": "diffusion_t0.01.csv", "paper_two_wells": "two_wells_t0.05.csv"}
_UNCERTAINTY = 1e-9  # relative


def stored_series(case: Case, points: int) -> Task:
    """One of the paper's problems at its last time."""
    path = Path(__file__).parent / "data" / STORED_SERIES[case.name]
    return Task(_series, "data", coefficients=np.loadtxt(path, delimiter=","), points=points)


def _series(coefficients: Array, points: int) -> Result:
    """u(x, y) = Σ c_jk cos(jπx) cos(kπy) on the unit square."""
    (x,) = centres([(0, 1)], points)
    along_x, along_y = (np.cos(np.pi * np.outer(x, range(modes))) for modes in coefficients.shape)
    density = along_x @ coefficients @ along_y.T
    return {"density": density[None], "estimate": np.array([_UNCERTAINTY])}
