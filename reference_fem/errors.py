"""What the solvers raise and warn of. Bad input is a plain ValueError."""

from typing import Any


class SolverError(RuntimeError):
    """The solver cannot deliver. The message names the cause and the setting to change."""


class ToleranceError(SolverError):
    """The tolerance was not reached. `solution` is the best Solution, if a run finished at all."""

    def __init__(self, message: str, solution: Any = None) -> None:
        super().__init__(message)
        self.solution = solution


class LimitError(SolverError):
    """A limit that no finer mesh lifts: the budget, the memory, or round-off."""


class RoundOffError(LimitError):
    def __init__(self) -> None:
        super().__init__(
            "round-off outweighs the slowest exchange of mass, as over a barrier of some 30 kT: "
            "shorten `times` or lower the barrier"
        )


class NegativeDensityWarning(UserWarning):
    """The computed density is negative somewhere. The values are left as they are."""
