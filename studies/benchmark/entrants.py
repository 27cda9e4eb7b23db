"""Who runs what in our own benchmark: for each problem, the solvers and their settings."""

from functools import partial
from typing import Any, NamedTuple

from ..inputs.case import Case
from ..running.engines import solve
from . import peers
from .contest import OURS

FEM = f"{OURS}, fem"
PY_PDE = "py-pde"
PY_PDE_PLUS = "py-pde, extrapolated"
VOLUMES = "fitted volumes"
VOLUMES_PLUS = "fitted volumes, extrapolated"
FIPY = "FiPy, BDF2"
SPECTRAL = "spectral"


def _on_elements(case: Case, tolerance: float) -> Any:
    return solve(case, tolerance=tolerance, method="fem")


SOLVERS: dict[str, Any] = {
    FEM: _on_elements,
    PY_PDE: peers.py_pde,
    PY_PDE_PLUS: partial(peers.extrapolated, peers.py_pde),
    SPECTRAL: peers.spectral,
    VOLUMES: peers.fitted_volumes,
    VOLUMES_PLUS: partial(peers.extrapolated, peers.fitted_volumes),
    FIPY: peers.fipy,
}


class Problem(NamedTuple):
    kind: str
    errors: tuple[float, float]  # a loose and a tight one, at which the times are compared
    tolerances: list[float]  # of our default engine
    # By solver: tolerances for the elements, modes with a tolerance for the spectral method, and
    # cells for the others.
    ladders: dict[str, list[Any]]

    @property
    def runs(self) -> dict[str, list[tuple[Any, ...]]]:
        """As `benchmark` takes them."""
        return {
            solver: [setting if isinstance(setting, tuple) else (setting,) for setting in ladder]
            for solver, ladder in self.ladders.items()
        }


def _barrier(ladders: dict[str, list[Any]]) -> Problem:
    tolerances = [1e-1, 1e-3, 1e-4, 3e-5, 1e-5]
    return Problem("barrier", (1e-3, 1e-6), tolerances, {FEM: [1e-1, 1e-3, 3e-5], **ladders})


_AT_FRONTS = {PY_PDE: [48, 96, 192, 384], PY_PDE_PLUS: [48, 96, 192]}
# By the names of their built-in cases.
PROBLEMS = {
    "paper_diffusion": Problem(
        "smooth",
        errors=(1e-3, 1e-7),
        tolerances=[1e-2, 1e-4, 1e-6],
        ladders={
            FEM: [1e-2, 1e-4, 1e-6, 1e-8],
            PY_PDE: [24, 48, 96],
            PY_PDE_PLUS: [24, 48, 96],
            SPECTRAL: [(10, 1e-4), (24, 1e-6), (32, 1e-7), (48, 1e-9)],
        },
    ),
    "heat_3d": Problem(
        "smooth, 3-D",
        errors=(1e-3, 1e-6),
        tolerances=[1e-2, 1e-5],
        ladders={FEM: [1e-2, 1e-5], PY_PDE_PLUS: [8, 16], SPECTRAL: [(2, 1e-4), (2, 1e-8)]},
    ),
    "kramers": _barrier({VOLUMES: [100, 400, 1600], VOLUMES_PLUS: [50, 100, 200, 400]}),
    "tilted_wells": _barrier(
        {VOLUMES: [48, 96, 192], VOLUMES_PLUS: [24, 48, 96, 160], FIPY: [48, 96, 192]}
    ),
    "muller_brown": _barrier({VOLUMES: [48, 96, 192], VOLUMES_PLUS: [24, 48, 96, 192]}),
    "barenblatt": Problem(
        "front", errors=(1e-2, 1e-5), tolerances=[1e-1, 1e-2, 1e-3, 1e-5, 1e-8], ladders=_AT_FRONTS
    ),
    "cap": Problem(
        "front",
        errors=(1e-2, 1e-5),
        tolerances=[1e-1, 1e-2, 1e-4, 1e-6],
        ladders={FEM: [1e-1, 1e-2], **_AT_FRONTS},
    ),
}
