"""Ever better runs, each with an estimate of its error, for the two kinds of element."""

from collections.abc import Iterator

import numpy as np

from ..data.equation import Equation
from ..errors import LimitError, SolverError
from ..problem import Array
from ..space.fitted import Fitted
from ..space.spectral import Spectral
from ..space.system import System
from ..time.path import Path
from ..time.run import run
from . import mesh
from .estimate import SAFETY, Estimate, remaining, remaining_at_corners
from .indicator import indicate, of_shapes
from .result import Result

_MOST_NODES = {1: 400_000, 2: 1_200_000, 3: 2_500_000}  # by dimension
_MOST_FAILURES = 4  # of runs on meshes that are too coarse
_STEP_SHARE = 0.03  # a step's error, over that which the whole run aims at
_FINEST_STEP = 2e-14
_ROUGH_DATA = 0.03  # the detail of the initial density that a first mesh may leave
_FIRST_ROUNDS, _LATER_ROUNDS = 14, 3  # of cutting elements, before the degree must rise
_FIRST_DEGREE, _HIGHEST_DEGREE = 8, 20
_FIRST_CELLS = 4
# By dimension: the range of the indicator's goal for the coarsest fitted mesh, and its most nodes.
_GRADING_GOALS = {1: (1e-3, 1e-2), 2: (3e-3, 2e-2), 3: (1e-2, 4e-2)}
_MOST_GRADED = {1: 4000, 2: 5000, 3: 2500}
_VACUUM = 1e-3  # of the mean density
_FIRST_GOAL = 3  # in tolerances: the indicator overstates the error by more


class _Runs:
    """Makes runs, but none that the last one shows to be beyond the budget."""

    def __init__(self, equation: Equation) -> None:
        self.clock, self.seconds, self.size, self.failures = equation.clock, 0.0, 1, 0

    def __call__(self, system: System, local: float) -> Path | None:
        """None if the run failed in a way that a finer mesh may mend."""
        began, size = self.clock.now(), len(system.masses)
        self.clock.check(
            self.seconds * (size / self.size) ** (1.5 if len(system.shape) == 3 else 1) / 2
        )
        try:
            path = run(system, max(local, _FINEST_STEP))
        except LimitError:
            raise
        except SolverError as error:
            self.failures += 1
            if self.failures > _MOST_FAILURES:
                raise SolverError(f"{error}: check the problem, or raise `tolerance`") from None
            return None
        self.seconds, self.size = self.clock.now() - began, size
        return path


def high_order(equation: Equation) -> Iterator[Estimate]:
    """Cut elements until the indicator is content, and then raise the degree by 2 to check.

    The distance between those two runs is the estimate, and it calibrates the indicator.
    """
    tolerance, d, runs = equation.tolerance, equation.dimension, _Runs(equation)
    degree = _FIRST_DEGREE
    edges = mesh.first_edges(equation, lambda e: Spectral(equation, e, degree), _ROUGH_DATA)
    goal, rounds = min(_FIRST_GOAL * tolerance, 1e-2), _FIRST_ROUNDS
    exact_in_time = equation.law.diffusivity and not equation.problem.moving
    aim = tolerance if exact_in_time and d < 3 else max(tolerance, 1e-3)
    share, coarser = _STEP_SHARE, None
    while degree <= _HIGHEST_DEGREE:
        mesh.check_size(edges, degree, _MOST_NODES[d] / (3 if d == 3 else 1))
        local = share * min(aim, 1e-2)
        path = runs(Spectral(equation, edges, degree), local)
        if path is None:
            edges, coarser = mesh.halve(edges), None
            continue
        result, indicator = Result(path), indicate(path)
        estimate = Estimate(result, {"degree": degree, "step_tolerance": local})
        if coarser:
            before, size = coarser
            change = result.changes(before)
            # The root allows for a part of the error that falls more slowly than the indicator.
            ratio = np.sqrt(indicator.total / size) if size > change[0].max() / 100 else 0
            # The nodes nearest to a corner close in on it like 1/p².
            closer = degree * (degree + 1) / ((degree - 2) * (degree - 1))
            left = max(remaining(ratio), remaining_at_corners(equation.corners.exponent, closer))
            seen = SAFETY * change * left
            finite = len(path.goals)
            seen[0, :finite] = np.maximum(seen[0, :finite], indicator.outputs)
            estimate = Estimate(result, estimate.settings, seen)
            goal, rounds = size * tolerance / estimate.next_to_lower / 3, _LATER_ROUNDS
        yield estimate
        coarser = None
        if indicator.total > goal and rounds:
            margin = 2 if exact_in_time else 5  # a further round of many steps would cost more
            edges = mesh.refine(edges, indicator.elements, goal / margin, degree, equation.breaks)
            rounds -= 1
            aim = max(tolerance, min(aim, indicator.total**2 * tolerance / goal))
        elif aim > 3 * tolerance:
            aim = tolerance
        else:
            coarser, degree, share = (result, indicator.total), degree + 2, share / 4
    raise SolverError("the error falls too slowly with the degree: raise `tolerance`")


