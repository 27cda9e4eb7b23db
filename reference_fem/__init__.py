"""Eulerian reference solvers for u_t = ΔP(u) + div(u∇V). They share no code with `lagrangian`."""

from .bilinear import solve
from .converged import solve_converged
from .problem import Problem
from .solution import NegativeDensityWarning, Solution, SolverError

__all__ = [
    "NegativeDensityWarning",
    "Problem",
    "Solution",
    "SolverError",
    "solve",
    "solve_converged",
]
