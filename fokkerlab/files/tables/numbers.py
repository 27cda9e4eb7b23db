"""Parse the lines of a table into numbers. A fault is reported with its line."""

import numpy as np

from ...arrays import Array
from .cells import (
    NO_SEPARATOR,
    Row,
    check_decimal_marks,
    is_delimiter,
    is_number,
    split,
    to_float,
    with_nan_in,
)
from .form import Form
from .lines import PLAIN, Lines

_QUOTED_CHARACTERS = 40  # of a faulty cell, in a message


def parse_lines(lines: Lines, form: Form, earlier_width: int | None) -> Array:
    """The numbers of one chunk. `earlier_width` is that of the chunks before it, if any."""
    values = _parse_plain(lines, form)
    if values is not None and earlier_width in (None, values.shape[1]):
        return values
    return _parse_cell_by_cell(lines, form, earlier_width)


def _parse_plain(lines: Lines, form: Form) -> Array | None:
    """The numbers by NumPy's quick parser, or None if the lines are not plain enough for that."""
    text = "\n".join(line for _, line in lines)
    if form.margin or form.non_numeric or not PLAIN.fullmatch(text):
        return None
    if form.separator != "," and "," in text:
        if "." in text:  # one of the two marks may group thousands
            return None
        text = text.replace(",", ".")
    plain = text.replace("d", "e").replace("D", "e").split("\n")

    delimiter = form.separator if is_delimiter(form.separator) else None
    if delimiter and plain[0].endswith(delimiter):
        plain = [line.rstrip(delimiter) for line in plain]
    try:
        values = np.loadtxt(plain, delimiter=delimiter, ndmin=2, comments=None)
    except ValueError:
        return None
    if form.separator == NO_SEPARATOR and values.shape[1] > 1:
        return None
    return values


def _parse_cell_by_cell(lines: Lines, form: Form, earlier_width: int | None) -> Array:
    """The slow way, which passes over columns of text, and finds the place of a fault."""
    passed_over = [form.margin + column for column in form.non_numeric]
    rows = [with_nan_in(passed_over, split(line, form.separator)) for _, line in lines]
    check_decimal_marks(rows, form.separator)
    if earlier_width:
        width = earlier_width
    elif len(rows) > 1:
        width = form.width
    else:  # a single row has no others to differ from
        width = len(rows[0]) - form.margin
    for (number, _), row in zip(lines, rows):
        _check_row(row, number, width, form)
    return np.array([[to_float(cell) for cell in row[form.margin :]] for row in rows])


def _check_row(row: Row, line: int, width: int, form: Form) -> None:
    """Raise unless the row has an empty margin, and then `width` numbers."""
    if any(row[: form.margin]):
        raise ValueError(f"line {line} begins left of the others: make the rows equally long")
    for column, cell in enumerate(row[form.margin :], form.margin + 1):
        if not cell:
            raise ValueError(
                f"line {line}: the cell in column {column} is empty; fill it in, or write nan"
            )
        if not is_number(cell, form.separator):
            raise ValueError(
                f"line {line}: {cell[:_QUOTED_CHARACTERS]!r} is not a number; mend or remove it"
            )
    count = len(row) - form.margin
    if count != width:
        raise ValueError(
            f"line {line} has {count} values, but the others have {width}: "
            "a cell is empty, or the rows are not equally long; write nan for a missing value"
        )
