"""What a case must satisfy beyond its syntax."""

from collections.abc import Mapping, Sequence
from dataclasses import fields
from typing import Any

import numpy as np

import reference_fem
from lagrangian.settings import Settings
from reference_fem.interface import check_pointwise, check_settings, output_times, takes_time

from .arrays import MOST_VALUES, Array, centres, mesh
from .formula import suggestion

MOST_OUTPUT_VALUES = 200_000_000
SOLVER_KEYS = ("method", "nodes", "elements", *(setting.name for setting in fields(Settings)))
_SEARCH = {1: 20_000, 2: 300, 3: 48}  # points per axis on which the functions are checked
_ADVICE = {
    "initial": " and not negative; max(…, 0) cuts a formula off",
    "mobility": " and positive",
}


def check_problem(
    functions: Mapping[str, Any],
    box: Array,
    times: Sequence[float],
    start: float,
    mass: float | None,
    points: int,
) -> None:
    for key in ("pressure", "initial"):
        if key not in functions:
            raise ValueError(f"`{key}` is missing")
    if box.shape not in {(1, 2), (2, 2), (3, 2)} or not all(1e-50 < b - a < 1e50 for a, b in box):
        raise ValueError(
            "`domain` needs 1, 2 or 3 pairs with low < high, between 1e-50 and 1e50 apart"
        )
    if not (times and all(np.array(times[1:]) > times[:-1])):
        raise ValueError(
            "`times` must list one or more times in increasing order, each once: sort them"
        )
    if not (times[0] >= start and times[-1] > start):
        raise ValueError(f"`times` must come after `start` = {start:g}: change one of them")
    if mass is not None and not mass > 0:
        raise ValueError("`mass` must be positive")
    if type(points) is not int or points < 2:
        raise ValueError("`points` must be a whole number of at least 2")
    if points ** len(box) > min(MOST_VALUES, MOST_OUTPUT_VALUES / len(times)):
        raise ValueError(
            f"`points` implies more than {MOST_VALUES} values at one time, or {MOST_OUTPUT_VALUES} "
            "in all: lower it"
        )
    _check_functions(functions, box, times, start, mass)


def _check_functions(
    functions: Mapping[str, Any],
    box: Array,
    times: Sequence[float],
    start: float,
    mass: float | None,
) -> None:
    points, peak = mesh(centres(box, _SEARCH[len(box)])), (mass or 1) / np.prod(np.diff(box))
    for key, function in functions.items():
        if key == "pressure" or not callable(function):
            continue
        timed = key == "exact" or (key == "potential" and takes_time(function, len(box)))
        check_pointwise(function, key, np.array([*box, *[(start + 1, start + 2)] * timed]))
        for time in {times[0], times[-1]} - {np.inf} if key == "exact" else [start]:
            values = function(*points.T, *[time] * timed) + np.zeros(len(points))
            bad = (
                ~np.isfinite(values)
                | ((values < 0) & (key in _ADVICE))
                | ((values == 0) & (key == "mobility"))
            )
            if bad.any():
                raise ValueError(
                    f"`{key}` is {values[bad][0]:g} at {points[bad][0].round(12).tolist()}: "
                    f"it must be finite{_ADVICE.get(key, '')}"
                )
        if key == "initial":
            if not values.max() > 0:
                raise ValueError("`initial` has no mass: it is zero, or far narrower than `domain`")
            peak = values.max() * (peak / values.mean() if mass else 1)
    check_pointwise(functions["pressure"], "pressure", np.array([(0, peak)]))
    u = peak * np.linspace(0.001, 1, 1000)
    pressure = np.asarray(functions["pressure"](u)) + 0 * u
    rises = np.isfinite(pressure[1:] + pressure[:-1]) & (np.diff(pressure) > 0)
    if not rises.all():
        raise ValueError(
            f"`pressure` must be finite and strictly increasing, but is not at u = "
            f"{u[1:][~rises][0]:g}"
        )


def beyond_the_scheme(problem: reference_fem.Problem, times: Sequence[float]) -> list[str]:
    return [feature for feature in problem.features(times) if "depends on t" not in feature]


def check_for_scheme(problem: reference_fem.Problem, times: Sequence[float]) -> None:
    if features := beyond_the_scheme(problem, times):
        raise ValueError(
            f"the Lagrangian scheme cannot take {features[0]}: the finite elements can, so give a "
            '`tolerance`, with no `method` or with `method = "fem"`'
        )


def method_of(
    problem: reference_fem.Problem, times: Sequence[float], solver: Mapping[str, Any]
) -> str | None:
    """The package that the settings or the problem call for; None if either may serve."""
    if "method" in solver or "tolerance" not in solver:
        return solver.get("method", "lagrangian")
    return "fem" if "elements" in solver or problem.features(times) else None


def check_solver(
    problem: reference_fem.Problem,
    times: Sequence[float],
    solver: Mapping[str, Any],
    may_be_empty: bool = False,
) -> None:
    output_times(problem, times)
    if may_be_empty and not solver:
        return
    if unknown := sorted(solver.keys() - set(SOLVER_KEYS)):
        raise ValueError(f"unknown setting `{unknown[0]}`: {suggestion(unknown[0], SOLVER_KEYS)}")
    method = method_of(problem, times, solver)
    settings = {name: value for name, value in solver.items() if name != "method"}
    if method == "fem":
        return check_settings(problem, times, **settings)
    if method not in ("lagrangian", None):
        raise ValueError(f'`method` must be "lagrangian" or "fem", not {method!r}')
    check_for_scheme(problem, times)
    for key in settings.keys() & {"nodes", "elements"}:
        raise ValueError(f'`{key}` goes with method = "fem"' + ": use `modes`" * (key == "nodes"))
    Settings(**settings).checked(len(problem.box), times[-1] - problem.start)