def _graded(equation: Equation, runs: _Runs) -> Iterator[tuple[mesh.Edges, Path, float]]:
    """Coarse runs on fitted elements, each on a better mesh, with the indicator's total."""
    d = equation.dimension
    goal = float(np.clip(np.sqrt(equation.tolerance), *_GRADING_GOALS[d]))
    edges = mesh.first_edges(equation, lambda e: Fitted(equation, e, _FIRST_CELLS), _ROUGH_DATA)
    for _ in range(_FIRST_ROUNDS):
        path = runs(Fitted(equation, edges, _FIRST_CELLS), goal * _STEP_SHARE)
        if path is None:
            edges = mesh.halve(edges)
            continue
        indicator = indicate(path)
        yield edges, path, indicator.total
        if indicator.total <= goal or len(path.system.masses) > _MOST_GRADED[d]:
            return
        edges = mesh.refine(edges, indicator.elements, goal / 2, 2, equation.breaks)


def has_front(path: Path) -> bool:
    """Whether a degenerate P meets vacuum in a run on fitted elements."""
    equation = path.system.equation
    thin = _VACUUM * equation.mass / equation.volume
    empty = equation.problem.absorbing or any(state.u.min() < thin for state in path.states)
    return equation.law.degenerate and bool(empty)


def coarse_run(equation: Equation) -> Path:
    return next(_graded(equation, _Runs(equation)))[1]


def fitted(equation: Equation) -> Iterator[Estimate]:
    """Grade the elements, and then halve their cells again and again.

    The last three runs give two extrapolations, whose distance is the estimate. A front has no
    expansion in h: the runs are then compared as they are, and in 1-D its elements are cut further.
    """
    tolerance, d, runs = equation.tolerance, equation.dimension, _Runs(equation)
    cells, plain = _FIRST_CELLS, list[Result]()
    for edges, path, size in _graded(equation, runs):  # noqa: B007
        plain = [Result(path)]
        yield Estimate(plain[0], {"cells": cells})
    front = has_front(plain[0].path)
    if front:  # its passage from cell to cell is noise of this size, which steps need not follow
        cells, local = 2 * cells, max(size, tolerance) * _STEP_SHARE * 2
    else:
        plain, local = [], min(3 * tolerance, size) * _STEP_SHARE
    while True:
        mesh.check_size(edges, cells, _MOST_NODES[d])
        finer = runs(Fitted(equation, edges, cells), local)
        plain = [*plain[-2:], Result(finer)] if finer else []
        if len(plain) == 3:
            result, seen = _compared(plain, front)
            yield Estimate(result, {"cells": cells, "step_tolerance": local}, seen)
        if front and d == 1 and finer:
            (errors,) = of_shapes(
                finer.system, [f.values for f in plain[-1].fields if f.values.any()]
            )
            edges = mesh.split(edges, [1 + (errors > errors.max() / 5)])
        cells, local = 2 * cells, local / 3


def _compared(plain: list[Result], front: bool) -> tuple[Result, Array]:
    """The best result of three runs on halved cells, and the errors that their changes show."""
    coarse, middle, fine = plain
    equation = fine.equation
    change = fine.changes(middle)
    before = middle.changes(coarse)
    noise = equation.tolerance / 30 * fine.scales
    left = remaining(change / np.fmax(before, noise))
    left = np.maximum(left, remaining_at_corners(equation.corners.exponent, 2))
    if front:  # where it lies in its cell is chance, so one change may be small by chance
        return fine, SAFETY * np.maximum(change, before / 3) * left
    better = Result(fine.path, coarse=middle)
    if equation.corners.exponent < 1:  # extrapolation gains nothing on the slowest part
        return better, SAFETY * np.maximum(change, before / 3) * left
    fourth_order = change * np.minimum(change, fine.scales) / fine.scales
    seen = better.changes(Result(middle.path, coarse=coarse))
    return better, np.fmax(seen, fourth_order) * left
