"""Solve u_t = div(M (∇P(u) + u∇V)), and measure how right the answer is. The one import."""

from importlib.metadata import version

from lagrangian import AccuracyWarning, PowerLaw, SolverError, ToleranceError
from studies import (
    Case,
    GridSolution,
    Solution,
    Verification,
    compare,
    load_case,
    plot,
    solve,
    sweep,
    to_xarray,
    verify,
)
from studies.benchmark.public import benchmark

__version__ = version("fokkerlab")
__all__ = [
    "AccuracyWarning",
    "Case",
    "GridSolution",
    "PowerLaw",
    "Solution",
    "SolverError",
    "ToleranceError",
    "Verification",
    "__version__",
    "benchmark",
    "compare",
    "load_case",
    "plot",
    "solve",
    "sweep",
    "to_xarray",
    "verify",
]
