"""Choose the layout of a table, and read it so."""

from collections.abc import Sequence
from dataclasses import replace

from ...arrays import AXES, Array
from ..grid import Gridded, Options, without_coordinates
from ..tables import Table
from . import doubts, matrices
from .columns import from_columns
from .coordinates import find_coordinates, has_index
from .evidence import is_monotone, lists_a_grid
from .names import first_word, names_in_remarks, no_values

_MOST_ROWS = 2  # beside the coordinates, of a table on its side: the values, and perhaps errors


def from_table(table: Table, box: Array, options: Options, is_text: bool = True) -> Gridded:
    """The values of a table on their grid.

    A table with one column more than the box has axes lists points if it `is_text`. An array of
    that shape may be a narrow matrix, so it has to show its grid.
    """
    if not table.header:
        table = replace(table, header=names_in_remarks(table))
    names = [first_word(name.strip()) for name in table.header]
    if matrices.is_labelled(names):
        return matrices.from_labelled(table, names, box, options)
    if matrices.is_nonuniform(table.values, box, options):
        return matrices.from_nonuniform(table)

    dimension = len(box)
    numeric = _numeric_columns(table, names, dimension, options)
    if options.get("layout") == "matrix":
        for option in ("column", "coordinates"):
            if option in options:
                raise ValueError(f'`{option}` goes with columns, not with layout = "matrix"')
        return _as_bare_values(table, numeric, box, options)
    if table.empty and len(numeric) <= dimension:
        raise no_values(table, table.empty[0])
    if _lies_on_its_side(table, numeric, dimension):
        return _from_rows(table, dimension, options)

    axes, certain = find_coordinates(table, names, numeric, box, options)
    asked_for = options.get("layout") == "columns" or "column" in options
    has_usual_width = is_text and len(numeric) == dimension + 1
    if certain or asked_for or has_usual_width or _shows_a_grid(table, axes, numeric, dimension):
        if len(numeric) <= dimension:
            coordinates = ", ".join(AXES[:dimension])
            raise ValueError(f"it needs {dimension + 1} columns: {coordinates} and the value")
        return from_columns(table, axes, numeric, options)

    _check_bare_values(table, names, numeric, box)
    return _as_bare_values(table, numeric, box, options)


def _numeric_columns(
    table: Table, names: Sequence[str], dimension: int, options: Options
) -> list[int]:
    """The columns of numbers, without an index."""
    width = table.values.shape[1]
    left_out = (*table.non_numeric, table.time_column)
    numeric = [column for column in range(width) if column not in left_out]
    if table.time_column != 0 and has_index(table.values, names, dimension, options):
        return numeric[1:]
    return numeric


def _lies_on_its_side(table: Table, numeric: list[int], dimension: int) -> bool:
    """Whether it has a few long rows that begin with a grid, as from `savetxt(…, [x, u])`."""
    most = dimension + _MOST_ROWS
    if table.header or not dimension < len(table.values) <= most < len(numeric):
        return False
    if dimension == 1:
        return is_monotone(table.values[0])
    return lists_a_grid(table.values[:dimension].T)


def _from_rows(table: Table, dimension: int, options: Options) -> Gridded:
    """The values of a table that `_lies_on_its_side`."""
    rows = list(range(len(table.values)))
    data = from_columns(Table(table.values.T), rows[:dimension], rows, options)
    return replace(data, source=data.source.replace("column", "row"))


def _shows_a_grid(table: Table, axes: list[int], numeric: list[int], dimension: int) -> bool:
    """Whether these columns list a grid, and another is left for the values."""
    if len(numeric) <= dimension or not lists_a_grid(table.values[:, axes]):
        return False
    # In 1-D any distinct values list a grid, so they must also be in order.
    return dimension > 1 or is_monotone(table.values[:, axes[0]])


def _check_bare_values(table: Table, names: Sequence[str], numeric: list[int], box: Array) -> None:
    """Raise if there is a sign that the table holds more than values."""
    if table.empty:
        raise no_values(table, table.empty[0])
    if table.non_numeric:
        raise ValueError(
            f'column {table.non_numeric[0] + 1} holds text: remove it, or set layout = "matrix"'
        )
    if len(box) == 1 and len(numeric) == 1:
        doubts.check_single_column(table, table.values[:, numeric[0]], box[0])
    doubts.check_matrix(table.values[:, numeric], names[numeric[0] :], box)


def _as_bare_values(table: Table, numeric: list[int], box: Array, options: Options) -> Gridded:
    data = without_coordinates(table.values[:, numeric], box, options, table.lines)
    return replace(data, remark=table.note)
