"""What a case and its settings must satisfy beyond their syntax. Each check raises ValueError."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import fields, replace
from typing import Any

import numpy as np

import reference_fem
from fokker_common.functions import check_pointwise, is_zero, takes_time
from fokker_common.scans import scan_axes
from lagrangian.interface import Settings
from reference_fem.interface import check_settings, output_times, traits_of

from ..arrays import MOST_VALUES, Array, mesh
from ..formula import suggestion

MOST_OUTPUT_VALUES = 200_000_000  # over all the output times
SOLVER_KEYS = ("method", "nodes", "elements", *(setting.name for setting in fields(Settings)))


def check_problem(
    functions: Mapping[str, Any],
    box: Array,
    times: Sequence[float],
    start: float,
    mass: float | None,
    points: int,
) -> None:
    """Check the parts of a case but its walls and its settings."""
    for key in ("pressure", "initial"):
        if key not in functions:
            raise ValueError(f"`{key}` is missing")
    _check_box(box)
    _check_times(times, start)
    if mass is not None and not mass > 0:
        raise ValueError("`mass` must be positive")
    _check_points(points, len(box), len(times))
    _check_functions(functions, box, times, start, mass)


def _check_box(box: Array) -> None:
    """Within these lengths, no volume and no squared wave number overflows."""
    shaped = box.shape in {(1, 2), (2, 2), (3, 2)}
    if not (shaped and all(1e-50 < high - low < 1e50 for low, high in box)):
        raise ValueError(
            "`domain` needs 1, 2 or 3 pairs with low < high, between 1e-50 and 1e50 apart"
        )


def _check_times(times: Sequence[float], start: float) -> None:
    if not (times and all(np.array(times[1:]) > times[:-1])):
        raise ValueError(
            "`times` must list one or more times in increasing order, each once: sort them"
        )
    if not (times[0] >= start and times[-1] > start):
        raise ValueError(f"`times` must come after `start` = {start:g}: change one of them")


def _check_points(points: int, dimension: int, outputs: int) -> None:
    if type(points) is not int or points < 2:
        raise ValueError("`points` must be a whole number of at least 2")
    if points**dimension > min(MOST_VALUES, MOST_OUTPUT_VALUES / outputs):
        raise ValueError(
            f"`points` implies more than {MOST_VALUES} values at one time, or {MOST_OUTPUT_VALUES} "
            "in all: lower it, or ask for fewer `times`"
        )


def _check_functions(
    functions: Mapping[str, Any],
    box: Array,
    times: Sequence[float],
    start: float,
    mass: float | None,
) -> None:
    """Try each function on a fine grid, and then P up to the peak of the initial density."""
    grid = mesh(scan_axes(box))
    mean_density = float((mass or 1) / np.prod(np.diff(box)))
    peak = mean_density  # for a start from a point, which has none
    box_and_time = np.vstack([box, (start + 1, start + 2)])
    for key, function in functions.items():
        if key not in ("exact", "potential", "initial") or not callable(function):
            continue
        if key == "exact":
            check_pointwise(function, key, box_and_time)
            for time in {times[0], times[-1]} - {np.inf}:
                _checked_values(key, function, grid, time)
        elif key == "potential" and takes_time(function, len(box)):
            check_pointwise(function, key, box_and_time)
            _checked_values(key, function, grid, start)
        else:
            check_pointwise(function, key, box)
            values = _checked_values(key, function, grid)
            if key == "initial":
                peak = _peak(values, mean_density if mass else None)
    if peak > 0:  # else the solver examines P, once it knows how much the box is fed
        _check_pressure(functions["pressure"], peak)


def check_terms(problem: reference_fem.Problem) -> None:
    """Try the further terms on a fine grid at the start, and refuse a box that stays empty."""
    grid = mesh(scan_axes(problem.box))
    for function in problem.mobilities:
        time = [problem.start] if takes_time(function, len(problem.box)) else []
        _check_mobility(function(*grid.T, *time) + np.zeros(len(grid)), grid)
    for axis in range(len(problem.drifts)):
        problem.drift_values(*grid.T, axis=axis)
    if is_zero(problem.pressure) and beyond_the_cells(problem):
        raise ValueError(
            f"P = 0 is not solved with {beyond_the_cells(problem)[0]}: give a `pressure` that is "
            "strictly increasing"
        )
    is_empty = problem.point is None and not problem.initial_values(*grid.T).any()
    if is_empty and (problem.mass or traits_of(problem).is_unfed):
        raise ValueError("`initial` has no mass: it is zero, or far narrower than `domain`")


def _check_mobility(values: Array, grid: Array) -> None:
    valid = np.isfinite(values) & (values > 0)
    if values.any() and not valid.all():
        first = valid.argmin()
        raise ValueError(
            f"`mobility` is {values[first]:g} at {grid[first].round(12).tolist()}: it must be "
            "finite and positive, and may vanish only on a wall or along a whole axis"
        )


def _checked_values(key: str, function: Callable[..., Any], grid: Array, *time: float) -> Array:
    """The function's values on the grid, if they lie in the range that its key allows."""
    values = function(*grid.T, *time) + np.zeros(len(grid))
    valid = np.isfinite(values)
    wanted = "finite"
    if key == "initial":
        valid &= values >= 0
        wanted = "finite and not negative; max(…, 0) cuts a formula off"
    if not valid.all():
        first = valid.argmin()
        place = grid[first].round(12).tolist()
        raise ValueError(f"`{key}` is {values[first]:g} at {place}: it must be {wanted}")
    return values


