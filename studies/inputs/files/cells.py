"""Split lines of text into cells and numbers, whatever their separators and decimal marks."""

import csv
import re
from itertools import zip_longest

import numpy as np

from ..arrays import Array

_NUMBER = re.compile(r"[-+]?((\d+\.?\d*|\.\d+)([ed][-+]?\d+)?|nan|inf(inity)?)", re.I | re.A)
# The corner of a labelled matrix names the axis of its rows first: y, y/x, y\\x or y (nm).
_UNIT = r"\s*(\([^)]*\)|\[[^]]*])?"
_CORNER = re.compile(rf"(x{_UNIT}(\W+y{_UNIT})?|y{_UNIT}(\W+x{_UNIT})?)?", re.I)
PLAIN = re.compile(r"[-+.,;|\deEdD \t\n]*", re.A)

Lines = list[tuple[int, str]]


def parse(
    lines: Lines, separator: str, margin: int, words: tuple[int, ...], known: int | None, usual: int
) -> Array:
    """NumPy parses plain rows. Anything else goes cell by cell, which finds the fault."""
    text = "\n".join(line for _, line in lines)
    marked = separator != "," and "," in text
    if PLAIN.fullmatch(text) and not (margin or words) and not (marked and "." in text):
        plain = (
            (text.replace(",", ".") if marked else text)
            .replace("d", "e")
            .replace("D", "e")
            .split("\n")
        )
        if separator.strip(" ") and separator in {line[-1] for line in plain[:1]}:
            plain = [line.rstrip(separator) for line in plain]
        try:
            values = np.loadtxt(
                plain, delimiter=separator.strip(" ") or None, ndmin=2, comments=None
            )
            if values.shape[1] == (known or values.shape[1]) and (
                separator or values.shape[1] == 1
            ):
                return values
        except ValueError:
            pass
    shifted = tuple(margin + column for column in words)
    rows = [(number, without_text(split(line, separator), shifted)) for number, line in lines]
    check_decimal_marks([row for _, row in rows], separator)
    width = known or (usual if len(rows) > 1 else len(rows[0][1]) - margin)
    for number, row in rows:
        if any(row[:margin]):
            raise ValueError(f"line {number} begins left of the others: make the rows equally long")
        for column, cell in enumerate(row[margin:], margin + 1):
            if not cell:
                raise ValueError(
                    f"line {number}: the cell in column {column} is empty; fill it in, or write nan"
                )
            if not _is_number(cell, separator != ","):
                raise ValueError(f"line {number}: {cell[:40]!r} is not a number; mend or remove it")
        if len(row) - margin != width:
            raise ValueError(
                f"line {number} has {len(row) - margin} values, but the others have {width}: "
                "a cell is empty, or the rows are not equally long; write nan for a missing value"
            )
    return np.array(
        [
            [float(c.lower().replace(",", ".").replace("d", "e")) for c in row[margin:]]
            for _, row in rows
        ]
    )


def find_separator(lines: list[tuple[int, str]]) -> str:
    """Judged on the later lines, which are data. "" is a single column."""
    data = [line for _, line in lines[len(lines) // 2 :][-50:]]
    for separator in ";\t|":
        if sum(separator in line.strip() for line in data) > 0.75 * len(data):
            return separator
    if not any("," in line for line in data) or all(re.search(r"\d +[-+]?\d", x) for x in data):
        return " "
    if all(re.fullmatch(r"[-+]?\d+(,\d+([eE][-+]?\d+)?)?", line) for line in data):
        heading = [line for _, line in lines if re.match(r'"?[A-Za-z]', line)]
        if not heading:
            raise ValueError(
                f"{data[-1]!r} could be one number with a decimal comma, or two numbers: use "
                "decimal points, or add a header row"
            )
        return "," if heading[-1].count(",") == 1 else ""
    return ","


def split(line: str, separator: str) -> list[str]:
    if separator in {"", " "}:
        return [cell.strip('"') for cell in (line.split() if separator else [line])]
    try:
        cells = [
            c.strip() for c in next(csv.reader([line], delimiter=separator, skipinitialspace=True))
        ]
    except csv.Error as error:
        raise ValueError(f"the file is not a table: {error}") from None
    while cells and not cells[-1]:
        cells.pop()
    return cells


def _is_number(cell: str, commas: bool) -> bool:
    return bool(_NUMBER.fullmatch(cell.replace(",", ".") if commas else cell))


def text_columns(rows: list[list[str]], commas: bool) -> tuple[int, ...]:
    """The columns of labels or notes, beside at least two of numbers."""
    columns = list(zip_longest(*rows[len(rows) // 2 :], fillvalue=""))
    filled = max((len(row) for row in rows if all(_is_number(c, commas) for c in row)), default=0)
    words = tuple(
        i
        for i, cells in enumerate(columns[filled:], filled)
        if any(cells) and all(c[0].isalpha() and not _is_number(c, commas) for c in cells if c)
    )
    numbers = sum(all(_is_number(c, commas) for c in cells) for cells in columns)
    return words if numbers > 1 and len(rows) > 3 else ()


def empty_columns(rows: list[list[str]], separator: str) -> tuple[int, ...]:
    """The columns that the header names, and in which no row of numbers has a cell."""
    if separator in {"", " "}:  # spaces cannot mark an empty cell, and they also occur in names
        return ()
    numeric = [any(_is_number(cell, separator != ",") for cell in row) for row in rows]
    headers = [i for i, row in enumerate(rows) if not numeric[i] and sum(map(bool, row)) > 1]
    if not headers:
        return ()
    header = headers[-1]
    data = [row for i, row in enumerate(rows) if i > header and numeric[i]]
    filled = {column for row in data for column, cell in enumerate(row) if cell}
    if not filled:
        return ()
    return tuple(i for i, name in enumerate(rows[header]) if name and i not in filled)


def without_text(row: list[str], words: tuple[int, ...]) -> list[str]:
    padded = row + [""] * (max(words, default=-1) + 1 - len(row))
    return ["nan" if i in words else cell for i, cell in enumerate(padded)]


def is_heading(row: list[str], width: int, commas: bool) -> bool:
    """A title, a row of names, or a row of labels after an empty or named corner such as x/y."""
    numbers = [_is_number(cell, commas) for cell in row]
    if all(numbers) and row:
        return False
    if not any(numbers):
        return width > 1 or not re.match(r"[-+.]?\d[\d.,]*\S?$", row[0] if row else "")
    corner = width > 2 and all(numbers[1:]) and _CORNER.fullmatch(row[0])
    return (
        bool(corner)
        if len(row) == width
        else not numbers[0] and any(c and not n for c, n in zip(row, numbers))
    )


def check_decimal_marks(rows: list[list[str]], separator: str) -> None:
    marked = [cell for row in rows for cell in row if "," in cell]
    if not marked or separator == ",":
        return
    grouped = separator != ";" and all(re.fullmatch(r"[-+]?[1-9]\d{0,2},\d{3}", c) for c in marked)
    if grouped or any("." in cell for row in rows for cell in row):
        raise ValueError(
            f"the comma in {marked[0]!r} could mark decimals or thousands: write every number with "
            "a decimal point and no grouping"
        )
