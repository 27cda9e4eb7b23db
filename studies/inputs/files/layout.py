"""Decide from the evidence in a table whether it lists points in columns, or is a matrix."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from ..arrays import AXES, Array
from .grid import Gridded, bare, covers
from .table import Table

_LABEL = re.compile(r"[-+]?[.,]?\d[-+.,\de]*")
_INDEX = re.compile(r"|#|i|n|id|no\.?|nr\.?|idx|index|row|bin|unnamed.*")
_ERROR = re.compile(r"(.*_)?(err(ors?)?|std(ev|dev|err)?|sigma|sd|sem|uncertainty)(_.*)?|der_.*")


def from_table(table: Table, box: Array, options: Mapping[str, Any], text: bool = True) -> Gridded:
    """A `text` table of d + 1 columns lists points, unless `layout` says otherwise."""
    d, values, layout = len(box), table.values, options.get("layout")
    header = table.header or _header_in_remarks(table)
    names = [re.split(r"[\s(\[]", name.strip().lower())[0] for name in header]
    if len(names) > 2 and all(_LABEL.fullmatch(name) for name in names[1:]):
        return _labelled(table, names, box, options)
    numbered = list(range(values.shape[1]))
    if names and _INDEX.fullmatch(names[0]) and _counts_rows(values[:, 0]) and len(names) > 1:
        numbered = numbered[1:]
    chosen = options.keys() & {"column", "coordinates"}
    if layout == "matrix":
        if chosen:
            raise ValueError(f'`{min(chosen)}` goes with columns, not with layout = "matrix"')
    elif (
        d == 1
        and len(values) <= 3 < len(numbered)
        and len(values) > 1
        and _monotone(values[0])
        and not header
    ):
        found = _columns(Table(values.T), [], [0], list(range(len(values))), options)
        return replace(found, source=found.source.replace("column", "row"))
    else:
        axes, named = _coordinates(table, header, names, numbered, box, options)
        listed = len(numbered) > d and _lists_a_grid(values[:, axes])
        sure = layout == "columns" or chosen or named or (len(numbered) == d + 1 and text)
        if sure or (listed and (d > 1 or _monotone(values[:, axes[0]]))):
            if len(numbered) <= d:
                raise ValueError(f"it needs {d + 1} columns: {', '.join(AXES[:d])} and the value")
            return _columns(table, header, axes, numbered, options)
        _check_matrix(values[:, numbered], names[numbered[0] :], box)
    return replace(bare(values[:, numbered], box, options, table.lines), remark=table.note)


def _header_in_remarks(table: Table) -> tuple[str, ...]:
    """PLUMED's FIELDS, or the last comment that has a name for each column."""
    width = table.values.shape[1]
    for remark in table.remarks:
        if remark.split()[:2] == ["#!", "FIELDS"]:
            if len(fields := remark.split()[2:]) != width:
                raise ValueError(f"its FIELDS name {len(fields)} columns, but {width} hold numbers")
            return tuple(fields)
    for remark in table.remarks[-1:]:
        words = re.split(
            r"[\s,;]+", re.sub(r"\s*(\([^)]*\)|\[[^]]*])", "", remark.lstrip("#%!/ \t")).strip()
        )
        if (
            remark[0] != "@"
            and 1 < len(words) == width
            and not any(_LABEL.fullmatch(w) for w in words)
        ):
            return tuple(words)
    return ()


def _counts_rows(column: Array) -> bool:
    return column[0] in (0, 1) and np.array_equal(column - column[0], np.arange(len(column)))


def _monotone(x: Array) -> bool:
    return bool(np.isfinite(x).all() and ((np.diff(x) > 0).all() or (np.diff(x) < 0).all()))


def _lists_a_grid(points: Array) -> bool:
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
        if (
            len(
                found := [i for i, name in enumerate(header) if simple(name) == simple(str(choice))]
            )
            == 1
        ):
            return found[0]
    names = f", or one of {list(header)}" if header else "; the file names no columns"
    raise ValueError(f"`{option}` must be a number from 1 to {width}{names}")


