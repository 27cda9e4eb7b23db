"""Ever better runs on fitted elements, each with what is known of its error.

Coarse runs grade the elements. Then their cells get finer. Three runs, each with half the cells
of the next, give two of Richardson's extrapolations, whose distance is the estimate. A front has no
expansion in h, so there the runs are compared as they are, and in 1-D its elements are cut further.
"""

from collections.abc import Iterator

import numpy as np

from fokker_common.functions import Array

from ..data.equation import Equation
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
_AMPLE = 1.15  # the tolerance, over the estimate that the next runs aim at
# Of the cells. Short of a doubling, all three runs are new, so it pays only within this range.
_LEAST_GROWTH = 1.2
_MOST_PART_GROWTH = 1.7
_VACUUM = 1e-3  # of the mean density


def fitted_ladder(equation: Equation, coarse: Path | None = None) -> Iterator[Estimate]:
    """It never ends, except by raising a SolverError. `coarse` is `coarse_run`, if that is made."""
    tolerance = equation.tolerance
    runs = Runs(equation)
    for path, coarse_error in _graded_runs(equation, runs, coarse):  # noqa: B007
        yield Estimate(Result(path), {"cells": _FIRST_CELLS})
    edges = [axis.edges for axis in path.system.axes]
    front = meets_vacuum(path)
    results: dict[int, Result | None] = {}  # by cells; None for a run that failed
    if front:  # its passage from cell to cell is noise of this size, which steps need not follow
        results[_FIRST_CELLS] = Result(path)
        first_step_tolerance = 6 * max(coarse_error, tolerance) * STEP_SHARE
    else:  # the coarsest run is made again, with steps that are good enough to extrapolate
        first_step_tolerance = STEP_SHARE * float(
            np.clip(coarse_error, tolerance / 30, 3 * tolerance)
        )

    def step_tolerance(cells: int) -> float:
        """It falls to a third with each halving of the cells."""
        return first_step_tolerance / 3 ** np.log2(max(cells / _FIRST_CELLS, 1))

    finest = (2 if front and equation.dimension > 1 else 4) * _FIRST_CELLS
    while True:
        three = [finest // 4, finest // 2, finest]
        mesh.check_size(edges, finest, MOST_NODES[equation.dimension])
        for cells in three:
            if cells not in results:
                run = runs(Fitted(equation, edges, cells), step_tolerance(cells))
                results[cells] = result = Result(run) if run else None
                if result and front and equation.dimension == 1:
                    edges = _halved_at_front(edges, result)
        results = {cells: results[cells] for cells in three}
        finished = [result for result in results.values() if result]
        if len(finished) < 3:
            finest *= 2
            continue
        result, seen = _compared(finished, front)
        if front and equation.dimension > 1 and equation.law.front_power:
            result, seen = _better_reading(finished, seen)
        settings = {"cells": finest, "step_tolerance": step_tolerance(finest)}
        estimate = Estimate(result, settings, seen, finished[1].path)
        yield estimate
        finest = _next_cells(finest, estimate, front)


def coarse_run(equation: Equation) -> Path:
    """The first of the ladder, whose density is never negative."""
    return _coarse_run(equation, Runs(equation), _first_edges(equation))


def _next_cells(cells: int, estimate: Estimate, front: bool) -> int:
    """Twice as many; or fewer if they promise to suffice, since beyond a line that saves much."""
    equation = estimate.result.equation
    at_front = 1.5 if np.all(estimate.result.sharp) else 1
    order = min(at_front if front else 3, 2 * equation.corners.exponent)
    growth = (_AMPLE * estimate.next_to_lower / equation.tolerance) ** (1 / max(order, 0.1))
    if equation.dimension == 1 or not growth < _MOST_PART_GROWTH:
        return 2 * cells
    return 4 * int(np.ceil(max(growth, _LEAST_GROWTH) * cells / 4))


def meets_vacuum(path: Path) -> bool:
    """Whether a degenerate P meets vacuum in a run on fitted elements, so that there is a front."""
    law = path.system.law
    states = [path.whole(state) for state in path.states]
    return law.degenerate and any(u.min() <= _VACUUM * max(law.mean, u.mean()) for u in states)


def _graded_runs(
    equation: Equation, runs: Runs, first: Path | None
) -> Iterator[tuple[Path, float]]:
    """Coarse runs, each on a better mesh, with the indicator's total."""
    goal = _grading_goal(equation)
    path = first or _coarse_run(equation, runs, _first_edges(equation))
    for rounds in range(1, FIRST_ROUNDS + 1):
        indicator = indicate(path)
        yield path, indicator.total
        is_large = len(path.system.masses) > _MOST_GRADED[equation.dimension]
        if indicator.total <= goal or is_large or rounds == FIRST_ROUNDS:
            return
        edges = [axis.edges for axis in path.system.axes]
        edges = mesh.refine(edges, indicator.elements, goal / 2, 2, equation.breaks)
        path = _coarse_run(equation, runs, edges)


def _grading_goal(equation: Equation) -> float:
    """Extrapolation squares the error, so the coarsest run needs about the tolerance's root."""
    return float(np.clip(np.sqrt(equation.tolerance), *_GRADING_GOALS[equation.dimension]))


def _first_edges(equation: Equation) -> mesh.Edges:
    return mesh.first_edges(equation, lambda e: Fitted(equation, e, _FIRST_CELLS), ROUGH_DATA)


def _coarse_run(equation: Equation, runs: Runs, edges: mesh.Edges) -> Path:
    """On these edges, or on finer ones if it fails."""
    step_tolerance = _grading_goal(equation) * STEP_SHARE
    while (path := runs(Fitted(equation, edges, _FIRST_CELLS), step_tolerance)) is None:
        edges = runs.mended(edges)
        mesh.check_size(edges, _FIRST_CELLS, MOST_NODES[equation.dimension])
    return path


def _halved_at_front(edges: mesh.Edges, result: Result) -> mesh.Edges:
    """Halve the elements in which the outputs have the most detail."""
    outputs = [field.values for field in result.fields if field.values.any()]
    (errors,) = largest_detail(result.path.system, outputs)
    return mesh.halve(edges, [errors > errors.max() / 5])


def _better_reading(results: list[Result], seen: Array) -> tuple[Result, Array]:
    """The front is read from the pressure if the runs then agree better. On coarse cells, and where
    fronts wait or meet, they may not."""
    _, of_sharp = _compared([Result(each.path, sharp=True) for each in results], front=True)
    is_better = of_sharp[0] < seen[0]
    return Result(results[-1].path, sharp=is_better), np.where(is_better, of_sharp, seen)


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
