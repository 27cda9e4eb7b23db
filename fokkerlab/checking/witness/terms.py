"""What the witness needs to know about the functions of a case, beside their values."""

import inspect
from collections.abc import Mapping
from typing import Any

import numpy as np

from ...arrays import Array
from ...case.case import Case

EPSILON = float(np.finfo(float).eps)


def takes(function: Any, name: str) -> bool:
    """Whether a function, or any in a list or a table, has an argument of this name."""
    if isinstance(function, Mapping):
        return takes(list(function.values()), name)
    if isinstance(function, list | tuple):
        return any(takes(part, name) for part in function)
    return callable(function) and name in inspect.signature(function).parameters


def moves(case: Case, *keys: str) -> bool:
    """Whether any of these terms depends on time."""
    return takes([case.functions.get(key) for key in keys], "t")


def anything_moves(case: Case) -> bool:
    return moves(case, "potential", "mobility", "drift", "source") or takes(case.walls, "t")


def is_linear(case: Case, x: list[Array], typical: float) -> bool:
    """Whether P and f are straight lines in u, at the points x and far around a typical density."""
    if "interaction" in case.functions:
        return False
    for size in typical * np.logspace(-8, 8, 17):
        levels = [np.full(np.broadcast(*x).shape, step * size) for step in range(3)]
        pressures = [case.pressure(u) for u in levels]
        sources = [case.source(*x, case.start, u) for u in levels]
        if not (_is_straight(*pressures) and _is_straight(*sources)):
            return False
    return True


def _is_straight(low: Array, middle: Array, high: Array) -> bool:
    bend = np.abs(low - 2 * middle + high)
    return bool(np.all(bend <= np.sqrt(EPSILON) * (np.abs(low) + np.abs(high))))
