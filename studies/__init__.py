"""Cases, verification and reports for solvers of u_t = ΔP(u) + div(u∇V)."""

from .inputs.case import Case
from .inputs.casefile import load_case
from .reporting.view import plot, to_xarray
from .running.engines import solve
from .running.outside import GridSolution
from .verifying.verification import Verification, verify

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
