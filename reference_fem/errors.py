"""What the solvers raise and warn of. Bad input is a plain ValueError."""

from typing import Any

from fokker_common.outlook import out_of_reach


class SolverError(RuntimeError):
    """The solver cannot deliver. The message names the cause and the setting to change.

    Examples
    --------
    >>> import reference_fem
    >>> issubclass(reference_fem.ToleranceError, reference_fem.SolverError)
    True
    """


class ToleranceError(SolverError):
    """The tolerance was not reached.

    Attributes
    ----------
    solution
        The best `Solution`, with ``missed = True``; or None if no run finished.

    Examples
    --------
    >>> import reference_fem
    >>> heat = reference_fem.Problem(pressure=lambda u: u, domain=[(0, 1)], initial=lambda x: x)
    >>> try:
    ...     reference_fem.solve(heat, [1], tolerance=1e-8, budget=1e-9)
    ... except reference_fem.ToleranceError as error:
    ...     print(error.solution)
    None
    """

    def __init__(self, message: str, solution: Any = None) -> None:
        super().__init__(message)
        self.solution = solution


class LimitError(SolverError):
    """A limit that no finer mesh lifts: the budget, the memory, or round-off."""


class BudgetError(LimitError):
    """The budget has run out. `seen` may tell how far the last run had got."""

    seen = ""

    def __init__(self, budget: float) -> None:
        super().__init__(f"the budget of {budget:g} s ran out: raise `budget` or `tolerance`")


class OutOfReachError(LimitError):
    """At the order that the runs show, the tolerance would take far more than the budget."""

    def __init__(self, budget: float, reachable: float) -> None:
        super().__init__(f"{out_of_reach(budget)}: a `tolerance` of {reachable:g} would be met")


class RoundOffError(LimitError):
    """Double precision cannot hold the answer, on either kind of element."""

    def __init__(
        self,
        message: str = "round-off outweighs the slowest change of the density: shorten "
        "`times`, or if a barrier is the cause, lower it",
    ) -> None:
        super().__init__(message)


class FloorError(LimitError):
    """An error that no mesh lowers, such as that of the data, exceeds the tolerance."""


class BlowUpError(FloorError):
    """No run gets beyond about this `time`, since the density grows so fast. `seen` tells how."""

    def __init__(self, time: float, seen: str) -> None:
        super().__init__(f"{seen}; end `times` before that")
        self.time = time


class NegativeDensityWarning(UserWarning):
    """The density of the paper's FEM is negative somewhere. The values are left as they are.

    Examples
    --------
    >>> import warnings
    >>> import reference_fem
    >>> with warnings.catch_warnings():
    ...     warnings.simplefilter("error", reference_fem.NegativeDensityWarning)
    """
