"""Tell the text in a table from its numbers: the rows above them, and the columns beside them."""

import re
from collections.abc import Sequence
from itertools import zip_longest

from .cells import Row, is_delimiter, is_number

# The corner of a labelled matrix is empty, or names the axis of its rows first: y, y/x or y (nm).
_UNIT = r"\s*(\([^)]*\)|\[[^]]*])?"
_CORNER = re.compile(
    rf"(x{_UNIT}(\W+[yt]{_UNIT})?|(y|t|time){_UNIT}(\W+x{_UNIT})?)?", re.IGNORECASE
)
_MISTYPED_NUMBER = re.compile(r"[-+.]?\d[\d.,]*\S?$")  # such as 1.o
_FEWEST_ROWS_BESIDE_TEXT = 4  # fewer do not show that a whole column is text


def is_heading(row: Row, width: int, separator: str) -> bool:
    """Whether a row is a title, a row of names, or the labels of a matrix after its corner.

    `width` is that of the rows of numbers. A faulty row of numbers must not pass for a heading,
    since it would be dropped in silence.
    """
    numeric = [is_number(cell, separator) for cell in row]
    if not any(numeric):
        mistyped = width <= 1 and row and _MISTYPED_NUMBER.match(row[0])
        return not mistyped
    if all(numeric):
        return False
    if len(row) == width:
        has_labels = width > 2 and all(numeric[1:])
        return has_labels and _CORNER.fullmatch(row[0]) is not None
    # A title may hold a number, such as a year, but does not begin with one.
    has_words = any(cell and not number for cell, number in zip(row, numeric))
    return has_words and not numeric[0]


def text_columns(rows: Sequence[Row], separator: str) -> tuple[int, ...]:
    """The columns of labels or notes, beside at least two of numbers."""

    def all_numbers(cells: Sequence[str]) -> bool:
        return all(is_number(cell, separator) for cell in cells)

    def all_words(cells: Sequence[str]) -> bool:
        filled = [cell for cell in cells if cell]
        are_words = (cell[0].isalpha() and not is_number(cell, separator) for cell in filled)
        return bool(filled) and all(are_words)

    later_half = rows[len(rows) // 2 :]
    columns = list(zip_longest(*later_half, fillvalue=""))
    if len(rows) < _FEWEST_ROWS_BESIDE_TEXT or sum(map(all_numbers, columns)) < 2:
        return ()
    # Where some row has a number, a word is a fault to report and no note.
    first_free = max((len(row) for row in rows if all_numbers(row)), default=0)
    return tuple(i for i in range(first_free, len(columns)) if all_words(columns[i]))


def empty_columns(rows: Sequence[Row], separator: str) -> tuple[int, ...]:
    """The columns that the header names, and in which no row of numbers has a cell."""
    if not is_delimiter(separator):  # spaces cannot mark an empty cell, and they occur in names
        return ()
    header: Row = []
    filled: set[int] = set()
    for row in rows:
        cells = {column for column, cell in enumerate(row) if cell}
        if any(is_number(cell, separator) for cell in row):
            filled |= cells
        elif len(cells) > 1:  # a row of names; what stood above it was a title
            header = row
            filled = set()
    if not filled:
        return ()
    return tuple(column for column, name in enumerate(header) if name and column not in filled)
