"""The names of a table's columns: where they stand, and which column a user means."""

import re
from collections.abc import Callable, Sequence
from typing import Any

from ..tables import Table

_LABEL = re.compile(r"[-+]?[.,]?\d[-+.,\de]*")
_UNIT = re.compile(r"\s*(\([^)]*\)|\[[^]]*])")  # (nm) or [nm]
_KEY_AND_VALUE = re.compile(r"[\w ]+: ")  # a comment such as "Exported: 2024-06-14"
_PLUS_OR_MINUS = ("+/-", "+-", "±")


def is_label(name: str) -> bool:
    """Whether a name is a number, as above a column of a labelled matrix."""
    return _LABEL.fullmatch(name) is not None


def first_word(name: str) -> str:
    """A name in lower case, without its unit or further words: "X (nm)" is "x"."""
    return re.split(r"[\s(\[]", name.lower())[0]


def names_in_remarks(table: Table) -> tuple[str, ...]:
    """PLUMED's FIELDS; or else the last comment, if that has a name for each column."""
    width = table.values.shape[1]
    for remark in table.remarks:
        words = remark.split()
        if words[:2] == ["#!", "FIELDS"]:
            fields = tuple(words[2:])
            if len(fields) != width:
                raise ValueError(f"its FIELDS name {len(fields)} columns, but {width} hold numbers")
            return fields

    comment = last_comment(table)
    words = re.split(r"[\s,;]+", comment)
    phrases = re.split(r"\s*[\t,;]\s*", comment)  # for names with spaces in them
    without_signs = [word for word in words if word not in _PLUS_OR_MINUS]  # for "F ± dF"
    for names in (words, phrases, without_signs):
        if width > 1 and len(names) == width and not any(map(is_label, names)):
            return tuple(names)
    return ()


def last_comment(table: Table) -> str:
    """The last comment that may hold names, without its mark and its units; or else ""."""
    for remark in reversed(table.remarks):
        if remark.startswith("@"):  # a command of Grace; the comments above those are prose
            break
        text = _UNIT.sub("", remark.lstrip("#%!/ \t")).strip()
        has_letters = any(sign.isalpha() for sign in text)
        if has_letters and not _KEY_AND_VALUE.match(text):
            return text
    return ""


def find_column(table: Table, choice: Any, option: str) -> int:
    """The column that `option` chooses by its name, or by its number from 1."""
    width = table.values.shape[1]
    if type(choice) is int and 1 <= choice <= width:  # `isinstance` would let True through
        return choice - 1
    ever_looser: Sequence[Callable[[str], str]] = (str, str.lower, first_word)
    for simplified in ever_looser:
        wanted = simplified(str(choice))
        found = [column for column, name in enumerate(table.header) if simplified(name) == wanted]
        if len(found) == 1:
            return found[0]
        if found:
            numbers = " or ".join(str(column + 1) for column in found)
            raise ValueError(f"several columns are named `{choice}`: set `{option}` to {numbers}")
    rule = f"`{option}` must be a number from 1 to {width}"
    if table.header:
        raise ValueError(f"{rule}, or one of {list(table.header)}")
    raise ValueError(f"{rule}; the file names no columns")


def title(table: Table, column: int) -> str:
    """A column as messages call it: "column 2 (Free)"."""
    if table.header and table.header[column]:
        return f"column {column + 1} ({table.header[column]})"
    return f"column {column + 1}"


def no_values(table: Table, column: int) -> ValueError:
    """The error for an empty column that is needed."""
    if not table.header:
        return ValueError(f"column {column + 1} has no values: fill it in")
    return ValueError(
        f"the header names {len(table.header)} columns, but the column `{table.header[column]}` "
        "has no values: fill it in, or choose another in `column`"
    )
