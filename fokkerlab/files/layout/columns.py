"""A table that lists points: find the column of its values, and sort them onto a grid."""

import re

import numpy as np

from ..grid import Gridded, Options
from ..tables import Table
from .evidence import counts_rows, grid_of, lists_a_grid
from .names import find_column, no_values, title

# The names of columns that are not taken as the value, unless there is no other.
_ERROR_NAME = re.compile(
    r"(.*_)?(err(ors?)?|std(ev|dev|err)?|sigma|sd|sem|uncertainty)(_.*)?"
    r"|der_.*"  # PLUMED's derivatives
    r"|(\+/?-|±).*"
)


def from_columns(table: Table, axes: list[int], numeric: list[int], options: Options) -> Gridded:
    """The values on their grid.

    `axes` are the columns of the coordinates, and `numeric` all the columns that may be used.
    """
    for axis in axes:
        if axis in table.empty:
            raise no_values(table, axis)
    if "column" in options:
        column = _chosen_column(table, axes, options)
    else:
        column = _default_column(table, axes, numeric)
    _check_grid(table, axes)

    nodes, indices = grid_of(table.values[:, axes])
    row_at_node = np.empty(tuple(map(len, nodes)), np.int32)
    row_at_node[indices] = np.arange(len(table.values))
    return Gridded(
        axes=nodes,
        values=table.values[row_at_node, column],
        source=f"{title(table, column)} over {_titles(table, axes)}",
        lines=None if table.lines is None else table.lines[row_at_node],
        periodic=_periodic_axes(table, axes),
        remark=table.note,
        others=tuple({"column": other + 1} for other in numeric if other not in (*axes, column)),
    )


def _chosen_column(table: Table, axes: list[int], options: Options) -> int:
    """The column that the option `column` names."""
    column = find_column(table, options["column"], "column")
    if column in table.empty:
        raise no_values(table, column)
    if column in table.non_numeric:
        raise ValueError(f"`column` is {title(table, column)}, which holds text")
    if column in axes:
        raise ValueError(
            f"`column` is {title(table, column)}, which holds a coordinate; numbers start at 1"
        )
    return column


def _default_column(table: Table, axes: list[int], numeric: list[int]) -> int:
    """The first column that is no coordinate, no row number, and not named as an error."""
    others = [column for column in numeric if column not in axes]
    has_spare_column = len(numeric) > len(axes) + 1
    if has_spare_column and 0 in others and counts_rows(table.values[:, 0]):
        others.remove(0)

    # An empty column takes its turn, so that the next one is never read in its place.
    candidates = sorted({*others, *table.empty})
    no_errors = [column for column in candidates if not _is_named_as_error(table, column)]
    column = (no_errors or candidates)[0]
    if column in table.empty:
        raise no_values(table, column)
    _check_guess(table, column, axes, others)
    return column


def _is_named_as_error(table: Table, column: int) -> bool:
    return bool(table.header and _ERROR_NAME.fullmatch(table.header[column].lower()))


def _check_guess(table: Table, column: int, axes: list[int], others: list[int]) -> None:
    """Refuse the default column if there is a sign that the user means another."""
    values = table.values
    for skipped in table.non_numeric:
        if min(axes) < skipped < column and skipped not in table.empty:
            raise ValueError(
                f"{title(table, skipped)} holds text, where the value may be: set `column`"
            )

    repeats_next_coordinate = np.array_equal(values[:-1, column], values[1:, axes[0]])
    if len(values) > 3 and repeats_next_coordinate:
        raise ValueError(
            f"{title(table, column)} holds the upper edges of bins: list their centres"
        )

    varying = [other for other in others if (values[:, other] != values[0, other]).any()]
    if varying and column not in varying:  # as is z in a slice of 3-D data
        raise ValueError(
            f"{title(table, column)} is constant, so it may not be the value: set `column`"
        )


def _check_grid(table: Table, axes: list[int]) -> None:
    """Raise unless these columns are finite, and list each point of a grid once."""
    points = table.values[:, axes]
    is_finite = np.isfinite(points).all(axis=1)
    if not is_finite.all():
        row = np.flatnonzero(~is_finite)[0]
        place = row + 1 if table.lines is None else table.lines[row]
        raise ValueError(f"a coordinate in row {place} is not finite")
    if not lists_a_grid(points):
        counts = " × ".join(str(len(np.unique(column))) for column in points.T)
        raise ValueError(
            f"its coordinates, in {_titles(table, axes)}, do not list each point of a grid once: "
            f"{len(points)} rows have {counts} different values. Mend them or `domain`, name "
            'them in `coordinates`, or set layout = "matrix"'
        )


def _periodic_axes(table: Table, axes: list[int]) -> tuple[int, ...]:
    """The axes that PLUMED's comments call periodic."""
    if not table.header:
        return ()
    remarks = " ".join(" ".join(table.remarks).split())  # with single spaces
    names = [table.header[column] for column in axes]
    return tuple(axis for axis, name in enumerate(names) if f"SET periodic_{name} true" in remarks)


def _titles(table: Table, columns: list[int]) -> str:
    return " and ".join(title(table, column) for column in columns)
