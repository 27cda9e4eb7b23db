"""What a column of numbers looks like. `ends` are the two walls of an axis."""

import numpy as np

from ...arrays import Array

EQUAL_STEPS = 0.05  # steps that differ by less than this share are equal, up to their rounding
_NEAR_A_WALL = 0.25  # of the length of the axis


def counts_rows(column: Array) -> bool:
    """Whether the column is 0, 1, 2, … or 1, 2, 3, …."""
    return column[0] in (0, 1) and np.array_equal(column - column[0], np.arange(len(column)))


def is_monotone(column: Array) -> bool:
    """Whether the values are finite, and rise or fall strictly."""
    if not np.isfinite(column).all():
        return False
    steps = np.diff(column)
    return bool((steps > 0).all() or (steps < 0).all())


def is_distinct(column: Array) -> bool:
    """Whether no value stands twice."""
    return len(np.unique(column)) == len(column)


def spans(column: Array, ends: Array) -> bool:
    """Whether the values run from about one wall to the other."""
    extremes = np.array([column.min(), column.max()])
    return bool(np.abs(extremes - ends).max() < _NEAR_A_WALL * np.ptp(ends))


def looks_like_coordinates(column: Array, ends: Array) -> bool:
    """Whether the values run from about one wall to the other, in equal steps."""
    if len(column) < 3 or not is_monotone(column):
        return False
    steps = np.abs(np.diff(column))
    return spans(column, ends) and bool(np.ptp(steps) < EQUAL_STEPS * steps.max())


def grid_of(points: Array) -> tuple[list[Array], tuple[Array, ...]]:
    """For points of the shape (n, d): the sorted nodes of each axis, and each point's indices."""
    nodes, indices = zip(*(np.unique(column, return_inverse=True) for column in points.T))
    return list(nodes), indices


def lists_a_grid(points: Array) -> bool:
    """Whether the rows list each point of a tensor grid once, in any order."""
    nodes, indices = grid_of(points)
    shape = tuple(map(len, nodes))
    if min(shape) < 2 or np.prod(shape, dtype=float) != len(points):
        return False
    visits = np.bincount(np.ravel_multi_index(indices, shape))
    return bool(visits.max() == 1)
