"""The entry points. The solvers are imported at the first call, since SciPy takes a while."""

from collections import defaultdict
from collections.abc import Sequence

import numpy as np
from threadpoolctl import threadpool_limits

from .clock import Clock, Progress, no_progress
from .errors import ToleranceError
from .problem import Problem, output_times
from .settings import check_settings
from .solution import Solution

_NEWTON = 1e-10  # the accuracy of a step at fixed settings
_BUDGET = 300  # seconds


def solve(
    problem: Problem,
    times: Sequence[float],
    *,
    nodes: int | None = None,
    tau: float | None = None,
    tolerance: float | None = None,
    budget: float | None = None,
    elements: str | None = None,
    progress: Progress = no_progress,
) -> Solution:
    """Solve the problem by finite elements. Give either `tolerance`, or `nodes` and `tau`.

    Parameters
    ----------
    problem
        The equation and its data.
    times
        The output times, in increasing order. ``inf`` is the steady state.
    nodes, tau
        The paper's reference: a lattice of so many points per axis, and implicit Euler steps of at
        most `tau`. Nothing keeps its density positive; negative values are kept and warned of.
    tolerance
        The relative L2 error to reach at each output time.
    budget
        The seconds that it may spend on a tolerance; 300 by default.
    elements
        "high-order" or "fitted". By default it takes the fitted ones where there is a front. With
        `nodes` and `tau`, "fitted" puts those in the place of the paper's elements.
    progress
        Is called after each step with the fraction of the current run that is done.

    Returns
    -------
    Solution

    Raises
    ------
    ValueError
        For bad input.
    ToleranceError
        If the tolerance is missed. It holds the best solution.
    SolverError
        If the solver cannot deliver for another cause.

    Examples
    --------
    >>> import numpy as np
    >>> import reference_fem
    >>> heat = reference_fem.Problem(
    ...     pressure=lambda u: u, domain=[(0, np.pi)], initial=lambda x: 1 + np.cos(x)
    ... )
    >>> reference_fem.solve(heat, [1], tolerance=1e-8).density(1, [0]).round(6)
    array([1.367879])
    """
    check_settings(
        problem, times, nodes=nodes, tau=tau, tolerance=tolerance, budget=budget, elements=elements
    )
    if tolerance:
        budget = budget or _BUDGET
        import scipy.linalg  # noqa: F401 (its BLAS can be limited only once it is loaded)

        with threadpool_limits(1):  # on such small matrices, more threads take twice as long
            return reach(
                problem, times, tolerance, budget=budget, elements=elements, progress=progress
            )
    assert nodes
    assert tau
    outputs = output_times(problem, times)
    if elements is None:
        from .paper.bilinear import march

        return march(problem, outputs, nodes, tau, progress)
    from .control.fixed import at_fixed_settings
    from .data.equation import Equation

    equation = Equation(problem, outputs, _NEWTON, Clock(progress=progress))
    return at_fixed_settings(equation, nodes, tau)


def reach(
    problem: Problem,
    times: Sequence[float],
    tolerance: float,
    *,
    budget: float,
    spent: float = 0.0,
    counted: bool = False,
    elements: str | None = None,
    progress: Progress = no_progress,
    units: defaultdict[str, float] | None = None,
) -> Solution:
    """The tolerance mode. Of the `budget`, `spent` is gone; a `counted` one is work, not time."""
    from .control.tolerance import to_tolerance
    from .data.equation import Equation

    clock = Clock(budget, progress, spent=spent, counted=counted, units=units)
    equation = Equation(problem, output_times(problem, times), tolerance, clock)
    return to_tolerance(equation, elements)


def with_equal_elements(
    problem: Problem, times: Sequence[float], count: int, degree: int, step_error: float
) -> Solution:
    """One run whose error is that in space, if the steps' relative error is small enough."""
    from .control.fixed import on_equal_elements
    from .data.equation import Equation

    equation = Equation(problem, output_times(problem, times), step_error, Clock())
    return on_equal_elements(equation, count, degree)


def solve_converged(
    problem: Problem, times: Sequence[float], *, tolerance: float = 1e-8, budget: float = _BUDGET
) -> Solution:
    """`solve` on high-order elements: the usual reference. At a front it misses fine tolerances.

    Parameters
    ----------
    problem, times, tolerance, budget
        As in `solve`.

    Returns
    -------
    Solution

    Raises
    ------
    ValueError, ToleranceError, SolverError
        As in `solve`.

    Examples
    --------
    >>> import reference_fem
    >>> slope = reference_fem.Problem(
    ...     pressure=lambda u: u, domain=[(0, 1)], initial=lambda x: 2 * x
    ... )
    >>> reference_fem.solve_converged(slope, [0.1]).density(0.1, [0.5]).round(6)
    array([1.])
    """
    return solve(problem, times, tolerance=tolerance, budget=budget, elements="high-order")


def solve_fitted(
    problem: Problem, times: Sequence[float], *, tolerance: float = 1e-6, budget: float = 60
) -> Solution:
    """`solve` on fitted elements: the second reference. It returns its best run even if that
    misses.

    Parameters
    ----------
    problem, times, tolerance, budget
        As in `solve`.

    Returns
    -------
    Solution
        Its `error_estimate` is the uncertainty, and `missed` tells if that exceeds the tolerance.

    Raises
    ------
    ValueError, SolverError
        As in `solve`; ToleranceError only if too few runs finished to estimate the error.

    Examples
    --------
    >>> import reference_fem
    >>> slope = reference_fem.Problem(
    ...     pressure=lambda u: u, domain=[(0, 1)], initial=lambda x: 2 * x
    ... )
    >>> reference_fem.solve_fitted(slope, [0.1]).missed
    False
    """
    try:
        return solve(problem, times, tolerance=tolerance, budget=budget, elements="fitted")
    except ToleranceError as error:
        if error.solution is None or not np.isfinite(error.solution.error_estimate).all():
            raise
        return error.solution
