"""Our own experiments, which `make convergence` runs. `catalogue` lists them.

It also exports the calls of `fokkerlab`, for programs that import them from here.
"""

from fokkerlab import (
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

__all__ = [
    "Case",
    "GridSolution",
    "Solution",
    "Verification",
    "compare",
    "load_case",
    "plot",
    "solve",
    "sweep",
    "to_xarray",
    "verify",
]
