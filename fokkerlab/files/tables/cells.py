"""Split a line into cells, and tell a number, whatever the separator and the decimal mark."""

import csv
import re
from collections.abc import Sequence

Row = list[str]

SPACES = " "  # as a separator: any run of blanks
NO_SEPARATOR = ""  # the table has a single column, of numbers with decimal commas

_LINES_THAT_SHOW_THE_SEPARATOR = 50
_SHARE_WITH_SEPARATOR = 0.75  # of those lines; the rest may be faulty, and are reported later

# Fortran writes the exponent of a double with a D.
_NUMBER = re.compile(
    r"[-+]?((\d+\.?\d*|\.\d+)([ed][-+]?\d+)?|nan|inf(inity)?)", re.IGNORECASE | re.ASCII
)
_SPACE_BETWEEN_NUMBERS = re.compile(r"\d +[-+]?\d")
_WITH_DECIMAL_COMMA = re.compile(r"[-+]?\d+(,\d+([eE][-+]?\d+)?)?")
_WITH_THOUSANDS_COMMA = re.compile(r"[-+]?[1-9]\d{0,2},\d{3}")
_STARTS_WITH_A_WORD = re.compile(r'"?[A-Za-z]')


def find_separator(lines: Sequence[str]) -> str:
    """The separator of a table. It is judged on the later lines, which are past any title."""
    later_half = lines[len(lines) // 2 :]
    data = later_half[-_LINES_THAT_SHOW_THE_SEPARATOR:]
    for separator in ";\t|":
        count = sum(separator in line.strip() for line in data)
        if count > _SHARE_WITH_SEPARATOR * len(data):
            return separator
    if not any("," in line for line in data):
        return SPACES
    if all(_SPACE_BETWEEN_NUMBERS.search(line) for line in data):  # so the commas mark decimals
        return SPACES
    if not all(_WITH_DECIMAL_COMMA.fullmatch(line) for line in data):
        return ","

    # Each line is like 1,5. Only a header can tell whether that is one number or two.
    headings = [line for line in lines if _STARTS_WITH_A_WORD.match(line)]
    if not headings:
        raise ValueError(
            f"{data[-1]!r} could be one number with a decimal comma, or two numbers: use "
            "decimal points, or add a header row"
        )
    names_two_columns = headings[-1].count(",") == 1
    return "," if names_two_columns else NO_SEPARATOR


def is_delimiter(separator: str) -> bool:
    """Whether the separator is a sign, so that two in a row enclose an empty cell."""
    return separator not in (SPACES, NO_SEPARATOR)


def split(line: str, separator: str) -> Row:
    """The cells of a line, without their quotes, and without the empty ones at its end."""
    if separator == NO_SEPARATOR:
        return [line.strip('"')]
    if separator == SPACES:
        return [cell.strip('"') for cell in line.split()]
    try:
        written = next(csv.reader([line], delimiter=separator, skipinitialspace=True))
    except csv.Error as error:
        raise ValueError(f"the file is not a table: {error}") from None
    cells = [cell.strip() for cell in written]
    while cells and not cells[-1]:
        cells.pop()
    return cells


def is_number(cell: str, separator: str) -> bool:
    """Whether a cell is a number. Unless commas separate, one may mark its decimals."""
    if separator != ",":
        cell = cell.replace(",", ".")
    return _NUMBER.fullmatch(cell) is not None


def to_float(cell: str) -> float:
    """The value of a cell that `is_number`."""
    return float(cell.lower().replace(",", ".").replace("d", "e"))


def with_nan_in(columns: Sequence[int], row: Row) -> Row:
    """The row with "nan" in these columns. It is lengthened if it ends before one of them."""
    missing = max(columns, default=-1) + 1 - len(row)
    padded = row + [""] * missing
    return ["nan" if column in columns else cell for column, cell in enumerate(padded)]


def check_decimal_marks(rows: Sequence[Row], separator: str) -> None:
    """Refuse commas in numbers if they might group thousands, as in 1,234 or beside 2.5."""
    if separator == ",":
        return
    with_comma = [cell for row in rows for cell in row if "," in cell]
    if not with_comma:
        return
    all_like_thousands = all(_WITH_THOUSANDS_COMMA.fullmatch(cell) for cell in with_comma)
    # Semicolons separate where the comma marks decimals, so they settle the matter.
    may_be_grouped = all_like_thousands and separator != ";"
    has_points = any("." in cell for row in rows for cell in row)
    if may_be_grouped or has_points:
        raise ValueError(
            f"the comma in {with_comma[0]!r} could mark decimals or thousands: write every number "
            "with a decimal point and no grouping"
        )
