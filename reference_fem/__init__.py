"""Finite elements for u_t = div(M (∇P(u) + u∇V)). They share no code with `lagrangian`."""

from .errors import NegativeDensityWarning, SolverError, ToleranceError
from .problem import Problem
from .solution import Solution
from .solve import solve, solve_converged, solve_fitted

__all__ = [
    "NegativeDensityWarning",
    "Problem",
    "Solution",
    "SolverError",
    "ToleranceError",
    "solve",
    "solve_converged",
    "solve_fitted",
]
