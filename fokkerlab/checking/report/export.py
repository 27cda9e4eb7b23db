"""Tables as CSV, LaTeX and Markdown. Text stays text in each."""

import html
import re
from collections.abc import Sequence
from io import StringIO
from typing import Any

import numpy as np
import pandas as pd

# These columns are the solver's own bookkeeping, not measured on the density that it returns.
_HEADINGS = {
    "mass_drift": "recorded mass drift",
    "min_density": "recorded least density",
    "entropy_rise": "recorded entropy rise",
    "entropy_rises": "recorded entropy rises",
}
# A cell that begins so would be run. With apostrophes before that, it would lose one when read.
_SPREADSHEET_FORMULA = re.compile(r"'*\s*[-=+@]")
_IN_LATEX = str.maketrans(
    {
        "&": r"\&",
        "%": r"\%",
        "$": r"\$",
        "#": r"\#",
        "_": r"\_",
        "{": r"\{",
        "}": r"\}",
        "\\": r"\textbackslash{}",
        "~": r"\textasciitilde{}",
        "^": r"\textasciicircum{}",
        "<": r"\textless{}",
        ">": r"\textgreater{}",
        "|": r"\textbar{}",
        "[": "{[}",  # or else it would be an argument of the \\ that ends the row above
        "\n": " ",
        "τ": r"$\tau$",
        "λ": r"$\lambda$",
        "π": r"$\pi$",
        "²": "$^2$",
        "†": r"$\dagger$",
        "−": "-",
        "×": r"$\times$",
        "…": r"\dots{}",
    }
)
_MARKDOWN_SIGN = re.compile(
    r"[\\`*\[\]|$~]"
    r"|(?<![^\W_])_|_(?![^\W_])"  # an underscore, unless letters or digits stand on both sides
)


def csv(table: pd.DataFrame) -> str:
    """The whole table. Text that a spreadsheet would run gets a leading apostrophe."""
    return table.map(_harmless).to_csv(index=False, lineterminator="\n")


def _harmless(cell: Any) -> Any:
    if isinstance(cell, str) and _SPREADSHEET_FORMULA.match(cell):
        return "'" + cell
    return cell


def read_csv(text: str) -> pd.DataFrame:
    """The table that `csv` wrote, without the apostrophes that it has added."""
    table = pd.read_csv(StringIO(text))
    for column in table.select_dtypes(exclude=["number", "bool"]):
        table[column] = table[column].map(_as_it_was)
    return table


def _as_it_was(cell: Any) -> Any:
    if isinstance(cell, str) and _SPREADSHEET_FORMULA.match(cell):
        return cell.removeprefix("'")
    return cell


def number(value: Any) -> str:
    """A cell for the reader's eye: three or four digits, and nothing for a missing value."""
    if isinstance(value, bool | np.bool_):
        return "yes" if value else "no"
    if isinstance(value, str):
        return value
    if pd.isna(value):
        return ""
    if np.isinf(value):
        return str(value)
    if abs(value) < 1e6 and value == int(value):
        return str(int(value))
    if 0.01 <= abs(value) < 1e4:
        return f"{value:.4g}"
    return f"{value:.2e}"


def resolved_flag(table: pd.DataFrame, column: str) -> str | None:
    """The column that says whether this error is resolved, as `l2_resolved` for `l2_error`."""
    flag = column.replace("_error", "_resolved")
    return flag if flag != column and flag in table else None


def cells(table: pd.DataFrame, shown: Sequence[str]) -> list[list[str]]:
    """A header and rows of text. † marks an unresolved error; a failure is always shown."""
    columns = [column for column in shown if column in table]
    if (table["status"] != "ok").any():
        columns.append("status")
    text = table[columns].astype(object).map(number)
    if "entropy" in columns:
        text["entropy"] = table["entropy"].map(_entropy)
    for column in columns:
        flag = resolved_flag(table, column)
        if flag:
            text[column] += np.where(table[flag].eq(False), " †", "")
    header = [_HEADINGS.get(column, column.replace("_", " ")) for column in columns]
    return [header, *text.to_numpy().tolist()]


def _entropy(value: float) -> str:
    """The entropies of two runs differ only in their later digits."""
    return "" if pd.isna(value) else f"{value:.10g}"


def latex(rows: Sequence[Sequence[str]]) -> str:
    """A tabular for the booktabs package. The first row is the header."""
    header, *body = (_latex_row(row) for row in rows)
    return tabular("l" * len(rows[0]), header, body)


def tabular(alignment: str, header: str, body: Sequence[str]) -> str:
    """The frame around rows that are LaTeX already."""
    lines = [
        r"\begin{tabular}{" + alignment + "}",
        r"\toprule",
        header,
        r"\midrule",
        *body,
        r"\bottomrule",
        r"\end{tabular}",
    ]
    return "\n".join(lines) + "\n"


def _latex_row(row: Sequence[str]) -> str:
    return " & ".join(cell.translate(_IN_LATEX) for cell in row) + r" \\"


def markdown(text: str) -> str:
    """The text on one line, with every sign escaped that Markdown or HTML would act on."""
    one_line = " ".join(text.split())
    escaped = _MARKDOWN_SIGN.sub(r"\\\g<0>", one_line)
    return html.escape(escaped, quote=False)
