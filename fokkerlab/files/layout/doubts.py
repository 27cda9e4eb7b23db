"""Signs that not every number of a table is a value.

A table that fits no other layout would be read as bare values. These checks keep a faulty list of
points from being read so in silence. The user can overrule them with layout = "matrix".
"""

import re
from collections.abc import Sequence

import numpy as np

from ...arrays import Array
from ..tables import Table
from .evidence import counts_rows, is_monotone, looks_like_coordinates, spans
from .names import last_comment

_BREAK = 5  # a difference at the edge that is so many times those inside is no part of a field
_FLAT = 0.01  # of an edge's range: a second difference below this is no break, even in a plane
_NEARLY_A_GRID = (0.7, 1.5)  # the points of the grid that some columns imply, per row
_ROUGH = 0.1  # of the range: neighbouring columns that differ by more are no samples of one field


def check_single_column(table: Table, column: Array, ends: Array) -> None:
    """Refuse a column of coordinates whose column of values is empty."""
    headings = [" ".join(row) for row in table.above] + [last_comment(table)]
    names = max((re.findall(r"[^\s,;|]+", heading) for heading in headings), key=len)
    is_named_x = len(names) == 2 and names[0].lower() == "x" and is_monotone(column)
    has_room_for_more = len(names) > 1 or table.open_ended
    if is_named_x or (has_room_for_more and looks_like_coordinates(column, ends)):
        missing = f"the column `{names[1]}`" if len(names) == 2 else "the column after it"
        raise ValueError(
            f"its only column of numbers looks like x, and {missing} has no values: fill it in, "
            'or set layout = "matrix" if every number is a value'
        )


def check_matrix(values: Array, names: Sequence[str], box: Array) -> None:
    """Refuse what would be a matrix only because it is nothing else."""
    if min(values.shape) == 1:
        return
    if len(box) != 2:
        raise ValueError(
            f"its first {len(box)} column(s) do not list each point of a grid once, in order: "
            "mend them or `domain`, or name them in `coordinates`"
        )
    doubt = _first_doubt(values, names, box)
    if doubt:
        raise ValueError(f'{doubt}: mend that, or set layout = "matrix" if every number is a value')


def _first_doubt(values: Array, names: Sequence[str], box: Array) -> str | None:
    """The first sign against a matrix of values, in words."""
    height, width = values.shape
    if np.array_equal(values[0], np.arange(width)):
        return "its first row looks like column numbers"

    values = np.nan_to_num(values, posinf=0, neginf=0)
    is_tall = height > 2 * width  # as a list of points is
    if _has_coordinates_around_it(values, box):
        return (
            "its first row and its first column look like coordinates, but its corner does not say "
            "whether the rows are x or y"
        )
    if _nearly_lists_a_grid(values):
        return (
            "its first columns nearly list the points of a grid, but not each once, or not in 2-D"
        )
    if is_tall and _lists_scattered_points(values, box):
        return "its first two columns look like coordinates, but list no grid"
    if _first_column_stands_apart(values) and (is_tall or _labels_rows(values, box[0])):
        return "its first column looks like coordinates or row numbers"
    if height > 2 and _first_column_stands_apart(values.T) and _labels_rows(values.T, box[1]):
        return "its first row looks like coordinates or column numbers"
    if is_tall and _names_several_things(names):
        return f"it names its columns ({', '.join(names[:4])}), but the first two list no grid"
    return None


def _has_coordinates_around_it(values: Array, box: Array) -> bool:
    """Whether the first row and column span the two axes, and one of them breaks off the rest."""
    if min(values.shape) < 4:
        return False
    column = values[1:, 0]
    row = values[0, 1:]
    if not (is_monotone(column) and is_monotone(row)):
        return False
    x_ends, y_ends = box
    rows_are_x = spans(column, x_ends) and spans(row, y_ends)
    rows_are_y = spans(column, y_ends) and spans(row, x_ends)
    # The edges of the field x + y span the axes too, but that goes on smoothly from them.
    return (rows_are_x or rows_are_y) and (_bends_at_edge(values) or _bends_at_edge(values.T))


def _bends_at_edge(values: Array) -> bool:
    """Whether the second difference across the first column is far larger than the next one."""
    second_differences = np.diff(values[1:, :4], 2, axis=1)
    at_edge, inside = np.linalg.norm(second_differences, axis=0)
    return bool(at_edge > _BREAK * inside + _FLAT * np.ptp(values[1:, 0]))


def _nearly_lists_a_grid(values: Array) -> bool:
    """Whether the first two or three columns imply a grid of about as many points as rows."""
    distinct = [len(np.unique(column)) for column in values.T[:3]]
    if len(values) <= 8 or min(distinct[:2]) <= 2:  # too few to tell
        return False
    least, most = _NEARLY_A_GRID
    return any(least < np.prod(distinct[:axes]) / len(values) < most for axes in (2, 3))


def _lists_scattered_points(values: Array, box: Array) -> bool:
    """Whether the first two columns span the box, and the columns are unlike each other."""
    if values.shape[1] <= 2:
        return False
    if not (spans(values[:, 0], box[0]) and spans(values[:, 1], box[1])):
        return False
    mean_step = np.abs(np.diff(values, axis=1)).mean()
    return bool(mean_step > _ROUGH * np.ptp(values[:, :2]))


def _first_column_stands_apart(values: Array) -> bool:
    """Whether the first column is in order, and no continuation of the next ones.

    The first row is left out, since it may hold labels.
    """
    if len(values) <= 3 or not is_monotone(values[1:, 0]):
        return False
    if values.shape[1] == 2:
        return True
    steps = np.linalg.norm(np.diff(values[1:, :4], axis=1), axis=0)
    return bool(steps[0] > _BREAK * steps[1:].max())


def _labels_rows(values: Array, ends: Array) -> bool:
    """Whether the first column spans an axis, or counts the rows."""
    return spans(values[1:, 0], ends) or counts_rows(values[:, 0])


def _names_several_things(names: Sequence[str]) -> bool:
    """Whether the names differ in more than a number. A matrix has names like col_1, col_2."""
    stems = {re.sub(r"[-\d._]+", "", name) for name in names if len(name) > 1}
    return len(stems) > 1