def _peak(initial: Array, mean_density: float | None) -> float:
    """The largest of these values, once they are scaled to the mean density, if one is given."""
    if mean_density is None or not initial.any():
        return initial.max()
    return initial.max() * (mean_density / initial.mean())


def _check_pressure(pressure: Callable[..., Any], peak: float) -> None:
    check_pointwise(pressure, "pressure", np.array([(0, peak)]))
    u = peak * np.linspace(0.001, 1, 1000)
    values = np.asarray(pressure(u)) + np.zeros_like(u)
    rises = np.isfinite(values[1:] + values[:-1]) & (np.diff(values) > 0)
    if is_zero(pressure):
        return
    if not rises.all():
        raise ValueError(
            f"`pressure` must be finite and strictly increasing, but is not at u = "
            f"{u[1:][~rises][0]:g}"
        )


def check_no_text(functions: Mapping[str, Any]) -> None:
    """Refuse what only a case file can hold, among the functions that a Python program gives."""
    for key, value in functions.items():
        is_formula = isinstance(value, str) and key != "source"  # which may be "manufactured"
        if is_formula or (isinstance(value, Mapping) and "file" in value):
            raise ValueError(
                f"`{key}` must be a function here. Formulas and data files belong in a case file, "
                "which `load_case` reads"
            )


def beyond_the_scheme(problem: reference_fem.Problem, times: Sequence[float]) -> list[str]:
    """What the smooth bases of the Lagrangian scheme cannot take, in words for a message."""
    if problem.moving:  # it takes any V, so that is no part of the question
        problem = replace(problem, potential=None)
    return problem.features(times) + ["P = 0"] * is_zero(problem.pressure)


def beyond_the_cells(problem: reference_fem.Problem) -> list[str]:
    """The same for its cells of fixed mass, which also take a drift and `inf`."""
    if len(problem.box) > 1:
        return ["more than one axis"]
    return replace(problem, potential=None, drift=None).features(times=())


def check_for_scheme(
    problem: reference_fem.Problem, times: Sequence[float], on_cells: bool
) -> None:
    """Refuse a problem that the Lagrangian scheme cannot take; `on_cells` if they may serve."""
    features = beyond_the_scheme(problem, times)
    if on_cells and len(problem.box) == 1:
        features = beyond_the_cells(problem)
    if features == ["P = 0"]:
        raise ValueError('P = 0 needs `basis = "linear"`, or a `tolerance`')
    if features:
        raise ValueError(
            f"the Lagrangian scheme cannot take {features[0]}: the finite elements can, so give a "
            '`tolerance`, with no `method` or with `method = "fem"`'
        )


def named_method(solver: Mapping[str, Any]) -> str | None:
    """The `method` that the settings name, outright or by a key that only one has; else None."""
    if solver.get("method") is not None:
        return solver["method"]
    if "tolerance" not in solver:
        return "lagrangian"
    if "elements" in solver:
        return "fem"
    return None


def check_solver(
    problem: reference_fem.Problem,
    times: Sequence[float],
    solver: Mapping[str, Any],
    may_be_empty: bool = False,
) -> None:
    """Check that the settings go together, and that a method which they name takes the problem."""
    output_times(problem, times)
    if may_be_empty and not solver:
        return
    unknown = sorted(solver.keys() - set(SOLVER_KEYS))
    if unknown:
        raise ValueError(f"unknown setting `{unknown[0]}`: {suggestion(unknown[0], SOLVER_KEYS)}")
    method = named_method(solver)
    settings = {name: value for name, value in solver.items() if name != "method"}
    if method not in ("lagrangian", "fem", None):
        raise ValueError(f'`method` must be "lagrangian" or "fem", not {method!r}')
    if method == "fem":
        if is_zero(problem.pressure):
            raise ValueError("the finite elements cannot take P = 0: leave out `method`")
        check_settings(problem, times, **settings)
        return
    if method == "lagrangian":
        is_linear = settings.get("basis") == "linear" and times[-1] < np.inf
        check_for_scheme(problem, times, on_cells=is_linear or "tolerance" in settings)
        if "elements" in settings:
            raise ValueError('`elements` goes with method = "fem"')
    if "nodes" in settings:
        if method is None:
            raise ValueError("`tolerance` chooses the other settings: leave out `nodes`")
        raise ValueError('`nodes` goes with method = "fem": use `modes`')
    Settings(**settings).checked(len(problem.box), times[-1] - problem.start)
