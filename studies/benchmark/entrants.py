"""Who runs what: for each problem and entrant, a solver and its ladder of (resolution, tau)."""

from functools import partial
from typing import Any

import numpy as np

from ..case import Case
from ..inputs.casefile import built_in_case
from ..solvers import Solver, solve
from . import peers

PROBLEMS = ("paper_diffusion", "paper_two_wells", "gravity", "barenblatt", "heat_3d")
PUBLISHED, FIXED, TOLERANCE = "published scheme", "best fixed settings", "tolerance mode"
PY_PDE, FIPY, FIPY_EULER, SPECTRAL = "py-pde", "FiPy, BDF2", "FiPy, implicit Euler", "spectral"


def problem(name: str) -> Case:
    return built_in_case(name, until=built_in_case(name).times[-1])


def _ours(names: tuple[str, str], fixed: dict[str, Any], case: Case, size: Any, step: Any) -> Any:
    return solve(case, **fixed, **{name: value for name, value in zip(names, (size, step)) if name})


def entrants(case: Case) -> dict[str, tuple[Solver, list[tuple[int, float]]]]:
    column, span = PROBLEMS.index(case.name), case.times[-1] - case.start

    def steps(*ladders: list[tuple[int, int]]) -> list[tuple[int, float]]:
        return [(size, span / count) for size, count in ladders[column]]

    remapped = {"remap": True, "basis": "polynomial" if case.name == "gravity" else "cosine"}
    fixed: tuple[Solver, list[tuple[int, float]]] = (
        partial(_ours, ("modes", "step_tolerance"), remapped),
        [
            [(14, 5e-4), (24, 1e-5), (34, 8e-7), (42, 4e-8)],
            [(12, 1e-4), (24, 1e-6)],
            [(6, 1e-5), (9, 1e-8)],
            [],
            [(2, 1e-4), (2, 1e-7)],
        ][column],
    )
    if case.name == "barenblatt":
        fixed = partial(_ours, ("modes", "tau"), {"order": 2}), [(7, 0.1), (9, 0.04)]
    tolerances = [[1e-3, 1e-6], [1e-3], [1e-4, 1e-7], [1e-2], [1e-3, 1e-6]][column]
    # Explicit Euler runs just inside its stability limit, which the largest P' sets.
    slope, cells = (9.6, 9.6, 1, 0.03, 1)[column], ([64, 288], [96], [48], [128], [24])[column]
    limit = [0.48 / slope / np.sum((n / np.diff(case.box)) ** 2) for n in cells]
    result: dict[str, tuple[Solver, list[tuple[int, float]]]] = {
        PUBLISHED: (
            partial(_ours, ("modes", "tau"), {}),
            steps(
                [(8, 10), (16, 20)],
                [(8, 25), (12, 50)],
                [(4, 10), (8, 40)],
                [(7, 10), (7, 40)],
                [(2, 5), (4, 20)],
            ),
        ),
        FIXED: fixed,
        TOLERANCE: (partial(_ours, ("", "tolerance"), {}), [(0, t) for t in tolerances]),
        "bilinear FEM": (
            partial(_ours, ("nodes", "tau"), {"method": "fem"}),
            steps(
                [(33, 20), (65, 80)],
                [(33, 25), (65, 50)],
                [(17, 20), (33, 160)],
                [(33, 10), (49, 20)],
                [(9, 5), (17, 20)],
            ),
        ),
        PY_PDE: (peers.py_pde, list(zip(cells, limit))),
        FIPY: (
            peers.fipy,
            steps(
                [(32, 12), (72, 44)],
                [(32, 20), (64, 40)],
                [(16, 10), (32, 40)],
                [(32, 10), (96, 40)],
                [(8, 5), (16, 20)],
            ),
        ),
        SPECTRAL: (
            peers.legendre_spectral if case.name == "gravity" else peers.cosine_spectral,
            [
                [(14, 1e-4), (24, 1e-6), (34, 1e-8), (48, 1e-9)],
                [(12, 1e-5), (24, 1e-8)],
                [(6, 1e-6), (10, 1e-9)],
                [(24, 1e-4), (64, 1e-5)],
                [(2, 1e-4), (2, 1e-8)],
            ][column],
        ),
    }
    if case.name == "paper_diffusion":
        result[FIPY_EULER] = partial(peers.fipy, order=1), [(80, span / 700)]
    return result
