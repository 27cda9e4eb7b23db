"""A case, and solvers for it, that the tests of `verify` share."""

import runpy
from pathlib import Path
from types import SimpleNamespace

import numpy as np

from fokkerlab.arrays import centres

EXAMPLE = Path(__file__).parents[4] / "examples" / "finite_volumes.py"
CASE = """# <script>alert(1)</script>
[problem]
domain = [[0, 2]]
pressure = "u^2"
potential = "cos(pi*x)/4"
initial = "1 + cos(pi*x/2)/3"
times = [0.05]
[solver]
modes = 16
tau = 1e-3
"""
volumes = runpy.run_path(EXAMPLE)["finite_volumes"]
LADDERS = {"resolutions": [8, 16, 32], "taus": [4e-4, 2e-4, 1e-4]}


def failed(result):
    return " | ".join(result.verdicts.query("not passed").claim)


def bare(case, cells, tau, change=lambda u: u):
    """No history, and no GridSolution: only what the protocol asks for."""
    u, (x,) = change(volumes(case, cells, tau).values[0]), centres(case.box, cells)
    return SimpleNamespace(density=lambda _, points: np.interp(points[:, 0], x, u))
