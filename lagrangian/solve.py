"""The entry points."""

import warnings
from collections.abc import Sequence

from .control.clock import Clock, Progress, no_progress
from .control.fixed import solve_fixed
from .control.tolerance import Search
from .errors import AccuracyWarning
from .problem import Problem
from .settings import Settings, output_times
from .solution import Solution


def solve(
    problem: Problem,
    times: Sequence[float],
    *,
    modes: int | None = None,
    tau: float | None = None,
    step_tolerance: float | None = None,
    basis: str | None = None,
    order: int | None = None,
    remap: bool | None = None,
    cells: int | None = None,
    gauss_points: int | None = None,
    tolerance: float | None = None,
    budget: float | None = None,
    progress: Progress = no_progress,
) -> Solution:
    """Solve u_t = ΔP(u) + div(u∇(V + W∗u)) by variational steps.

    Each step moves the density by the map id + ∇ψ, where ψ minimises

        ‖∇ψ‖²_{L²(u)} / 2τ + E((id + ∇ψ)_# u),   E(u) = ∫ h(u) + uV + ½ u W∗u,

    with u h''(u) = P'(u).

    Give either `modes` and `tau`, which alone are the published scheme, or `tolerance`. A problem
    with an `interaction` takes no `remap`. Beyond a line, it takes a `tolerance` only if its data
    are bumps in vacuum.

    Parameters
    ----------
    problem : Problem
        The equation and its data.
    times : sequence of float
        The output times, in rising order. Each is hit exactly. On a line, a `tolerance` allows
        `inf`.
    modes : int, optional
        K, the highest mode of ψ along each axis. On the basis "linear", the number of cells.
    tau : float, optional
        The time step. It is shortened where it does not divide an output interval.
    step_tolerance : float, optional
        In place of `tau`, the relative error allowed in each step. It needs `remap`, or the basis
        "support" or "linear".
    basis : {"cosine", "polynomial", "support", "linear"}, default "cosine"
        Polynomials suit a drift across the walls. "support" is for bumps of density in vacuum:
        polynomials of total degree K that move with them. "linear" is for any front on a line: maps
        that are linear on cells of fixed mass.
    order : int, optional
        The order in time: 1 or 2, and up to 5 with `remap` or the last two bases. The default is 1,
        and 5 with `step_tolerance`.
    remap : bool, default False
        Whether the particles restart from a grid in every step.
    cells, gauss_points : int, optional
        The particles per axis without `remap`; by default, 2K cells of 2 points. On the support,
        `cells` are the particles along a ray; by default, K + 3.
    tolerance : float, optional
        The relative L2 error to reach at each output time. The solver chooses the rest.
    budget : float, default 300
        The seconds that it may spend on a tolerance.
    progress : callable, optional
        Is called after each step with the fraction of the current run that is done.

    Returns
    -------
    Solution
        The density at the start and at each of `times`.

    Raises
    ------
    ValueError
        For bad input, for a P or a V that JAX cannot differentiate, and for a W that the scheme
        cannot take.
    ToleranceError
        If the tolerance is missed. It holds the best run.
    SolverError
        If a run at fixed settings fails.

    Warns
    -----
    AccuracyWarning
        If a run at fixed settings shows signs of being far off.

    Examples
    --------
    Under the heat equation, this cosine decays to exp(−π²/10) = 0.3727 of its height:

    >>> import numpy as np
    >>> from lagrangian import PowerLaw, Problem, solve
    >>> problem = Problem(
    ...     pressure=PowerLaw(1), initial=lambda x: 2 + np.cos(np.pi * x), domain=[(0, 1)]
    ... )
    >>> solve(problem, [0.1], tolerance=1e-5).density(0.1, [0.0]).round(3)
    array([2.373])
    """
    outputs = output_times(problem, times, has_tolerance=tolerance is not None)
    settings = Settings(
        modes, tau, step_tolerance, basis, order, remap, cells, gauss_points, tolerance, budget
    ).checked(len(problem.box), outputs[-1] - problem.start)
    if settings.tolerance and settings.budget:
        solution = reach(problem, times, settings.tolerance, Clock(progress, settings.budget))
        cautions: list[Warning] = [AccuracyWarning(note) for note in solution.notes]
    else:
        solution, cautions = solve_fixed(problem, outputs, settings, progress)
    for caution in cautions:
        warnings.warn(caution, stacklevel=2)
    return solution


def reach(problem: Problem, times: Sequence[float], tolerance: float, clock: Clock) -> Solution:
    """The tolerance mode of `solve`, on a clock of the caller's own."""
    search = Search(problem, times, tolerance, clock)
    return search.first_to_meet(search.every_scheme())


def on_support(
    problem: Problem,
    times: Sequence[float],
    tolerance: float,
    budget: float,
    counted: bool = False,
) -> Solution:
    """The tolerance mode of the front scheme alone, whose `budget` may be `counted` in work.

    Data that are no bumps miss the tolerance at once, with a NoBumpError as the reason.
    """
    search = Search(problem, times, tolerance, Clock(budget=budget, counted=counted))
    return search.first_to_meet(search.on_support())


def on_cells(
    problem: Problem,
    times: Sequence[float],
    tolerance: float,
    budget: float,
    counted: bool = False,
) -> Solution:
    """The same of the cells of fixed mass, on a line."""
    search = Search(problem, times, tolerance, Clock(budget=budget, counted=counted))
    return search.first_to_meet(search.on_cells())
