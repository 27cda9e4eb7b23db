"""The variational Lagrangian scheme for u_t = ΔP(u) + div(u∇(V + W∗u)) on a closed box."""

from .errors import AccuracyWarning, FoldWarning, SolverError, ToleranceError
from .pressure import PowerLaw
from .problem import Problem
from .solution import Solution
from .solve import solve

__all__ = [
    "AccuracyWarning",
    "FoldWarning",
    "PowerLaw",
    "Problem",
    "Solution",
    "SolverError",
    "ToleranceError",
    "solve",
]
