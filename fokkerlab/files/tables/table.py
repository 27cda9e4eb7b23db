"""A table of numbers, and how a text is read to one."""

from dataclasses import dataclass

import numpy as np

from ...arrays import Array
from ..grid import check_size
from .counts import counts_the_rest, possible_counts
from .form import Form, find_form
from .lines import count_values, first_data_set, remarks_above, sample_lines, table_lines
from .numbers import parse_lines


@dataclass(frozen=True)
class Table:
    """A matrix of numbers, with what stood around it. One from an array has only its `values`."""

    values: Array
    header: tuple[str, ...] = ()  # the row of names above the numbers, if one is as wide as they
    header_line: int = 0
    lines: Array | None = None  # the line of each row
    above: tuple[tuple[str, ...], ...] = ()  # all rows above the numbers
    remarks: tuple[str, ...] = ()  # the comments above the numbers
    non_numeric: tuple[int, ...] = ()  # the columns that held text or nothing, and now hold NaN
    empty: tuple[int, ...] = ()  # those of them that held nothing
    open_ended: bool = False  # whether each row of numbers ends in a separator
    time_column: int | None = None  # if the rows are those of one time, the column that held it
    note: str = ""  # what the user should know of the reading


def read_table(text: str) -> Table:
    """The table in a text. Raises ValueError, with the line, if there is none or it is faulty."""
    notes = []
    text, has_more_sets = first_data_set(text)
    if has_more_sets:
        notes.append("only its first data set is used")
    form = find_form(sample_lines(text))
    first_line, _ = form.first_rows[0]

    counts = possible_counts(form.first_rows)
    if not counts:
        values, lines = _read_numbers(text, form, first_line)
    else:  # only the rest of the table can tell what that first row is
        values, lines = _read_numbers(text, form, first_line + 1)
        if counts_the_rest(counts, first_line, values, lines[0]):
            notes.append(f"line {first_line} counts the rows")
        else:
            values = np.vstack([counts, values])
            lines = np.r_[first_line, lines]

    return Table(
        values=values,
        header=tuple(form.header),
        header_line=form.header_line,
        lines=lines,
        above=tuple(tuple(row) for _, row in form.above),
        remarks=remarks_above(text, lines[0]),
        non_numeric=form.non_numeric,
        empty=form.empty,
        open_ended=form.open_ended,
        note="; ".join(notes),
    )


def _read_numbers(text: str, form: Form, first_line: int) -> tuple[Array, Array]:
    """The numbers from this line on, and the line of each of their rows."""
    check_size(count_values(text, form.separator, first_line))
    blocks: list[Array] = []
    line_numbers: list[Array] = []
    for lines in table_lines(text):
        if not blocks:
            lines = [(number, line) for number, line in lines if number >= first_line]
        if lines:
            earlier_width = blocks[0].shape[1] if blocks else None
            blocks.append(parse_lines(lines, form, earlier_width))
            line_numbers.append(np.array([number for number, _ in lines], np.int32))
    values = np.concatenate(blocks)
    check_size(values.size)
    return values, np.concatenate(line_numbers)
