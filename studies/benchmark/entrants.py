"""Who runs what: for each problem and entrant, a solver and its ladder of settings."""

from collections.abc import Callable
from typing import Any

from ..inputs.case import Case
from ..running.engines import solve
from . import peers

DEFAULT, FEM = "fokkerlab", "fokkerlab, fem"
OURS = [DEFAULT, FEM]
PY_PDE, PY_PDE_PLUS = "py-pde", "py-pde, extrapolated"
VOLUMES = "fitted volumes"
VOLUMES_PLUS = "fitted volumes, extrapolated"
FIPY = "FiPy, BDF2"
SPECTRAL = "spectral"

# A problem's kind, and a loose and a tight error.
PROBLEMS = {
    "paper_diffusion": ("smooth", 1e-3, 1e-7),
    "heat_3d": ("smooth, 3-D", 1e-3, 1e-6),
    "kramers": ("barrier", 1e-3, 1e-6),
    "tilted_wells": ("barrier", 1e-3, 1e-6),
    "muller_brown": ("barrier", 1e-3, 1e-6),
    "barenblatt": ("front", 1e-2, 1e-5),
    "cap": ("front", 1e-2, 1e-5),
}
_BARRIERS = {DEFAULT: [1e-1, 1e-3, 1e-4, 3e-5, 1e-5], FEM: [1e-1, 1e-3, 3e-5]}
# Our settings are tolerances; the spectral method's, modes and a tolerance; the others', cells.
LADDERS: dict[str, dict[str, list[Any]]] = {
    "paper_diffusion": {
        DEFAULT: [1e-2, 1e-4, 1e-6],
        FEM: [1e-2, 1e-4, 1e-6, 1e-8],
        PY_PDE: [24, 48, 96],
        PY_PDE_PLUS: [24, 48, 96],
        SPECTRAL: [(10, 1e-4), (24, 1e-6), (32, 1e-7), (48, 1e-9)],
    },
    "heat_3d": {
        DEFAULT: [1e-2, 1e-5],
        FEM: [1e-2, 1e-5],
        PY_PDE_PLUS: [8, 16],
        SPECTRAL: [(2, 1e-4), (2, 1e-8)],
    },
    "kramers": _BARRIERS | {VOLUMES: [100, 400, 1600], VOLUMES_PLUS: [50, 100, 200, 400]},
    "tilted_wells": _BARRIERS
    | {VOLUMES: [48, 96, 192], VOLUMES_PLUS: [24, 48, 96, 160], FIPY: [48, 96, 192]},
    "muller_brown": _BARRIERS | {VOLUMES: [48, 96, 192], VOLUMES_PLUS: [24, 48, 96, 192]},
    "barenblatt": {
        DEFAULT: [1e-1, 1e-2, 1e-3, 1e-5, 1e-8],
        PY_PDE: [48, 96, 192, 384],
        PY_PDE_PLUS: [48, 96, 192],
    },
    "cap": {
        DEFAULT: [1e-1, 1e-2, 1e-4, 1e-6],
        FEM: [1e-1, 1e-2],
        PY_PDE: [48, 96, 192, 384],
        PY_PDE_PLUS: [48, 96, 192],
    },
}

_PLAIN: dict[str, Callable[..., Any]] = {
    PY_PDE: peers.py_pde,
    VOLUMES: peers.fitted_volumes,
    FIPY: peers.fipy,
}


def enter(entrant: str, case: Case, setting: Any) -> Any:
    if entrant in OURS:
        return solve(case, tolerance=setting, method="fem" if entrant == FEM else None)
    if entrant == SPECTRAL:
        return peers.spectral(case, *setting)
    plain = _PLAIN[entrant.removesuffix(", extrapolated")]
    return plain(case, setting) if entrant in _PLAIN else peers.extrapolated(plain, case, setting)
