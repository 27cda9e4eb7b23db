"""Cases, verification and reports for solvers of u_t = div(M (∇P(u) + u∇V))."""

from .inputs.case import Case
from .inputs.casefile import load_case
from .reporting.view import plot, to_xarray
from .running.engines import solve
from .running.outside import GridSolution
from .running.solution import Solution
from .verifying.verification import Verification, compare, sweep, verify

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
