"""A sheet of an .xlsx workbook, as text with a semicolon between its cells."""

import re
import zipfile
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import IO, Any

from ..arrays import Array
from .frames import Expected
from .grid import Gridded, Options
from .tables import read_table
from .timed_tables import from_timed_table

_ROWS_THAT_SHOW_USE = 200  # a sheet with nothing in so many rows counts as unused


class SheetError(ValueError):
    """The workbook is readable, but it is not clear which of its sheets to take."""


@dataclass(frozen=True)
class Sheet:
    """The cells as text, and the name of the first formula that has no stored result, as "B2".

    The cells of such formulas are empty in the text.
    """

    text: str
    uncalculated: str | None


def read_sheet(path: Path, options: Options) -> Sheet:
    """The sheet that `variable` names, or else the only one that is used."""
    # openpyxl gives either the formulas or their stored results, so the file is opened for each.
    with path.open("rb") as first, path.open("rb") as second:
        with_formulas = _sheets(first, data_only=False)
        with_results = _sheets(second, data_only=True)
        name = _choose(with_results, with_formulas, options)
        rows = [list(row) for row in with_results[name].iter_rows(min_row=1)]
        formulas = [
            cell
            for row in with_formulas[name].iter_rows(min_row=1)
            for cell in row
            if cell.data_type == "f"
        ]
    values = [[cell.value for cell in row] for row in rows]
    results = [rows[cell.row - 1][cell.column - 1] for cell in formulas]
    uncalculated = _without_result(results, path)
    for cell in uncalculated:
        values[cell.row - 1][cell.column - 1] = None
    return Sheet(_as_text(values), uncalculated[0].coordinate if uncalculated else None)


def from_sheet(sheet: Sheet, box: Array, options: Options, expected: Expected) -> list[Gridded]:
    """The values of a sheet on their grid.

    Formulas with no stored result may stand only in named columns that are not used.
    """
    if sheet.uncalculated is None:
        return from_timed_table(read_table(sheet.text), box, options, expected)
    cause = (
        f"the formula in cell {sheet.uncalculated} has no stored result: open the workbook in a "
        "spreadsheet program, and save it again"
    )
    try:
        table = read_table(sheet.text)
        frames = from_timed_table(table, box, options, expected)
    except ValueError as error:
        raise ValueError(f"{cause}. As it is, {error}") from None
    if not table.empty:  # so the formulas' cells were lost without a trace
        raise ValueError(cause)
    return frames


def _sheets(file: IO[bytes], data_only: bool) -> dict[str, Any]:
    """The sheets of a workbook, by their names."""
    import openpyxl

    book = openpyxl.load_workbook(file, read_only=True, data_only=data_only)
    for sheet in book.worksheets:
        # openpyxl would trust the size that a sheet states, which some programs write as A1:A1.
        sheet.reset_dimensions()
    return {sheet.title: sheet for sheet in book.worksheets}


def _choose(
    with_results: Mapping[str, Any], with_formulas: Mapping[str, Any], options: Options
) -> str:
    """The name of the sheet to read. Sheets of bare formulas count only if there are no others."""
    used = _used(with_results) or _used(with_formulas)
    name = options.get("variable", used[0] if len(used) == 1 else None)
    if name not in used and name not in _used(with_formulas):
        raise SheetError(f"set `variable` to one of its sheets, {used}")
    return str(name)


def _used(sheets: Mapping[str, Any]) -> list[str]:
    """The names of the sheets that have something in their first rows."""
    names = []
    for name, sheet in sheets.items():
        rows = sheet.iter_rows(max_row=_ROWS_THAT_SHOW_USE, values_only=True)
        if any(value is not None for row in rows for value in row):
            names.append(name)
    return names


def _without_result(results: list[Any], path: Path) -> list[Any]:
    """Of the cells that hold formulas, those that no spreadsheet program has calculated."""
    # XlsxWriter stores 0 for every formula, and asks for a calculation when the file is opened.
    if all(cell.value == 0 for cell in results) and _asks_for_calculation(path):
        return results
    # The type "str" marks a formula whose stored result is an empty text.
    return [cell for cell in results if cell.value is None and cell.data_type != "str"]


def _asks_for_calculation(path: Path) -> bool:
    """Whether the workbook says so itself. openpyxl reports the same for one that says nothing."""
    with zipfile.ZipFile(path) as archive:
        workbook = archive.read("xl/workbook.xml")
    return re.search(rb'fullCalcOnLoad="(1|true)"', workbook) is not None


def _as_text(values: list[list[Any]]) -> str:
    """A line for each row, padded to the widest, so that an empty column keeps its place."""
    lines = [";".join(map(_cell_as_text, row)).rstrip(";") for row in values]
    most = max((line.count(";") for line in lines), default=0)
    return "\n".join(line + ";" * (most - line.count(";")) for line in lines)


def _cell_as_text(value: Any) -> str:
    """The value without semicolons and line ends, which would split it."""
    if value is None:
        return ""
    return " ".join(str(value).replace(";", " ").split())
