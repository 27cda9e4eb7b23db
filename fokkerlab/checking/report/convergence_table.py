"""The usual table of a convergence study, in LaTeX: errors beside their orders."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from .export import resolved_flag, tabular

_NONE = "--"  # the first run of a ladder has no order, and a failed run no error
_ERROR_HEADINGS = {
    "l2_error": "$L^2$ error",
    "w2_error": "$W_2$ error",
    "hminus1_error": "$H^{-1}$ error",
    "change": "relative change",
}


class Column(NamedTuple):
    """A heading and a cell for each row, all in LaTeX."""

    heading: str
    cells: list[str]


def counts(heading: str, values: pd.Series) -> Column:
    return Column(heading, _cells(values, lambda value: f"{value:.0f}"))


def sizes(heading: str, values: pd.Series) -> Column:
    """Steps or spacings, in the format of the errors."""
    return Column(heading, _cells(values, _scientific))


def orders(heading: str, values: pd.Series, is_masked: pd.Series | None = None) -> Column:
    """An order that another error masks stands in brackets."""
    # Adding 0 turns the −0.0 of a small negative order into 0.0.
    cells = _cells(values, lambda value: f"{round(value, 2) + 0.0:.2f}")
    if is_masked is not None:
        for row in np.flatnonzero(is_masked & values.notna()):
            cells[row] = f"$({cells[row].strip('$')})$"
    return Column(heading, cells)


def errors(table: pd.DataFrame, column: str) -> Column:
    """A dagger marks an error that is within ten times its reference's uncertainty."""
    cells = _cells(table.reindex(columns=[column])[column], _scientific)
    flag = resolved_flag(table, column)
    if flag:
        for row in np.flatnonzero(table[flag].eq(False)):
            cells[row] += r"\rlap{$^\dagger$}"
    return Column(_ERROR_HEADINGS[column], cells)


def latex(columns: Sequence[Column], groups: pd.Series | None = None) -> str:
    """A tabular for the booktabs package, with a gap wherever the value of `groups` changes."""
    rows = [" & ".join(cells) + r" \\" for cells in zip(*(column.cells for column in columns))]
    if groups is not None and groups.duplicated().any():
        for row in np.flatnonzero(groups.ne(groups.shift()))[1:]:
            rows[row] = "\\addlinespace\n" + rows[row]
    header = " & ".join(column.heading for column in columns) + r" \\"
    return tabular("@{}" + "r" * len(columns) + "@{}", header, rows)


def _cells(values: pd.Series, form: Callable[[float], str]) -> list[str]:
    return [f"${form(value)}$" if np.isfinite(value) else _NONE for value in values.astype(float)]


def _scientific(value: float) -> str:
    digits, exponent = f"{value:.2e}".split("e")
    return rf"{digits} \times 10^{{{int(exponent)}}}"
