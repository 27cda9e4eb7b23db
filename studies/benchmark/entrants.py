"""Who runs what in our own benchmark: for each problem, the peers and their settings."""

from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

from fokkerlab.checking.benchmark.public import benchmark

from . import peers
from .upwind import upwind_volumes

if TYPE_CHECKING:
    import pandas as pd

PY_PDE = "py-pde"
FIPY = "FiPy"
SPECTRAL = "cosine spectral"
FITTED = "fitted volumes"
UPWIND = "upwind volumes"
RICHARDSON = " with Richardson"  # ends the name of a peer's runs that extrapolate two grids

_ON_GRIDS = {PY_PDE: peers.py_pde, FITTED: peers.fitted_volumes, UPWIND: upwind_volumes}
SOLVERS: dict[str, Any] = {
    **_ON_GRIDS,
    **{name + RICHARDSON: partial(peers.extrapolated, run) for name, run in _ON_GRIDS.items()},
    SPECTRAL: peers.spectral,
    FIPY: peers.fipy,
}


class Problem(NamedTuple):
    kind: str
    errors: tuple[float, float]  # a loose and a tight one, which are also our tolerances
    # By peer, the quickest first: modes with a tolerance for the spectral method, and else cells.
    ladders: dict[str, list[Any]]

    @property
    def runs(self) -> dict[str, list[tuple[Any, ...]]]:
        """As `benchmark` takes them."""
        return {
            solver: [setting if isinstance(setting, tuple) else (setting,) for setting in ladder]
            for solver, ladder in self.ladders.items()
        }


# By the names of their built-in cases.
PROBLEMS = {
    "paper_diffusion": Problem(
        "smooth, 2-D",
        errors=(1e-3, 1e-6),
        ladders={
            PY_PDE: [24, 48, 96],
            PY_PDE + RICHARDSON: [24, 48, 96],
            SPECTRAL: [(10, 1e-4), (24, 1e-6), (32, 1e-7), (48, 1e-9)],
        },
    ),
    "heat_3d": Problem(
        "smooth, 3-D",
        errors=(1e-3, 1e-6),
        ladders={PY_PDE + RICHARDSON: [8, 16], SPECTRAL: [(2, 1e-4), (2, 1e-8)]},
    ),
    "kramers": Problem(
        "barrier, 1-D",
        errors=(1e-3, 1e-6),
        ladders={FITTED: [100, 400, 1600], FITTED + RICHARDSON: [50, 100, 200, 400]},
    ),
    "tilted_wells": Problem(
        "barrier, 2-D",
        errors=(1e-3, 1e-6),
        ladders={
            FITTED: [48, 96, 192],
            FITTED + RICHARDSON: [24, 48, 96, 160],
            FIPY: [48, 96, 192],
        },
    ),
    "muller_brown": Problem(
        "three wells, 2-D",
        errors=(1e-3, 1e-6),
        ladders={FITTED: [48, 96, 192], FITTED + RICHARDSON: [24, 48, 96, 192]},
    ),
    "cap": Problem(
        "front, 2-D",
        errors=(1e-2, 1e-6),
        ladders={PY_PDE: [48, 96, 192, 384], PY_PDE + RICHARDSON: [48, 96]},
    ),
    "tent": Problem(
        "kernel with a kink and fronts that meet, 1-D",
        errors=(1e-2, 1e-3),
        ladders={UPWIND: [120, 240, 480, 960]},
    ),
    "keller_segel": Problem(
        "singular kernel, 2-D",
        errors=(1e-3, 1e-6),
        ladders={UPWIND: [64, 128, 256], UPWIND + RICHARDSON: [48, 96, 160]},
    ),
    "swarm": Problem(
        "smooth kernel and front, 2-D",
        errors=(1e-2, 1e-6),
        ladders={UPWIND: [48, 96, 192], UPWIND + RICHARDSON: [24, 48]},
    ),
}


def warm_runs(name: str, store: Path) -> "pd.DataFrame":
    """The table of `benchmark` for one of the problems."""
    problem = PROBLEMS[name]
    solvers = {solver: SOLVERS[solver] for solver in problem.ladders}
    # The references are found in this process, between the timed runs.
    with ThreadPoolExecutor(1) as here:
        return benchmark(
            name, solvers, problem.runs, tolerances=problem.errors, store=store, executor=here
        )
