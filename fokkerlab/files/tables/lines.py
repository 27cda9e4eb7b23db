"""The lines of a text that belong to its table. A large text is taken a chunk at a time."""

import re
from collections.abc import Iterator
from itertools import chain, islice

import numpy as np

from ...arrays import MOST_VALUES

CHUNK = 1_000_000  # characters that are parsed at a time, which bounds the memory
_SAMPLE_LINES = 200  # so many show the form of a table
_SAMPLE_CHUNKS = 4  # and they are sought in so many chunks

# Text of nothing but numbers and separators. It needs no search for comments.
PLAIN = re.compile(r"[-+.,;|\deEdD \t\n]*", re.ASCII)
# The start of a comment, or of Excel's line sep=. But #N/A and #DIV/0! are cells of a spreadsheet.
_REMARK = re.compile(r"\s*(%|@|!|//|sep=|#(?!N/A|[A-Z/0]+[!?]))")
_REMARK_SIGNS = "#%@!/"
_BLANK = ' \t,;|"'  # a line of only these has no cell
_END_OF_DATA_SET = re.compile(r"^[ \t]*&[ \t]*$", re.MULTILINE)  # in the .xvg files of Grace
_LINE_OF_NUMBERS = re.compile(r"^\s*[-+.\d]", re.MULTILINE)

Lines = list[tuple[int, str]]  # each with its number in the file, from 1


def first_data_set(text: str) -> tuple[str, bool]:
    """The text before the line `&` that ends a data set of Grace, and whether another follows."""
    if "&" not in text:  # which is much quicker than the search
        return text, False
    end = _END_OF_DATA_SET.search(text)
    if end is None:
        return text, False
    another = _LINE_OF_NUMBERS.search(text[end.end() :])
    return text[: end.start()], another is not None


def sample_lines(text: str) -> Lines:
    """The first lines of the table."""
    beginning = text[: _SAMPLE_CHUNKS * CHUNK]
    return list(islice(chain.from_iterable(table_lines(beginning)), _SAMPLE_LINES))


def table_lines(text: str) -> Iterator[Lines]:
    """For each chunk, the lines that are neither blank nor comments."""
    for first_number, chunk in _chunks(text):
        lines = _filled_lines(chunk, first_number)
        if not PLAIN.fullmatch(chunk):
            lines = [(number, line) for number, line in lines if not _REMARK.match(line)]
        yield lines


def remarks_above(text: str, first_row: int) -> tuple[str, ...]:
    """The comments before the line `first_row`, as far as the first chunk holds them."""
    _, chunk = next(_chunks(text))
    above = "\n".join(chunk.split("\n")[: first_row - 1])
    return tuple(line for _, line in _filled_lines(above, 1) if _REMARK.match(line))


def count_values(text: str, separator: str, first_row: int) -> int:
    """The cells from the line `first_row` on that end in a digit, without parsing them.

    This serves only to refuse a huge table early, so it is 0 for a text that is too short for that.
    """
    if len(text) <= 2 * MOST_VALUES - CHUNK:  # a value and its separator take two characters
        return 0
    start = 0
    for _ in range(first_row - 1):
        start = text.find("\n", start) + 1
    cell_ends = b' \t\n;|"'
    if separator == ",":
        cell_ends += b","
    return sum(_digits_before(cell_ends, chunk) for _, chunk in _chunks(text, start))


def _digits_before(cell_ends: bytes, chunk: str) -> int:
    """How often a digit stands before one of `cell_ends`, outside the comments."""
    chunk += "\n"
    if any(sign in chunk for sign in _REMARK_SIGNS):
        lines = chunk.splitlines(keepends=True)
        chunk = "".join(line for line in lines if not _REMARK.match(line))
    codes = np.frombuffer(chunk.encode("ascii", "replace"), np.uint8)
    is_digit = (ord("0") <= codes) & (codes <= ord("9"))
    is_end = np.isin(codes, np.frombuffer(cell_ends, np.uint8))
    return int(np.sum(is_digit[:-1] & is_end[1:]))


def _chunks(text: str, start: int = 0) -> Iterator[tuple[int, str]]:
    """Pieces of whole lines, each with the number of its first line, counted from `start`."""
    first_number = 1
    while start < len(text):
        end = text.find("\n", start + CHUNK)
        if end < 0:
            end = len(text)
        chunk = text[start:end]
        yield first_number, chunk
        first_number += chunk.count("\n") + 1
        start = end + 1


def _filled_lines(chunk: str, first_number: int) -> Lines:
    """The lines that are not blank. They lose their outer spaces, but keep tabs, which separate."""
    numbered = enumerate(chunk.split("\n"), first_number)
    return [(number, line.strip(" ")) for number, line in numbered if line.strip(_BLANK)]
