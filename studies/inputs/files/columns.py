"""A table that lists points: find its coordinates and its value, and sort them onto a grid."""

import re
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from ..arrays import AXES, Array
from .grid import Gridded, covers
from .table import Table

_ERROR = re.compile(
    r"(.*_)?(err(ors?)?|std(ev|dev|err)?|sigma|sd|sem|uncertainty)(_.*)?|der_.*|(\+/?-|±).*"
)


def counts_rows(column: Array) -> bool:
    return column[0] in (0, 1) and np.array_equal(column - column[0], np.arange(len(column)))


def monotone(x: Array) -> bool:
    return bool(np.isfinite(x).all() and ((np.diff(x) > 0).all() or (np.diff(x) < 0).all()))


def lists_a_grid(points: Array) -> bool:
    axes, places = zip(*(np.unique(column, return_inverse=True) for column in points.T))
    shape = tuple(map(len, axes))
    if min(shape) < 2 or np.prod(shape, dtype=float) != len(points):
        return False
    return bool(np.bincount(np.ravel_multi_index(places, shape)).max() == 1)


def _find(choice: Any, header: Sequence[str], width: int, option: str) -> int:
    """A column by its name, or by its number from 1."""
    if type(choice) is int and 1 <= choice <= width:
        return choice - 1
    for simple in (str, str.lower, lambda name: re.split(r"[\s(\[]", name.lower())[0]):
        found = [i for i, name in enumerate(header) if simple(name) == simple(str(choice))]
        if len(found) == 1:
            return found[0]
        if found:
            numbers = " or ".join(str(i + 1) for i in found)
            raise ValueError(f"several columns are named `{choice}`: set `{option}` to {numbers}")
    names = f", or one of {list(header)}" if header else "; the file names no columns"
    raise ValueError(f"`{option}` must be a number from 1 to {width}{names}")


def no_values(header: Sequence[str], column: int) -> ValueError:
    if not header:
        return ValueError(f"column {column + 1} has no values: fill it in")
    return ValueError(
        f"the header names {len(header)} columns, but the column `{header[column]}` has no values: "
        "fill it in, or choose another in `column`"
    )


def looks_like_coordinates(values: Array, ends: Array) -> bool:
    """Whether these values run from about one wall to the other in equal steps."""
    if len(values) < 3 or not monotone(values):
        return False
    steps = np.abs(np.diff(values))
    return spans(values, ends) and bool(np.ptp(steps) < 0.05 * steps.max())


def find_coordinates(
    table: Table,
    header: Sequence[str],
    names: list[str],
    numbered: list[int],
    box: Array,
    options: Mapping[str, Any],
) -> tuple[list[int], bool]:
    """The columns that would hold the coordinates, and whether they are named as such."""
    d, values = len(box), table.values
    if "coordinates" in options:
        given = options["coordinates"]
        given = given if isinstance(given, list) else [given]
        if len(given) != d:
            raise ValueError(f"`coordinates` must name {d} column(s)")
        return [_find(choice, header, values.shape[1], "coordinates") for choice in given], True
    remarks = " ".join(table.remarks)
    if variables := [i for i, name in enumerate(header) if f"SET min_{name} " in remarks]:
        if len(variables) != d:
            raise ValueError(f"its grid has {len(variables)} variable(s), but `domain` is {d}-D")
        return variables, True
    if all(names.count(axis) == 1 for axis in AXES[:d]):
        return [names.index(axis) for axis in AXES[:d]], True
    if len(numbered) > d + 1 and numbered[0] == 0 and counts_rows(values[:, 0]):
        after = values[:, 1 : d + 1]
        if lists_a_grid(after) and (
            d > 1 or (monotone(after[:, 0]) and covers(np.sort(after[:, 0]), box[0], 1.1))
        ):
            if d == 1 and spans(values[:, 0], box[0]):
                raise ValueError(
                    "its first two columns could each be x: set `coordinates` to 1 or 2"
                )
            return list(range(1, d + 1)), True
    return numbered[:d], bool({"x", "y"} & set(names)) or "FIELDS" in remarks


def from_columns(
    table: Table,
    header: Sequence[str],
    axes: list[int],
    numbered: list[int],
    options: Mapping[str, Any],
) -> Gridded:
    values, lines = table.values, table.lines

    def title(column: int) -> str:
        return f"column {column + 1}" + (
            f" ({header[column]})" if header and header[column] else ""
        )

    for axis in axes:
        if axis in table.empty:
            raise no_values(header, axis)
    others = [
        i
        for i in numbered
        if i not in axes
        and not (i == 0 and len(numbered) > len(axes) + 1 and counts_rows(values[:, 0]))
    ]
    if "column" in options:
        column = _find(options["column"], header, values.shape[1], "column")
        if column in table.empty:
            raise no_values(header, column)
        if column in table.words:
            raise ValueError(f"`column` is {title(column)}, which holds text")
        if column in axes:
            raise ValueError(
                f"`column` is {title(column)}, which holds a coordinate; numbers start at 1"
            )
    else:
        candidates = sorted({*others, *table.empty})
        column = next(
            (i for i in candidates if not (header and _ERROR.fullmatch(header[i].lower()))),
            candidates[0],
        )
        if column in table.empty:
            raise no_values(header, column)
        if skipped := [i for i in table.words if min(axes) < i < column and i not in table.empty]:
            raise ValueError(
                f"{title(skipped[0])} holds text, where the value may be: set `column`"
            )
        if len(values) > 3 and np.array_equal(values[:-1, column], values[1:, axes[0]]):
            raise ValueError(f"{title(column)} holds the upper edges of bins: list their centres")
        level = [(values[:, i] == values[0, i]).all() for i in others]
        if level[others.index(column)] and not all(level):
            raise ValueError(
                f"{title(column)} is constant, so it may not be the value: set `column`"
            )
    if not np.isfinite(values[:, axes]).all():
        row = np.flatnonzero(~np.isfinite(values[:, axes]).all(axis=1))[0]
        raise ValueError(
            f"a coordinate in row {row + 1 if lines is None else lines[row]} is not finite"
        )
    if not lists_a_grid(values[:, axes]):
        counts = " × ".join(str(len(np.unique(values[:, i]))) for i in axes)
        raise ValueError(
            f"its coordinates, in {' and '.join(map(title, axes))}, do not list each point of "
            f"a grid once: {len(values)} rows have {counts} different values. Mend them or "
            f"`domain`, name "
            'them in `coordinates`, or set layout = "matrix"'
        )
    nodes, places = zip(*(np.unique(values[:, i], return_inverse=True) for i in axes))
    rows = np.empty(tuple(map(len, nodes)), np.int32)
    rows[places] = np.arange(len(values))
    remarks = " ".join(" ".join(table.remarks).split())
    periodic = tuple(
        a for a, i in enumerate(axes) if header and f"SET periodic_{header[i]} true" in remarks
    )
    source = f"{title(column)} over {' and '.join(map(title, axes))}"
    return Gridded(
        list(nodes),
        values[rows, column],
        source,
        None if lines is None else lines[rows],
        None,
        periodic,
        table.note,
    )


def spans(column: Array, ends: Array) -> bool:
    """Whether these values run from about one wall to the other."""
    return bool(np.abs(np.array([column.min(), column.max()]) - ends).max() < 0.25 * np.ptp(ends))
