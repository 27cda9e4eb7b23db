"""Read a table of numbers from text, whatever its separators, title and header."""

import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import chain, islice

import numpy as np

from ..arrays import MOST_VALUES, Array
from .cells import (
    PLAIN,
    Lines,
    check_decimal_marks,
    empty_columns,
    find_separator,
    is_heading,
    parse,
    split,
    text_columns,
    without_text,
)
from .grid import check_size

_REMARK = re.compile(r"\s*(%|@|!|//|sep=|#(?!N/A|[A-Z/0]+[!?]))")  # but #N/A and #DIV/0! are cells
_END = re.compile(r"^[ \t]*&[ \t]*$", re.M)  # of a data set of Grace
_SAMPLE, _CHUNK = 200, 1_000_000  # lines that show a table's form; characters parsed at a time


@dataclass(frozen=True)
class Table:
    """`header` is the row of names above the numbers, if one is as wide as they are.

    `lines` has each row's line, and `remarks` the comments above the numbers. The columns
    `words` held text or nothing, and now hold NaN; those that held nothing are also in `empty`.
    `above` are the rows above the numbers, and `open_ended` is whether each row of numbers ends in
    a separator.
    """

    values: Array
    header: tuple[str, ...] = ()
    lines: Array | None = None
    remarks: tuple[str, ...] = ()
    header_line: int = 0
    note: str = ""
    words: tuple[int, ...] = ()
    empty: tuple[int, ...] = ()
    above: tuple[tuple[str, ...], ...] = ()
    open_ended: bool = False


def _chunks(text: str, remarks: Lines) -> Iterator[Lines]:
    """The numbered lines that are neither blank nor remarks."""
    start, number = 0, 1
    while start < len(text):
        end = text.find("\n", start + _CHUNK)
        part = text[start : len(text) if end < 0 else end]
        lines = part.split("\n")
        kept = [
            (n, line.strip(" ")) for n, line in enumerate(lines, number) if line.strip(' \t,;|"')
        ]
        if not PLAIN.fullmatch(part):
            if start == 0:
                remarks += [(n, line) for n, line in kept if _REMARK.match(line)]
            kept = [(n, line) for n, line in kept if not _REMARK.match(line)]
        start, number = start + len(part) + 1, number + len(lines)
        yield kept


