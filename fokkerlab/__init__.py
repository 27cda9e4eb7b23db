"""Solve u_t = div(M (∇P(u) + u∇V)), and measure how right the answer is. The one import."""

from importlib import import_module
from typing import TYPE_CHECKING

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

_HOMES = {
    "lagrangian": ["AccuracyWarning", "PowerLaw", "SolverError", "ToleranceError"],
    ".case.case": ["Case"],
    ".case.casefile": ["load_case"],
    ".checking.benchmark.public": ["benchmark"],
    ".checking.running.outside": ["GridSolution"],
    ".checking.verifying.verification": ["Verification", "compare", "sweep", "verify"],
    ".output.view": ["plot", "to_xarray"],
    ".solving.engines": ["solve"],
    ".solving.solution": ["Solution"],
}

# Each name is imported at its first use. The command passes through this file before it can catch
# Ctrl-C, so nothing here may take long. Type checkers and editors read the plain imports.
if TYPE_CHECKING:
    from lagrangian import AccuracyWarning, PowerLaw, SolverError, ToleranceError

    from .case.case import Case
    from .case.casefile import load_case
    from .checking.benchmark.public import benchmark
    from .checking.running.outside import GridSolution
    from .checking.verifying.verification import Verification, compare, sweep, verify
    from .output.view import plot, to_xarray
    from .solving.engines import solve
    from .solving.solution import Solution

    __version__: str
else:

    def __getattr__(name: str) -> object:
        if name not in __all__:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        globals()[name] = _imported(name)
        return globals()[name]


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})


def _imported(name: str) -> object:
    """The value of one of the names in `__all__`."""
    if name == "__version__":
        return import_module("importlib.metadata").version("fokkerlab")
    (home,) = (module for module, names in _HOMES.items() if name in names)
    return getattr(import_module(home, __name__), name)
