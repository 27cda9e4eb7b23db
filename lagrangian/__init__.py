"""The variational Lagrangian scheme for u_t = ΔP(u) + div(u∇V) on a box with no-flux walls."""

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
