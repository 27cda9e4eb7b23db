"""The numbers and formulas of a case file. Wherever a number may stand, so may a formula."""

import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import Any

import numpy as np

from ..arrays import AXES, Array
from ..formula import RESERVED, Formula, parse

Parameters = Mapping[str, float]

_NAME = re.compile(r"[^\W\d]\w*")
# The length of an axis. Powers of it must stay within the range of a double.
_SHORTEST = 1e-50
_LONGEST = 1e50


@contextmanager
def about(subject: str) -> Iterator[None]:
    """Put the subject, such as a key or a file, before the message of any ValueError."""
    try:
        yield
    except ValueError as error:
        raise ValueError(f"{subject}: {error}") from None


def as_list(value: Any) -> list[Any]:
    """A list of one item may be written as that item."""
    return value if isinstance(value, list) else [value]


def read_formula(value: Any, variables: Sequence[str], parameters: Parameters) -> Formula:
    """A function of `variables`, from a number or a text."""
    if isinstance(value, bool) or not isinstance(value, str | int | float):
        raise ValueError("it must be a number, or a formula in quotes")
    if isinstance(value, float) and not np.isfinite(value):
        raise ValueError("it must be finite")
    return parse(str(value), variables, parameters)


def read_number(value: Any, key: str, parameters: Parameters) -> float:
    """A finite number, from a number or from a formula in the parameters."""
    with about(f"`{key}`"):
        constant = read_formula(value, (), parameters)
        return float(constant())


def read_parameters(table: Any, replacements: Parameters) -> dict[str, float]:
    """The table [parameters], with some values replaced. Each may use those before it."""
    if not isinstance(table, dict):
        raise ValueError("[parameters] must be a table of names and numbers")
    unknown = replacements.keys() - table.keys()
    if unknown:
        advice = f"use one of {', '.join(table)}" if table else "the case has none"
        raise ValueError(f"there is no `{min(unknown)}` under [parameters]: {advice}")
    parameters: dict[str, float] = {}
    for name, value in {**table, **replacements}.items():
        if name in RESERVED or not _NAME.fullmatch(name):
            raise ValueError(
                f"the parameter `{name}` has a name that formulas cannot use: rename it"
            )
        parameters[name] = read_number(value, name, parameters)
    return parameters


def read_domain(pairs: Any, parameters: Parameters) -> Array:
    """The box, with a row (low, high) for each axis."""
    has_axes = isinstance(pairs, list) and 1 <= len(pairs) <= len(AXES)
    if not (has_axes and all(isinstance(pair, list) and len(pair) == 2 for pair in pairs)):
        raise ValueError("`domain` needs a pair for each of 1, 2 or 3 axes, as in [[0, 1], [0, 2]]")
    if any(isinstance(end, str) and re.search(r"\bt\b", end) for pair in pairs for end in pair):
        raise ValueError("`domain` must not depend on t: moving walls are not solved")
    box = [[read_number(end, "domain", parameters) for end in pair] for pair in pairs]
    if not all(_SHORTEST < high - low < _LONGEST for low, high in box):
        raise ValueError("`domain` needs pairs with low < high, between 1e-50 and 1e50 apart")
    return np.array(box)