def _coordinates(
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
        given = (
            options["coordinates"]
            if isinstance(options["coordinates"], list)
            else [options["coordinates"]]
        )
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
    if len(numbered) > d + 1 and numbered[0] == 0 and _counts_rows(values[:, 0]):
        after = values[:, 1 : d + 1]
        if _lists_a_grid(after) and (
            d > 1 or (_monotone(after[:, 0]) and covers(np.sort(after[:, 0]), box[0], 1.1))
        ):
            if d == 1 and _spans(values[:, 0], box[0]):
                raise ValueError(
                    "its first two columns could each be x: set `coordinates` to 1 or 2"
                )
            return list(range(1, d + 1)), True
    return numbered[:d], bool({"x", "y"} & set(names)) or "FIELDS" in remarks


def _columns(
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

    others = [
        i
        for i in numbered
        if i not in axes
        and not (i == 0 and len(numbered) > len(axes) + 1 and _counts_rows(values[:, 0]))
    ]
    if "column" in options:
        column = _find(options["column"], header, values.shape[1], "column")
        if column in axes:
            raise ValueError(
                f"`column` is {title(column)}, which holds a coordinate; numbers start at 1"
            )
    else:
        column = next(
            (i for i in others if not (header and _ERROR.fullmatch(header[i].lower()))), others[0]
        )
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
    if not _lists_a_grid(values[:, axes]):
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


def _labelled(table: Table, names: list[str], box: Array, options: Mapping[str, Any]) -> Gridded:
    """A matrix with a row and a column of labels, as pandas writes it."""
    try:
        labels = [
            table.values[:, 0],
            np.array([float(name.replace(",", ".")) for name in names[1:]]),
        ]
    except ValueError:
        labels = []
    if not (labels and len(box) == 2 and all(len(np.unique(x)) == len(x) for x in labels)):
        raise ValueError(
            f"line {table.header_line}: the cell in column 1 is empty or no number; fill it in"
        )
    if all(np.array_equal(x, np.arange(len(x))) for x in labels):
        return bare(table.values[:, 1:], box, options, table.lines)
    lines = None if table.lines is None else table.lines[:, None] + 0 * labels[1].astype(int)
    return Gridded(
        labels,
        table.values[:, 1:],
        "a matrix with x down its first column and y along its first row",
        lines,
    )


def _spans(column: Array, ends: Array) -> bool:
    """Whether these values run from about one wall to the other."""
    return bool(np.abs(np.array([column.min(), column.max()]) - ends).max() < 0.25 * np.ptp(ends))


def _check_matrix(values: Array, names: list[str], box: Array) -> None:
    """Refuse what would be a matrix only because it is nothing else."""
    (height, width), doubt = values.shape, ""
    if min(height, width) == 1:
        return
    if len(box) != 2:
        raise ValueError(
            f"its first {len(box)} column(s) do not list each point of a grid once, in order: "
            "mend them or `domain`, or name them in `coordinates`"
        )
    finite = np.nan_to_num(values, posinf=0, neginf=0)

    def stands_apart(m: Array) -> bool:
        """Whether the first column is in order, and no continuation of the next ones."""
        steps = np.linalg.norm(np.diff(m[1:, :4], axis=1), axis=0)
        return (
            len(m) > 3
            and _monotone(m[1:, 0])
            and (m.shape[1] == 2 or steps[0] > 5 * steps[1:].max())
        )

    kinds = [len(np.unique(column)) for column in finite.T[:3]]
    tall = height > 2 * width
    if np.array_equal(values[0], np.arange(width)):
        doubt = "its first row looks like column numbers"
    elif (
        height > 8
        and min(kinds[:2]) > 2
        and any(0.7 < np.prod(kinds[:n]) / height < 1.5 for n in (2, 3))
    ):
        doubt = (
            "its first columns nearly list the points of a grid, but not each once, or not in 2-D"
        )
    elif (
        tall
        and width > 2
        and all(_spans(finite[:, a], box[a]) for a in (0, 1))
        and np.abs(np.diff(finite, axis=1)).mean() > 0.1 * np.ptp(finite[:, :2])
    ):
        doubt = "its first two columns look like coordinates, but list no grid"
    elif stands_apart(finite) and (
        _spans(finite[1:, 0], box[0]) or tall or _counts_rows(finite[:, 0])
    ):
        doubt = "its first column looks like coordinates or row numbers"
    elif (
        height > 2
        and stands_apart(finite.T)
        and (_spans(finite[0, 1:], box[1]) or _counts_rows(finite[0]))
    ):
        doubt = "its first row looks like coordinates or column numbers"
    elif tall and len({re.sub(r"[-\d._]+", "", name) for name in names if len(name) > 1}) > 1:
        doubt = f"it names its columns ({', '.join(names[:4])}), but the first two list no grid"
    if doubt:
        raise ValueError(f'{doubt}: mend that, or set layout = "matrix" if every number is a value')
