"""Tables as CSV, LaTeX and Markdown. Text stays text in each."""

import re
from collections.abc import Sequence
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
_LATEX = {
    **{sign: "\\" + sign for sign in "&%$#_{}"},
    **{"\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}"},
    **{"<": r"\textless{}", ">": r"\textgreater{}", "|": r"\textbar{}", "[": "{[}", "\n": " "},
    **{"τ": r"$\tau$", "λ": r"$\lambda$", "π": r"$\pi$", "²": "$^2$", "†": r"$\dagger$", "−": "-"},
}


def csv(table: pd.DataFrame) -> str:
    """Text that a spreadsheet would run as a formula gets a leading apostrophe."""

    def guarded(cell: Any) -> Any:
        return "'" + cell if isinstance(cell, str) and re.match(r"\s*[-=+@]", cell) else cell

    return table.map(guarded).to_csv(index=False, lineterminator="\n")


def number(value: Any) -> str:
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
    return f"{value:.4g}" if 0.01 <= abs(value) < 1e4 else f"{value:.2e}"


def cells(table: pd.DataFrame, shown: Sequence[str]) -> list[list[str]]:
    """A header and rows of text. † marks an unresolved error; a failure is always shown."""
    columns = [c for c in shown if c in table] + ["status"] * bool((table["status"] != "ok").any())
    text = table[columns].astype(object).map(number)
    if "entropy" in columns:
        text["entropy"] = table["entropy"].map(lambda e: "" if pd.isna(e) else f"{e:.10g}")
    for column in columns:
        if (flag := column.replace("_error", "_resolved")) != column and flag in table:
            text[column] += np.where(table[flag].eq(False), " †", "")
    return [
        [_HEADINGS.get(column, column.replace("_", " ")) for column in columns],
        *text.to_numpy().tolist(),
    ]


def latex(rows: Sequence[Sequence[str]]) -> str:
    """A tabular for the booktabs package."""
    escape = str.maketrans(_LATEX)
    head, *body = (" & ".join(cell.translate(escape) for cell in row) + r" \\" for row in rows)
    start = r"\begin{tabular}{" + "l" * len(rows[0]) + "}"
    lines = [start, r"\toprule", head, r"\midrule", *body, r"\bottomrule", r"\end{tabular}", ""]
    return "\n".join(lines)


def markdown(text: str) -> str:
    text = re.sub(r"([\\`*\[\]|$~]|(?<![^\W_])_|_(?![^\W_]))", r"\\\1", " ".join(text.split()))
    return text.replace("&", "&amp;").replace("<", "&lt;").replace(">", "&gt;")
