"""The entry points."""

from collections.abc import Sequence
from numbers import Real
from typing import Any

import numpy as np

from .clock import Clock, Progress
from .errors import ToleranceError
from .problem import Problem, output_times
from .solution import Solution

ELEMENTS = ("high-order", "fitted")
FINEST = 1e-11  # the least tolerance; round-off allows little better
_NEWTON = 1e-10  # the accuracy of a step at fixed settings


def check_settings(problem: Problem, times: Sequence[float], **given: Any) -> None:
    """Raise a ValueError that names the setting to change. None is a setting that was not given."""
    given = {name: value for name, value in given.items() if value is not None}
    outputs = output_times(problem, times)
    if "tolerance" not in given:
        from .paper.limits import check_limits

        fitted = given.get("elements") == "fitted" and given.pop("elements")
        if given.keys() != {"nodes", "tau"}:
            extra = "".join(f"; remove `{key}`" for key in sorted(given.keys() - {"nodes", "tau"}))
            raise ValueError(f'method = "fem" takes `nodes` and `tau`, or else `tolerance`{extra}')
        if (features := problem.features(outputs)) and not fitted:
            raise ValueError(
                f"the paper's FEM cannot take {features[0]}: the accurate elements can, so give a "
                '`tolerance` in place of `nodes` and `tau`, or add `elements = "fitted"`'
            )
        return check_limits(
            len(problem.box),
            outputs[np.isfinite(outputs)].max(initial=problem.start) - problem.start,
            **given,
        )
    if others := sorted(given.keys() - {"tolerance", "budget", "elements"}):
        raise ValueError(f"`tolerance` chooses the other settings: leave out `{others[0]}`")
    for name in given.keys() - {"elements"}:
        if not (
            isinstance(given[name], Real) and given[name] is not True and 0 < given[name] < np.inf
        ):
            raise ValueError(f"`{name}` must be a positive number, not {given[name]!r}")
    if not FINEST <= given["tolerance"] < 1:
        raise ValueError(f"`tolerance` must lie between {FINEST:g} and 1 for the finite elements")
    if given.get("elements", ELEMENTS[0]) not in ELEMENTS:
        raise ValueError(f"`elements` must be one of {ELEMENTS}")


def solve(
    problem: Problem,
    times: Sequence[float],
    *,
    nodes: int | None = None,
    tau: float | None = None,
    tolerance: float | None = None,
    budget: float | None = None,
    elements: str | None = None,
    progress: Progress = lambda fraction: None,
) -> Solution:
    """Solve u_t = div(M (∇P(u) + u∇V)) up to each of `times`; `inf` is the steady state.

    nodes, tau: the paper's reference, with so many lattice points per axis and steps of at most
               `tau`. Nothing keeps its density positive: negative values are kept and warned of.
    tolerance: in their place, the relative L2 error to reach at each output time.
    budget:    the seconds that it may spend on a tolerance (default: 300).
    elements:  "high-order" or "fitted". By default it takes the fitted ones where there is a front.
               With `nodes` and `tau`, "fitted" puts those in the place of the paper's elements.
    progress:  is called after each step with the fraction of the current run that is done.

    Raises ValueError for bad input, and SolverError if it cannot deliver.
    """
    check_settings(
        problem, times, nodes=nodes, tau=tau, tolerance=tolerance, budget=budget, elements=elements
    )
    outputs = output_times(problem, times)
    if nodes and tau and not elements:
        from .paper.bilinear import march

        return march(problem, outputs, nodes, tau, progress)
    if nodes and tau:
        from .control.tolerance import at_fixed_settings
        from .data.equation import Equation

        equation = Equation(problem, outputs, _NEWTON, Clock(progress=progress))
        return at_fixed_settings(equation, nodes, tau)
    assert tolerance
    return reach(
        problem, times, tolerance, budget=budget or 300, elements=elements, progress=progress
    )


def reach(
    problem: Problem,
    times: Sequence[float],
    tolerance: float,
    *,
    budget: float,
    spent: float = 0.0,
    counted: bool = False,
    elements: str | None = None,
    progress: Progress = lambda fraction: None,
) -> Solution:
    """The tolerance mode. Of the `budget`, `spent` is gone; a `counted` one is work, not time."""
    from .control.tolerance import to_tolerance
    from .data.equation import Equation

    clock = Clock(budget, progress, spent=spent, counted=counted)
    equation = Equation(problem, output_times(problem, times), tolerance, clock)
    return to_tolerance(equation, elements)


def solve_converged(
    problem: Problem, times: Sequence[float], *, tolerance: float = 1e-8, budget: float = 300
) -> Solution:
    """`solve` on high-order elements: the usual truth. At a front it misses fine tolerances."""
    return solve(problem, times, tolerance=tolerance, budget=budget, elements="high-order")


def solve_fitted(
    problem: Problem, times: Sequence[float], *, tolerance: float = 1e-6, budget: float = 60
) -> Solution:
    """`solve` on fitted elements: the second truth. It aims at `tolerance`, and returns its best
    run even if that misses; `error_estimate` is then the uncertainty, and `missed` is true."""
    try:
        return solve(problem, times, tolerance=tolerance, budget=budget, elements="fitted")
    except ToleranceError as error:
        if error.solution is None or not np.isfinite(error.solution.error_estimate).all():
            raise
        return error.solution
