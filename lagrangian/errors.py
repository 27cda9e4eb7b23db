"""What the solver raises and warns of. Bad input is a plain ValueError."""

from typing import Any

from fokker_common.outlook import out_of_reach


class NotDifferentiableError(ValueError):
    """JAX cannot trace one of the problem's functions, although it works on NumPy's arrays."""


class SolverError(RuntimeError):
    """The solver cannot deliver. The message names the cause and the setting to change.

    Parameters
    ----------
    message : str
        What went wrong, and what to do about it.
    reason : SolverError, optional
        The failure underneath.

    Attributes
    ----------
    reason : SolverError or None
        The failure underneath, if there is one. Its type tells the kind of failure, and its
        message gives the cause alone, with no advice.

    Examples
    --------
    >>> import lagrangian
    >>> problem = lagrangian.Problem(
    ...     pressure=lagrangian.PowerLaw(2),
    ...     initial=lambda x: (1 - x**2).clip(0),
    ...     domain=[(-1.1, 1.1)],
    ... )
    >>> try:
    ...     lagrangian.solve(problem, [1], modes=2, tau=0.5, basis="support")
    ... except lagrangian.SolverError as error:
    ...     print(error.reason)
    in the step from t = 0, a front meets a wall
    """

    def __init__(self, message: str, *, reason: "SolverError | None" = None) -> None:
        super().__init__(message)
        self.reason = reason


class ToleranceError(SolverError):
    """The tolerance was not reached.

    Parameters
    ----------
    message : str
        How close the best run came, what ended the runs, and what to do about it.
    solution : Solution, optional
        The best run.
    reason : SolverError, optional
        The failure that ended the runs.

    Attributes
    ----------
    solution : Solution or None
        The best run, with its estimate and with ``missed = True``; None if no run finished.

    Examples
    --------
    >>> import lagrangian
    >>> problem = lagrangian.Problem(
    ...     pressure=lagrangian.PowerLaw(1), initial=lambda x: 1 + x, domain=[(0, 1)]
    ... )
    >>> try:
    ...     lagrangian.solve(problem, [0.1], tolerance=1e-6, budget=1e-9)
    ... except lagrangian.ToleranceError as error:
    ...     print(error.reason, "-", error.solution)
    the budget of 1e-09 s ran out - None
    """

    def __init__(
        self, message: str, solution: Any = None, *, reason: SolverError | None = None
    ) -> None:
        super().__init__(message, reason=reason)
        self.solution = solution


class ExhaustedError(SolverError):
    """The budget or the limit on work has run out. No other run is worth a try."""


class OutOfReachError(ExhaustedError):
    """At the order that the runs show, the tolerance would take far more than the budget."""

    def __init__(self, budget: float, reachable: float) -> None:
        super().__init__(out_of_reach(budget))
        self.budget = budget
        self.reachable = reachable  # a tolerance that would be met

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self.budget, self.reachable)


class RestError(SolverError):
    """The runs cannot tell the state at a late time."""


class NoBumpError(SolverError):
    """The data are not of the kind that a basis on the support can follow."""


class ContactError(SolverError):
    """A front meets a wall or another front. No smooth map of the support goes on from there."""


class CollapseError(SolverError):
    """The density gathers at this `place`. By `time`, its peak has this `growth`.

    Only a growth that `quickens` is called a blow-up. Any other may stay finite at all times.
    """

    def __init__(self, time: float, place: float, growth: float, quickens: bool) -> None:
        seen = f"near x = {place:.3g}, and by t = {time:.3g} its peak has grown {growth:.0g} times"
        if quickens:
            super().__init__(f"the density blows up: it collapses into a point {seen}")
        else:
            super().__init__(f"the density gathers {seen}, which is more than the cells can follow")
        self.time = time
        self.place = place
        self.growth = growth
        self.quickens = quickens

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self.time, self.place, self.growth, self.quickens)


class EscapeError(SolverError):
    """Mass escapes over a barrier, and a smooth map would need too many steps to follow it."""


class KernelError(SolverError, ValueError):
    """The scheme cannot take this `interaction`, although the equation makes sense with it.

    It is a ValueError too, since no shorter step and no higher K would help.
    """


class AccuracyWarning(UserWarning):
    """The result stands, but a part of it deserves less trust than the rest.

    Examples
    --------
    Six modes cannot hold a jump:

    >>> import warnings
    >>> import lagrangian
    >>> problem = lagrangian.Problem(
    ...     pressure=lagrangian.PowerLaw(1), initial=lambda x: x < 0.3, domain=[(0, 1)]
    ... )
    >>> with warnings.catch_warnings(record=True, action="always") as caught:
    ...     solution = lagrangian.solve(problem, [1e-5], modes=6, tau=1e-5, remap=True)
    >>> caught[0].category.__name__
    'AccuracyWarning'
    """


class FoldWarning(AccuracyWarning):
    """A map folded in a nearly empty region, so the density there cannot be trusted.

    Examples
    --------
    To have a fold raise an error:

    >>> import warnings
    >>> import lagrangian
    >>> problem = lagrangian.Problem(
    ...     pressure=lagrangian.PowerLaw(1), initial=lambda x: 1 + x, domain=[(0, 1)]
    ... )
    >>> with warnings.catch_warnings(action="error", category=lagrangian.FoldWarning):
    ...     solution = lagrangian.solve(problem, [0.01], modes=4, tau=0.01)
    >>> int(solution.history["folds"].sum())
    0
    """
