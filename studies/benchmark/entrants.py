"""Who runs what: for each problem and entrant, a solver and its ladder of (resolution, tau)."""

import tomllib
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from ..inputs.case import Case
from ..inputs.casefile import built_in_case
from ..running.solvers import Solver, solve
from . import peers

LADDERS = tomllib.loads(Path(__file__).with_name("ladders.toml").read_text(encoding="utf-8"))
FIXED, TOLERANCE, SPECTRAL = "best fixed settings", "tolerance mode", "spectral"
FIPY, FIPY_EULER, PY_PDE = "FiPy, BDF2", "FiPy, Euler", ["py-pde, Numba", "py-pde, JAX"]


def problem(name: str) -> Case:
    return built_in_case(name, until=built_in_case(name).times[-1])


def _ours(names: tuple[str, str], fixed: dict[str, Any], case: Case, size: Any, step: Any) -> Any:
    return solve(case, **fixed, **{name: value for name, value in zip(names, (size, step)) if name})


def entrants(case: Case) -> dict[str, tuple[Solver, list[tuple[int, float]]]]:
    given, span = LADDERS[case.name], case.times[-1] - case.start

    def steps(key: str) -> list[tuple[int, float]]:
        return [(size, span / count) for size, count in given.get(key, [])]

    # Explicit Euler runs just inside its stability limit, which the largest P' sets.
    limit = 0.48 / given["largest_slope"] / np.sum(np.diff(case.box) ** -2.0)
    explicit = [(cells, limit / cells**2) for cells in given["py_pde"]]
    best = given["best"]
    control = ("modes", "step_tolerance" if best.get("remap") else "tau")
    spectral = peers.legendre_spectral if "basis" in best else peers.cosine_spectral
    return {
        "published scheme": (partial(_ours, ("modes", "tau"), {}), steps("published")),
        FIXED: (partial(_ours, control, best), given["fixed"]),
        TOLERANCE: (partial(_ours, ("", "tolerance"), {}), [(0, t) for t in given["tolerances"]]),
        "bilinear FEM": (partial(_ours, ("nodes", "tau"), {"method": "fem"}), steps("fem")),
        PY_PDE[0]: (partial(peers.py_pde, backend="numba"), explicit),
        PY_PDE[1]: (partial(peers.py_pde, backend="jax"), explicit),
        FIPY: (peers.fipy, steps("fipy")),
        SPECTRAL: (spectral, given["spectral"]),
        FIPY_EULER: (partial(peers.fipy, order=1), steps("fipy_euler")),
    }
