"""The speed targets, as ratios within one run of the benchmark."""

import numpy as np
import pandas as pd

from ..judging.claims import Claim, Observation, largest, select
from .entrants import FIPY, FIPY_EULER, FIXED, PY_PDE, SPECTRAL, TOLERANCE


def seconds_to(
    table: pd.DataFrame, entrant: str | list[str], error: float, problem: str = "paper_diffusion"
) -> float:
    """The fastest warm run that reached this error."""
    rows = select(table, problem=problem, entrant=entrant)
    return rows["warm_seconds"][rows["l2_error"] <= error].min()


def time_ratio(
    entrant: str | list[str], other: str | list[str], error: float, problem: str = "paper_diffusion"
) -> Observation:
    return lambda t: seconds_to(t, entrant, error, problem) / seconds_to(t, other, error, problem)


def _cost(table: pd.DataFrame, name: str, column: str = "warm_seconds") -> float:
    return largest(column, entrant=name)(table)


def _tolerance_overhead(table: pd.DataFrame) -> float:
    run = select(table, problem="paper_diffusion", entrant=TOLERANCE).iloc[-1]
    fixed = select(table, problem="paper_diffusion", entrant=FIXED).sort_values("l2_error")
    logs = np.interp(
        np.log(run["l2_error"]), np.log(fixed["l2_error"]), np.log(fixed["warm_seconds"])
    )
    return run["warm_seconds"] / np.exp(logs)


TARGETS = [
    Claim(
        "paper_diffusion to 1e-5: py-pde's time over ours", time_ratio(PY_PDE, FIXED, 1e-5), low=10
    ),
    Claim(
        "to 4e-4: FiPy's time over ours, with its own implicit Euler",
        time_ratio(FIPY_EULER, FIXED, 4e-4),
        low=200,
    ),
    Claim(
        "to 4e-4: FiPy's time over ours, with BDF2 added", time_ratio(FIPY, FIXED, 4e-4), low=200
    ),
    Claim(
        "to 1e-6: our time over the spectral method's", time_ratio(FIXED, SPECTRAL, 1e-6), high=10
    ),
    Claim(
        "the whole process at tolerance 1e-6, over py-pde's warm solve to 1e-5",
        lambda t: _cost(t, "fokkerlab run") / seconds_to(t, PY_PDE, 1e-5),
        high=1,
    ),
    Claim(
        "tolerance 1e-6, over fixed settings for the error reached (interpolated)",
        _tolerance_overhead,
        high=3,
    ),
    Claim(
        "tolerance 1e-6, over fixed settings that only just reach 1e-6",
        lambda t: (
            largest("warm_seconds", problem="paper_diffusion", entrant=TOLERANCE, tau=1e-6)(t)
            / seconds_to(t, FIXED, 1e-6)
        ),
        high=3,
    ),
    Claim(
        "K = 32, 100 steps: the dense oracle's time over ours (extrapolated to as many iterations)",
        lambda t: (
            _cost(t, "dense iteration")
            * _cost(t, "K = 32, 100 steps", "iterations")
            / _cost(t, "K = 32, 100 steps")
        ),
        low=300,
    ),
    Claim(
        "K = 128 over K = 32: time",
        lambda t: _cost(t, "K = 128, 20 steps") / _cost(t, "K = 32, 20 steps"),
        high=20,
    ),
    Claim(
        "K = 128 over K = 32: added memory",
        lambda t: (
            _cost(t, "K = 128, 20 steps", "added_mb") / _cost(t, "K = 32, 20 steps", "added_mb")
        ),
        high=20,
    ),
    Claim(
        "400 × 400 FEM: a step with a fresh sparse LU over ours",
        lambda t: _cost(t, "FEM step", "baseline_seconds") / _cost(t, "FEM step"),
        low=10,
    ),
    Claim(
        "3-D, K = 16: peak MB in either mode",
        largest("peak_mb", entrant=["3-D, published", "3-D, remapped"]),
        high=2000,
    ),
]