def read_table(text: str) -> Table:
    note, remarks = "", Lines()
    if "&" in text and (end := _END.search(text)):
        more = re.search(r"^\s*[-+.\d]", text[end.end() :], re.M)
        text, note = text[: end.start()], "only its first data set is used" if more else ""
    sample = list(islice(chain.from_iterable(_chunks(text[: 4 * _CHUNK], remarks)), _SAMPLE))
    if not sample:
        raise ValueError("the file holds no numbers")
    separator = find_separator(sample)
    rows = [(number, split(line[:_CHUNK], separator)) for number, line in sample]
    margin = min(next((i for i, cell in enumerate(row) if cell), 0) for _, row in rows)
    rows, commas = [(number, row[margin:]) for number, row in rows], separator != ","
    empty = empty_columns([row for _, row in rows], separator)
    words = tuple(sorted({*text_columns([row for _, row in rows], commas), *empty}))
    widths = Counter(len(without_text(row, words)) for _, row in rows[len(rows) // 2 :])
    width, first = max(widths, key=lambda w: (widths[w], w)), 0
    while first < len(rows) and is_heading(
        [cell for i, cell in enumerate(rows[first][1]) if i not in words],
        width - len(words),
        commas,
    ):
        first += 1
    if first == len(rows):
        raise ValueError("the file holds no row of numbers")
    headings = [(n, row) for n, row in rows[:first] if len(row) == width]
    named = [(n, row) for n, row in rows[:first] if {"x", "y"} <= {cell.lower() for cell in row}]
    if named and len(named[-1][1]) > width:
        raise ValueError(f"the header names {len(named[-1][1])} columns, but {width} hold numbers")
    if named and (hollow := [n for n, row in headings if n > named[-1][0] and row[0] == ""]):
        first = [n for n, _ in rows].index(hollow[0])  # no row of labels, but one with a gap
    header_line, header = [(0, []), *headings, *(row for row in named if row in headings)][-1]
    check_decimal_marks([without_text(row, words) for _, row in rows[first:]], separator)
    counts = _counts(rows[first:], width)
    skip = rows[first][0] + bool(counts)
    check_size(_count(text, separator, skip))
    blocks, numbers = list[Array](), list[Array]()
    for lines in _chunks(text, []):
        if lines := [line for line in lines if line[0] >= skip] if not blocks else lines:
            known = blocks[0].shape[1] if blocks else None
            blocks.append(parse(lines, separator, margin, words, known, width))
            numbers.append(np.fromiter((n for n, _ in lines), np.int32, len(lines)))
    values, places = np.concatenate(blocks), np.concatenate(numbers)
    check_size(values.size)
    if counts:
        values, places, note = _after_counts(values, places, counts, rows[first][0], note)
    return Table(
        values,
        tuple(header),
        places,
        tuple(line for number, line in remarks if number < places[0]),
        header_line,
        note,
        words,
        empty,
        tuple(tuple(row) for _, row in rows[:first]),
        separator.strip(" ") != "" and all(line.endswith(separator) for _, line in sample[first:]),
    )


def _count(text: str, separator: str, first: int) -> int:
    """The cells from line `first` on that end in a digit, without parsing them."""
    total, gaps = 0, np.frombuffer(b' \t\n;|"' + b"," * (separator == ","), np.uint8)
    start = 0
    for _ in range(first - 1):
        start = text.find("\n", start) + 1
    while start < len(text) and len(text) > 2 * MOST_VALUES - _CHUNK:
        end = text.find("\n", start + _CHUNK) + 1 or len(text)
        part = text[start:end] + "\n"
        if any(mark in part for mark in "#%@!/"):
            part = "".join(line for line in part.splitlines(True) if not _REMARK.match(line))
        signs = np.frombuffer(part.encode("ascii", "replace"), np.uint8)
        total += int(np.sum((signs[:-1] - ord("0") < 10) & np.isin(signs[1:], gaps)))
        start = end
    return total


def _counts(rows: list[tuple[int, list[str]]], width: int) -> list[int]:
    """The whole numbers of a first row that may count what follows, as Fortran programs write."""
    cells = rows[0][1]
    whole = (
        len(rows) > 2
        and 0 < len(cells) <= 3
        and all(re.fullmatch(r"[1-9]\d{0,8}", cell) for cell in cells)
    )
    return [int(cell) for cell in cells] if whole else []


def _after_counts(
    values: Array, lines: Array, counts: list[int], line: int, note: str
) -> tuple[Array, Array, str]:
    """Drop a first row that counts the rest, and keep one that is data."""
    size, (height, width) = int(np.prod(counts)), values.shape
    fits = counts in ([height], [height, width]) or (size == height and width > len(counts))
    if len(counts) == width:
        whole = (values == np.round(values)).all()
        outlier = np.abs(values[0] - counts).max() > 2 * np.abs(np.diff(values, axis=0)).max()
        if (fits and whole and outlier) or (
            not fits and width == 1 and outlier and abs(size - height) <= 2 + height / 10
        ):
            raise ValueError(
                f"line {line} may count the {height} rows below it, or be a value: remove it, or "
                "write it with a decimal point"
            )
        if whole or not fits:
            return np.vstack([counts, values]), np.r_[line, lines], note
    if not fits:
        raise ValueError(
            f"line {line} has {len(counts)} values, but line {lines[0]} has {width}, and it does "
            "not count the rows: a cell is empty, or the rows are not equally long"
        )
    return values, lines, "; ".join(filter(None, (note, f"line {line} counts the rows")))
