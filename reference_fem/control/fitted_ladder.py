"""Ever better runs on fitted elements, each with what is known of its error.

Coarse runs grade the elements. Then their cells are halved again and again. The last three runs
give two of Richardson's extrapolations, whose distance is the estimate. A front has no expansion in
h, so there the runs are compared as they are, and in 1-D its elements are cut further.
"""

from collections.abc import Iterator

import numpy as np

from ..data.equation import Equation
from ..functions import Array
from ..space.detail import largest_detail
from ..space.fitted import Fitted
from ..time.path import Path
from . import mesh
from .estimate import SAFETY, Estimate, remaining, remaining_at_corners
from .indicator import indicate
from .result import Result
from .runs import FIRST_ROUNDS, MOST_NODES, ROUGH_DATA, STEP_SHARE, Runs

_FIRST_CELLS = 4
# By dimension: the range of the indicator's goal for the coarsest mesh, and its most nodes.
_GRADING_GOALS = {1: (1e-3, 1e-2), 2: (3e-3, 2e-2), 3: (1e-2, 4e-2)}
_MOST_GRADED = {1: 4000, 2: 5000, 3: 2500}
_VACUUM = 1e-3  # of the mean density


def fitted_ladder(equation: Equation) -> Iterator[Estimate]:
    """It never ends, except by raising a SolverError."""
    tolerance = equation.tolerance
    runs = Runs(equation)
    cells = _FIRST_CELLS
    for path, coarse_error in _graded_runs(equation, runs):  # noqa: B007
        yield Estimate(Result(path), {"cells": cells})
    edges = [axis.edges for axis in path.system.axes]
    front = meets_vacuum(path)
    if front:  # its passage from cell to cell is noise of this size, which steps need not follow
        results = [Result(path)]
        cells *= 2
        step_tolerance = max(coarse_error, tolerance) * STEP_SHARE * 2
    else:  # the coarsest run is made again, with steps that are good enough to extrapolate
        results = []
        step_tolerance = min(3 * tolerance, coarse_error) * STEP_SHARE
    while True:
        mesh.check_size(edges, cells, MOST_NODES[equation.dimension])
        finer = runs(Fitted(equation, edges, cells), step_tolerance)
        results = [*results[-2:], Result(finer)] if finer else []
        if len(results) == 3:
            result, seen = _compared(results, front)
            yield Estimate(result, {"cells": cells, "step_tolerance": step_tolerance}, seen)
        if finer and front and equation.dimension == 1:
            edges = _halved_at_front(edges, results[-1])
        cells *= 2
        step_tolerance /= 3


def coarse_run(equation: Equation) -> Path:
    """The first of the ladder, whose density is never negative."""
    path, _ = next(_graded_runs(equation, Runs(equation)))
    return path


def meets_vacuum(path: Path) -> bool:
    """Whether a degenerate P meets vacuum in a run on fitted elements, so that there is a front."""
    law = path.system.law
    states = [path.whole(state) for state in path.states]
    return law.degenerate and any(u.min() <= _VACUUM * max(law.mean, u.mean()) for u in states)


def _graded_runs(equation: Equation, runs: Runs) -> Iterator[tuple[Path, float]]:
    """Coarse runs, each on a better mesh, with the indicator's total."""
    dimension = equation.dimension
    # Extrapolation squares the error, so the coarsest run needs about the tolerance's root.
    goal = float(np.clip(np.sqrt(equation.tolerance), *_GRADING_GOALS[dimension]))
    edges = mesh.first_edges(equation, lambda e: Fitted(equation, e, _FIRST_CELLS), ROUGH_DATA)
    for _ in range(FIRST_ROUNDS):
        path = runs(Fitted(equation, edges, _FIRST_CELLS), goal * STEP_SHARE)
        while path is None:
            edges = runs.mended(edges)
            mesh.check_size(edges, _FIRST_CELLS, MOST_NODES[dimension])
            path = runs(Fitted(equation, edges, _FIRST_CELLS), goal * STEP_SHARE)
        indicator = indicate(path)
        yield path, indicator.total
        if indicator.total <= goal or len(path.system.masses) > _MOST_GRADED[dimension]:
            return
        edges = mesh.refine(edges, indicator.elements, goal / 2, 2, equation.breaks)


def _halved_at_front(edges: mesh.Edges, result: Result) -> mesh.Edges:
    """Halve the elements in which the outputs have the most detail."""
    outputs = [field.values for field in result.fields if field.values.any()]
    (errors,) = largest_detail(result.path.system, outputs)
    return mesh.halve(edges, [errors > errors.max() / 5])


def _compared(results: list[Result], front: bool) -> tuple[Result, Array]:
    """The best result of three runs on halved cells, and the errors that their changes show."""
    coarse, middle, fine = results
    equation = fine.equation
    change = fine.changes(middle)
    before = middle.changes(coarse)
    noise = equation.tolerance / 30 * fine.scales  # of the steps; its ratios mean nothing
    left = remaining(change / np.fmax(before, noise))
    left = np.maximum(left, remaining_at_corners(equation.corners.exponent, 2))
    # Where a front lies in its cell is chance, so one change may be small by chance.
    plain = SAFETY * np.maximum(change, before / 3) * left
    if front:
        return fine, plain
    better = Result(fine.path, coarse=middle)
    if equation.corners.exponent < 1:  # extrapolation gains nothing on the slowest part
        return better, plain
    # Two extrapolations may agree by chance too. Their error is about the square of the runs'.
    squared = change * np.minimum(change, fine.scales) / fine.scales
    seen = better.changes(Result(middle.path, coarse=coarse))
    return better, np.fmax(seen, squared) * left
