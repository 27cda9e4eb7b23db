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

# Each name is imported at its first use. The command passes through this file before it can catch
# Ctrl-C, so nothing here may take long. Type checkers and editors read the plain imports.
if TYPE_CHECKING:
    from lagrangian import AccuracyWarning, PowerLaw, SolverError, ToleranceError
    from studies import (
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
    from studies.benchmark.public import benchmark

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
    if name == "benchmark":
        return import_module("studies.benchmark.public").benchmark
    studies = import_module("studies")
    home = studies if name in studies.__all__ else import_module("lagrangian")
    return getattr(home, name)
