"""Matrices that carry their coordinates in their first row and their first column."""

from collections.abc import Sequence

import numpy as np

from ...arrays import Array
from ..grid import Gridded, Options, covers, without_coordinates
from ..tables import Table
from .evidence import is_distinct, is_monotone
from .names import is_label


def is_labelled(names: Sequence[str]) -> bool:
    """Whether the header is a corner and then numbers, as pandas writes a matrix."""
    return len(names) > 2 and all(map(is_label, names[1:]))


def from_labelled(table: Table, names: Sequence[str], box: Array, options: Options) -> Gridded:
    """The values of a matrix that `is_labelled`. Labels 0, 1, 2, … are no coordinates."""
    row_labels, column_labels = _labels(table, names, box)
    only_numbered = _counts_from_zero(row_labels) and _counts_from_zero(column_labels)
    values = table.values[:, 1:]
    lines = None if table.lines is None else np.broadcast_to(table.lines[:, None], values.shape)

    if not _rows_are_y(table, corner=names[0]):
        if only_numbered:
            return without_coordinates(values, box, options, table.lines)
        source = "a matrix with x down its first column and y along its first row"
        return Gridded([row_labels, column_labels], values, source, lines)

    axes = [column_labels, row_labels]
    if only_numbered:
        axes = without_coordinates(values.T, box, options).axes
    source = "a matrix with y down its first column and x along its first row"
    return Gridded(axes, values.T, source, None if lines is None else lines.T)


def _labels(table: Table, names: Sequence[str], box: Array) -> tuple[Array, Array]:
    """The labels of the rows and of the columns.

    If they cannot be labels, the header was a row of numbers that lacks its first.
    """
    fault = ValueError(
        f"line {table.header_line}: the cell in column 1 is empty or no number; fill it in"
    )
    row_labels = table.values[:, 0]
    try:
        column_labels = np.array([float(name.replace(",", ".")) for name in names[1:]])
    except ValueError:
        raise fault from None
    is_by_time = names[0].startswith("t")  # which only a 1-D box can be
    if len(box) != 2 or is_by_time or not is_distinct(row_labels) or not is_distinct(column_labels):
        raise fault
    return row_labels, column_labels


def _counts_from_zero(labels: Array) -> bool:
    return np.array_equal(labels, np.arange(len(labels)))


def _rows_are_y(table: Table, corner: str) -> bool:
    """The corner names the rows, unless pandas has put their name on a line of its own below."""
    last_heading = [cell.lower() for cell in table.above[-1]] if table.above else []
    if last_heading in (["x"], ["y"]):
        return last_heading == ["y"]
    return corner.startswith("y")


def is_nonuniform(values: Array, box: Array, options: Options) -> bool:
    """Whether this is gnuplot's nonuniform matrix:

    n    x_1   …  x_n
    y_1  u_11  …  u_n1
    y_2  u_12  …  u_n2
    """
    if len(box) != 2 or min(values.shape) < 3 or "column" in options or "coordinates" in options:
        return False
    x = values[0, 1:]
    y = values[1:, 0]
    if not (values[0, 0] == len(x) and is_monotone(x) and is_monotone(y)):
        return False
    if covers(np.sort(x), box[0]) and covers(np.sort(y), box[1]):
        return True
    # In a plain matrix whose first value is n by chance, that value continues its row and column.
    corner_continues = is_monotone(values[0]) and is_monotone(values[:, 0])
    return not corner_continues and "layout" not in options


def from_nonuniform(table: Table) -> Gridded:
    """The values of a matrix that `is_nonuniform`."""
    x = table.values[0, 1:]
    y = table.values[1:, 0]
    values = table.values[1:, 1:].T
    lines = None if table.lines is None else np.broadcast_to(table.lines[1:], values.shape)
    source = "gnuplot's nonuniform matrix, with x along its first row and y down its first column"
    return Gridded([x, y], values, source, lines)
