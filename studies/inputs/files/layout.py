"""Decide from the evidence in a table whether it lists points in columns, or is a matrix."""

import re
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from ..arrays import AXES, Array
from .columns import (
    counts_rows,
    find_coordinates,
    from_columns,
    lists_a_grid,
    looks_like_coordinates,
    monotone,
    no_values,
    spans,
)
from .grid import Gridded, bare, covers
from .table import Table

_LABEL = re.compile(r"[-+]?[.,]?\d[-+.,\de]*")
_INDEX = re.compile(r"|#|i|n|id|no\.?|nr\.?|idx|index|row|bin|unnamed.*")


def from_table(table: Table, box: Array, options: Mapping[str, Any], text: bool = True) -> Gridded:
    """A `text` table of d + 1 columns lists points, unless `layout` says otherwise."""
    d, values, layout = len(box), table.values, options.get("layout")
    header = table.header or _header_in_remarks(table)
    names = [re.split(r"[\s(\[]", name.strip().lower())[0] for name in header]
    if len(names) > 2 and all(_LABEL.fullmatch(name) for name in names[1:]):
        return _labelled(table, names, box, options)
    if _is_nonuniform_matrix(values, box, options):
        return _nonuniform_matrix(table)
    numbered = [i for i in range(values.shape[1]) if i not in table.words]
    if len(names) > 1 and _INDEX.fullmatch(names[0]) and _is_index(values, d, options):
        numbered = numbered[1:]
    chosen = options.keys() & {"column", "coordinates"}
    if table.empty and len(numbered) <= d and layout != "matrix":
        raise no_values(header, table.empty[0])
    if layout == "matrix":
        if chosen:
            raise ValueError(f'`{min(chosen)}` goes with columns, not with layout = "matrix"')
    elif (
        d == 1
        and len(values) <= 3 < len(numbered)
        and len(values) > 1
        and monotone(values[0])
        and not header
    ):
        found = from_columns(Table(values.T), [], [0], list(range(len(values))), options)
        return replace(found, source=found.source.replace("column", "row"))
    else:
        axes, named = find_coordinates(table, header, names, numbered, box, options)
        listed = len(numbered) > d and lists_a_grid(values[:, axes])
        sure = layout == "columns" or chosen or named or (len(numbered) == d + 1 and text)
        if sure or (listed and (d > 1 or monotone(values[:, axes[0]]))):
            if len(numbered) <= d:
                raise ValueError(f"it needs {d + 1} columns: {', '.join(AXES[:d])} and the value")
            return from_columns(table, header, axes, numbered, options)
        if table.empty:
            raise no_values(header, table.empty[0])
        if table.words:
            raise ValueError(
                f'column {table.words[0] + 1} holds text: remove it, or set layout = "matrix"'
            )
        if d == 1 and len(numbered) == 1:
            _check_single_column(table, values[:, numbered[0]], box[0])
        _check_matrix(values[:, numbered], names[numbered[0] :], box)
    return replace(bare(values[:, numbered], box, options, table.lines), remark=table.note)


def _is_index(values: Array, d: int, options: Mapping[str, Any]) -> bool:
    """Whether a first column with no name of its own numbers the rows, as that of pandas does even
    after sorting or filtering."""
    first = values[:, 0]
    if counts_rows(first):
        return True
    whole = (first == np.round(first)).all() and len(np.unique(first)) == len(first)
    if not whole or values.shape[1] <= d + 1 or "coordinates" in options:
        return False
    steps = np.diff(np.unique(values[:, 1]))
    if lists_a_grid(values[:, 1 : d + 1]) and (d > 1 or np.ptp(steps) < 0.05 * steps.min()):
        return True
    raise ValueError("its first column could be x, or number the rows: set `coordinates`")


def _header_in_remarks(table: Table) -> tuple[str, ...]:
    """PLUMED's FIELDS, or the last comment that has a name for each column."""
    width = table.values.shape[1]
    for remark in table.remarks:
        if remark.split()[:2] == ["#!", "FIELDS"]:
            if len(fields := remark.split()[2:]) != width:
                raise ValueError(f"its FIELDS name {len(fields)} columns, but {width} hold numbers")
            return tuple(fields)
    comment = _last_comment(table)
    words = re.split(r"[\s,;]+", comment)
    without_signs = [word for word in words if word not in ("+/-", "+-", "±")]
    for names in (words, re.split(r"\s*[\t,;]\s*", comment), without_signs):
        if 1 < len(names) == width and not any(_LABEL.fullmatch(name) for name in names):
            return tuple(names)
    return ()


def _last_comment(table: Table) -> str:
    """The last comment that may hold names, less its mark and units. Grace's @ ends the search."""
    for remark in reversed(table.remarks):
        if remark[0] == "@":
            break
        text = re.sub(r"\s*(\([^)]*\)|\[[^]]*])", "", remark.lstrip("#%!/ \t")).strip()
        if any(sign.isalpha() for sign in text) and not re.match(r"[\w ]+: ", text):
            return text
    return ""


