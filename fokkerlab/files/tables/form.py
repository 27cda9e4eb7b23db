"""Find the form of a table from its first lines: its separator, its columns and its header."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

from .cells import Row, check_decimal_marks, find_separator, is_delimiter, split, with_nan_in
from .headings import empty_columns, is_heading, text_columns
from .lines import CHUNK, Lines

Rows = list[tuple[int, Row]]  # each with the number of its line


@dataclass(frozen=True)
class Form:
    """How a table is written. Columns are counted from 0, after the margin."""

    separator: str
    margin: int  # the empty columns at the left, as when a sheet begins in column C
    width: int  # the number of columns in most rows
    non_numeric: tuple[int, ...]  # the columns that hold text, or nothing
    empty: tuple[int, ...]  # those of them that hold nothing
    header: Row  # the names of the columns, if it has any
    header_line: int
    above: Rows  # the rows above the numbers, the header among them
    first_rows: Rows  # the first rows of numbers
    open_ended: bool  # whether each of those ends in a separator


def find_form(sample: Lines) -> Form:
    """The form that these first lines of a table show."""
    if not sample:
        raise ValueError("the file holds no numbers")
    separator = find_separator([line for _, line in sample])
    rows = [(number, split(line[:CHUNK], separator)) for number, line in sample]
    margin = min(_empty_cells_at_left(row) for _, row in rows)
    rows = [(number, row[margin:]) for number, row in rows]

    cells = [row for _, row in rows]
    empty = empty_columns(cells, separator)
    non_numeric = tuple(sorted({*text_columns(cells, separator), *empty}))
    filled_in = [with_nan_in(non_numeric, row) for row in cells]
    width = _usual_width(filled_in)

    headings = rows[: _count_headings(cells, width, non_numeric, separator)]
    header_line, header = _find_header(headings, width)
    first = _count_true_headings(headings, width)
    check_decimal_marks(filled_in[first:], separator)
    ends_in_separator = all(line.endswith(separator) for _, line in sample[first:])
    return Form(
        separator=separator,
        margin=margin,
        width=width,
        non_numeric=non_numeric,
        empty=empty,
        header=header,
        header_line=header_line,
        above=rows[:first],
        first_rows=rows[first:],
        open_ended=is_delimiter(separator) and ends_in_separator,
    )


def _empty_cells_at_left(row: Row) -> int:
    return next((column for column, cell in enumerate(row) if cell), 0)


def _usual_width(rows: Sequence[Row]) -> int:
    """The commonest length among the later rows; of two that are as common, the greater."""
    counts = Counter(len(row) for row in rows[len(rows) // 2 :])
    return max(counts, key=lambda width: (counts[width], width))


def _count_headings(
    rows: Sequence[Row], width: int, non_numeric: tuple[int, ...], separator: str
) -> int:
    """The number of rows before the first row of numbers."""
    for count, row in enumerate(rows):
        cells = [cell for column, cell in enumerate(row) if column not in non_numeric]
        if not is_heading(cells, width - len(non_numeric), separator):
            return count
    raise ValueError("the file holds no row of numbers")


def _naming_x_and_y(headings: Rows) -> Rows:
    """The headings that are surely rows of names, and no titles."""
    return [(line, row) for line, row in headings if {"x", "y"} <= {cell.lower() for cell in row}]


def _find_header(headings: Rows, width: int) -> tuple[int, Row]:
    """The last heading that is as wide as the numbers, with its line; or else (0, []).

    One that names x and y goes first, since a row of units may follow it.
    """
    sure = _naming_x_and_y(headings)
    if sure:
        _, names = sure[-1]
        if len(names) > width:
            raise ValueError(f"the header names {len(names)} columns, but {width} hold numbers")
    for candidates in (sure, headings):
        for line, row in reversed(candidates):
            if len(row) == width:
                return line, row
    return 0, []


def _count_true_headings(headings: Rows, width: int) -> int:
    """The number of headings, less a row of numbers that passed for one.

    A row whose first cell is empty looks like the labels of a matrix. But below the names x and y
    it is a row of numbers with a gap, which must be reported.
    """
    sure = _naming_x_and_y(headings)
    if sure:
        line_of_names, _ = sure[-1]
        for count, (line, row) in enumerate(headings):
            if line > line_of_names and len(row) == width and row[0] == "":
                return count
    return len(headings)
