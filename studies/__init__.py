"""Cases, verification and reports for solvers of u_t = ΔP(u) + div(u∇V)."""

from .case import Case
from .inputs.casefile import load_case
from .solvers import GridSolution, solve
from .verification import Verification, verify
from .view import plot, to_xarray

__all__ = [
    "Case",
    "GridSolution",
    "Verification",
    "load_case",
    "plot",
    "solve",
    "to_xarray",
    "verify",
]