def _check_single_column(table: Table, column: Array, ends: Array) -> None:
    """Refuse a column of coordinates whose column of values is empty."""
    headings = [" ".join(row) for row in table.above] + [_last_comment(table)]
    names = max((re.findall(r"[^\s,;|]+", heading) for heading in headings), key=len)
    named_x = len(names) == 2 and names[0].lower() == "x" and monotone(column)
    room_for_more = len(names) > 1 or table.open_ended
    if named_x or (room_for_more and looks_like_coordinates(column, ends)):
        missing = f"the column `{names[1]}`" if len(names) == 2 else "the column after it"
        raise ValueError(
            f"its only column of numbers looks like x, and {missing} has no values: fill it in, "
            'or set layout = "matrix" if every number is a value'
        )


def _is_nonuniform_matrix(values: Array, box: Array, options: Mapping[str, Any]) -> bool:
    """Whether this is gnuplot's nonuniform matrix: a count and the x's, then each y and its row."""
    if len(box) != 2 or min(values.shape) < 3 or values[0, 0] != values.shape[1] - 1:
        return False
    x, y = values[0, 1:], values[1:, 0]
    if not (monotone(x) and monotone(y)) or options.keys() & {"column", "coordinates"}:
        return False
    if covers(np.sort(x), box[0]) and covers(np.sort(y), box[1]):
        return True
    count_stands_out = not (monotone(values[0]) and monotone(values[:, 0]))
    return count_stands_out and "layout" not in options


def _nonuniform_matrix(table: Table) -> Gridded:
    values = table.values[1:, 1:].T
    lines = None if table.lines is None else np.broadcast_to(table.lines[1:], values.shape)
    source = "gnuplot's nonuniform matrix, with x along its first row and y down its first column"
    return Gridded([table.values[0, 1:], table.values[1:, 0]], values, source, lines)


def _rows_are_y(table: Table, corner: str) -> bool:
    """The corner names the rows, unless pandas has put their name on a line of its own below."""
    last = table.above[-1] if table.above else ()
    if len(last) == 1 and last[0].lower() in ("x", "y"):
        return last[0].lower() == "y"
    return corner.startswith("y")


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
    numbered = all(np.array_equal(x, np.arange(len(x))) for x in labels)
    lines = None if table.lines is None else table.lines[:, None] + 0 * labels[1].astype(int)
    if _rows_are_y(table, names[0]):
        values = table.values[:, 1:].T
        source = "a matrix with y down its first column and x along its first row"
        if numbered:
            labels = bare(values, box, options).axes[::-1]
        return Gridded(labels[::-1], values, source, None if lines is None else lines.T)
    if numbered:
        return bare(table.values[:, 1:], box, options, table.lines)
    return Gridded(
        labels,
        table.values[:, 1:],
        "a matrix with x down its first column and y along its first row",
        lines,
    )


def _has_coordinates_around_it(values: Array, box: Array) -> bool:
    """Whether the first row and column span the two axes, and one of them breaks off the rest."""
    if min(values.shape) < 4:
        return False
    column, row = values[1:, 0], values[0, 1:]
    if not (monotone(column) and monotone(row)):
        return False
    if not any(spans(column, first) and spans(row, second) for first, second in (box, box[::-1])):
        return False
    for matrix in (values, values.T):
        at_edge, inside = np.linalg.norm(np.diff(matrix[1:, :4], 2, axis=1), axis=0)
        if at_edge > 5 * inside + 0.01 * np.ptp(matrix[1:, 0]):
            return True
    return False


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
            and monotone(m[1:, 0])
            and (m.shape[1] == 2 or steps[0] > 5 * steps[1:].max())
        )

    kinds = [len(np.unique(column)) for column in finite.T[:3]]
    tall = height > 2 * width
    if np.array_equal(values[0], np.arange(width)):
        doubt = "its first row looks like column numbers"
    elif _has_coordinates_around_it(finite, box):
        doubt = (
            "its first row and its first column look like coordinates, but its corner does not say "
            "whether the rows are x or y"
        )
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
        and all(spans(finite[:, a], box[a]) for a in (0, 1))
        and np.abs(np.diff(finite, axis=1)).mean() > 0.1 * np.ptp(finite[:, :2])
    ):
        doubt = "its first two columns look like coordinates, but list no grid"
    elif stands_apart(finite) and (
        spans(finite[1:, 0], box[0]) or tall or counts_rows(finite[:, 0])
    ):
        doubt = "its first column looks like coordinates or row numbers"
    elif (
        height > 2
        and stands_apart(finite.T)
        and (spans(finite[0, 1:], box[1]) or counts_rows(finite[0]))
    ):
        doubt = "its first row looks like coordinates or column numbers"
    elif tall and len({re.sub(r"[-\d._]+", "", name) for name in names if len(name) > 1}) > 1:
        doubt = f"it names its columns ({', '.join(names[:4])}), but the first two list no grid"
    if doubt:
        raise ValueError(f'{doubt}: mend that, or set layout = "matrix" if every number is a value')
