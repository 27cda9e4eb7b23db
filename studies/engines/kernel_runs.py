"""The scheme's runs under a kernel, for the study of interaction."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from fokkerlab.arrays import Array
from fokkerlab.case.case import Case
from fokkerlab.case.casefile import parse_case
from fokkerlab.checking import references
from fokkerlab.checking.measuring.rows import Row, error_row, errors
from fokkerlab.checking.measuring.structure import bookkeeping
from fokkerlab.checking.running import runs
from fokkerlab.checking.running.store import Result

WALL = "a cusp, published scheme"
SUPPORT = "a cusp, moving basis"
ANY_STEP = "any τ"

# The data are symmetric, so these kernels exert no force at the walls, and a low K suffices.
_WAVES = {
    1: """
        [problem]
        domain = [[0, 1]]
        pressure = "u^2/2"
        interaction = "-cos(2*pi*x) - cos(4*pi*x)/2"
        initial = "1 + 0.4*cos(2*pi*x)"
        times = [0.02]
    """,
    2: """
        [problem]
        domain = [[0, 1], [0, 1]]
        pressure = "u^2/2"
        interaction = "-cos(2*pi*x) - 2*cos(2*pi*x)*cos(2*pi*y)"
        initial = "1 + 0.2*cos(2*pi*x) + 0.1*cos(2*pi*x)*cos(2*pi*y)"
        times = [0.02]
    """,
}
_CUSP = """
    [problem]
    domain = [[0, 1]]
    pressure = "u"
    interaction = "3*r"
    initial = "1 + 0.4*cos(pi*x)"
    times = [0.1]
"""
# At rest, u + W∗u is constant. Since W'' is Dirac's δ, that gives u'' + u = 0.
_STAR = """
    [problem]
    domain = [[-4, 4]]
    pressure = "u^2/2"
    interaction = "r/2"
    initial = "0.3*max(1 - (x/2.5)^2, 0)"
    times = [100]
    exact = "cos(min(abs(x), pi/2))/2"
"""
_ENTROPY_OF_STAR = np.pi / 8  # ∫ u²/2 and ½ ∫ u W∗u are π/16 each


def rows_in_time(d: int, steps: Sequence[int]) -> list[Row]:
    """The published scheme and its second order in d dimensions, with so many steps."""
    case = parse_case(_WAVES[d], f"waves_{d}d")
    points, modes = (256, 24) if d == 1 else (24, 14)
    rows = []
    for order in (1, 2):
        for count in steps:
            settings = {"modes": modes, "order": order, "tau": case.times[-1] / count}
            rows.append(error_row(case, points, settings, test=f"order {order}, {d}-D"))
    return rows


def rows_against_wall(ladder: Sequence[int]) -> list[Row]:
    """The published scheme with a cusp, at these K."""
    case = parse_case(_CUSP, "cusp")
    reference = references.converged(case, 512, 1e-6)
    return [
        error_row(case, 512, {"modes": modes, "order": 2, "tau": 0.004}, reference, test=WALL)
        for modes in ladder
    ]


def rows_on_support(ladder: Sequence[int]) -> list[Row]:
    """The moving basis with a cusp, at these K. The state at rest shows no error in time."""
    case = parse_case(_STAR, "star")
    rows = []
    for modes in ladder:
        settings = {"modes": modes, "basis": "support", "step_tolerance": 1e-4 * 2.5**-modes}
        tasks = [runs.run(case, 400, **settings), references.exact(case, 400)]
        labels = {"test": SUPPORT, "case": case.name, "modes": modes}
        rows.append(Row(labels, tasks, partial(_at_rest, case.box)))
    return rows


def _at_rest(box: Array, run: Result, reference: Result) -> Result:
    entropy = run["history_entropy"][-1]
    observables = {"observed": entropy, "theory": _ENTROPY_OF_STAR}
    return errors(box, run, reference) | observables | {"gap": abs(entropy - _ENTROPY_OF_STAR)}


def rows_for_any_step() -> list[Row]:
    """Six steps of the published scheme, with a cusp in 1-D and a smooth kernel in 2-D."""
    cases: list[Case] = [parse_case(_CUSP, "cusp"), parse_case(_WAVES[2], "waves_2d")]
    rows = []
    for case in cases:
        for tau in (1e-2, 1e6):
            task = runs.run(replace(case, times=(6 * tau,)), 4, modes=6, tau=tau)
            rows.append(Row({"test": ANY_STEP, "case": case.name, "tau": tau}, [task], _inequality))
    return rows


def _inequality(run: Result) -> Result:
    """The minimiser beats the identity: E_n + ‖T_n − T_{n−1}‖²/2τ ≤ E_{n−1}."""
    entropy = run["history_entropy"]
    cost = run["history_distance"][1:] ** 2 / (2 * np.diff(run["history_time"]))
    excess = np.max(np.diff(entropy) + cost) / np.abs(entropy).max()
    return bookkeeping(run) | {"inequality_excess": excess, "curve": entropy}
