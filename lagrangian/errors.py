"""What the solver raises and warns of. Bad input is a plain ValueError."""

from typing import Any


class NotDifferentiableError(ValueError):
    """JAX cannot trace one of the problem's functions."""


class SolverError(RuntimeError):
    """The solver cannot deliver. The message names the cause and the setting to change."""


class ToleranceError(SolverError):
    """The tolerance was not reached. `solution` is the best Solution, if a run finished at all."""

    def __init__(self, message: str, solution: Any = None) -> None:
        super().__init__(message)
        self.solution = solution


class AccuracyWarning(UserWarning):
    """The result stands, but a part of it deserves less trust than the rest."""


class FoldWarning(AccuracyWarning):
    """A map folded in a nearly empty region."""
