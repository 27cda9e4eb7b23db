"""Read a table of numbers from text, whatever its separators, title and header."""

import csv
import re
from dataclasses import dataclass

import numpy as np

from .arrays import Array

_NUMBER = re.compile(r"[-+]?((\d+\.?\d*|\.\d+)(e[-+]?\d+)?|nan|inf(inity)?)", re.I | re.A)
_REMARK = re.compile(r"\s*(%|sep=|#(?!N/A|[A-Z/0]+[!?]))")  # but #N/A and #DIV/0! are cells


@dataclass(frozen=True)
class Table:
    """`header` is the row of names above the numbers, if one is as wide as they are."""

    values: Array
    header: tuple[str, ...]


def read_table(text: str) -> Table:
    lines = [
        (number, line.strip(" "))
        for number, line in enumerate(text.split("\n"), 1)
        if line.strip(' \t,;|"') and not _REMARK.match(line)
    ]
    if not lines:
        raise ValueError("the file holds no numbers")
    separator = _separator(lines)
    rows = [(number, _cells(line, separator)) for number, line in lines]
    margin = min(next((i for i, cell in enumerate(row) if cell), 0) for _, row in rows)
    rows = [(number, row[margin:]) for number, row in rows]
    commas = separator != ","
    width, first = len(rows[-1][1]), 0
    while first < len(rows) and _is_heading(rows[first][1], width, commas):
        first += 1
    if first == len(rows):
        raise ValueError("the file holds no row of numbers")
    headings = [row for _, row in rows[:first] if len(row) == width]
    named = [row for _, row in rows[:first] if {"x", "y"} <= {cell.lower() for cell in row}]
    if named and len(named[-1]) > width:
        raise ValueError(f"the header names {len(named[-1])} columns, but {width} hold numbers")
    header = tuple([(), *headings, *(row for row in named if row in headings)][-1])
    _check_decimal_marks([row for _, row in rows[first:]], separator)
    values = []
    for number, row in rows[first:]:
        for cell in row:
            if not _is_number(cell, commas):
                raise ValueError(f"line {number}: {cell[:40]!r} is not a number; mend or remove it")
        if len(row) != len(rows[first][1]):
            raise ValueError(
                f"line {number} has {len(row)} values, but line {rows[first][0]} has "
                f"{len(rows[first][1])}: make the rows equally long"
            )
        values.append([float(cell.replace(",", ".")) for cell in row])
    return Table(np.array(values), header)


def _separator(lines: list[tuple[int, str]]) -> str:
    """Judged on the later lines, which are data. "" is a single column."""
    data = [line for _, line in lines[len(lines) // 2 :][-50:]]
    for separator in ";\t|":
        if all(separator in line.strip() for line in data):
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


def _cells(line: str, separator: str) -> list[str]:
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


def _is_heading(row: list[str], width: int, commas: bool) -> bool:
    """A title, a row of names, or a row of labels after an empty or named corner such as x/y."""
    numbers = [_is_number(cell, commas) for cell in row]
    if all(numbers) and row:
        return False
    if not any(numbers):
        return width > 1 or not re.match(r"[-+.]?\d[\d.,]*\S?$", row[0] if row else "")
    corner = all(numbers[1:]) and re.fullmatch(r"(x(\W+y)?)?", row[0], re.I)
    return bool(corner) if len(row) == width else not numbers[0]


def _check_decimal_marks(rows: list[list[str]], separator: str) -> None:
    marked = [cell for row in rows for cell in row if "," in cell]
    if not marked or separator == ",":
        return
    grouped = separator != ";" and all(re.fullmatch(r"[-+]?[1-9]\d{0,2},\d{3}", c) for c in marked)
    if grouped or any("." in cell for row in rows for cell in row):
        raise ValueError(
            f"the comma in {marked[0]!r} could mark decimals or thousands: write every number with "
            "a decimal point and no grouping"
        )
