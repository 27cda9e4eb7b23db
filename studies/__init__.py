"""Cases, verification and reports for solvers of u_t = ΔP(u) + div(u∇V)."""

from .inputs.case import Case
from .inputs.casefile import load_case
from .reporting.view import plot, to_xarray
from .running.engines import solve
from .running.outside import GridSolution
from .verifying.verification import Verification, compare, sweep, verify

__all__ = [
    "Case",
    "GridSolution",
    "Verification",
    "compare",
    "load_case",
    "plot",
    "solve",
    "sweep",
    "to_xarray",
    "verify",
]
