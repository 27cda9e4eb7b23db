"""The functions of a case file's [problem]: each from a formula, or from a data file."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from .arrays import AXES, Array
from .files import fields
from .formula import Formula
from .keys import checked_table
from .values import Parameters, about, as_list, read_formula, read_number

# The options of a data file that hold numbers.
_LISTS_OF_NUMBERS = ("point", "smooth")
_SINGLE_NUMBERS = ("time", "scale", "cap")


@dataclass
class Functions:
    """The functions of a problem, and what their data files told."""

    by_key: dict[str, Any] = field(default_factory=dict)  # as `Case` takes them
    notes: list[str] = field(default_factory=list)
    initial_time: float | None = None  # that of the data in `initial`, if they have one


def read_functions(
    problem: Mapping[str, Any], box: Array, walls: Any, parameters: Parameters, folder: Path
) -> Functions:
    """Read each function that the table [problem] has. Data files are relative to `folder`."""
    axes = AXES[: len(box)]
    periodic = [_is_periodic(walls, axis) for axis in axes]
    variables_of = {
        "pressure": ("u",),
        "exact": (*axes, "t"),
        "potential": (*axes, "t"),
        "mobility": axes,
        "initial": axes,
    }
    functions = Functions()
    for key, variables in variables_of.items():
        if key not in problem:
            continue
        with about(f"`{key}`"):
            has_options = isinstance(problem[key], dict) and key in fields.OPTIONS
            if not has_options:
                formula = read_formula(problem[key], variables, parameters)
                functions.by_key[key] = _simplest(key, formula)
                continue
            options = _read_options(key, problem[key], parameters)
            if "point" in options:
                functions.by_key[key] = options
                continue
            read = fields.from_file(key, options, folder, box, periodic)
        functions.by_key[key] = read.function
        functions.notes += read.notes
        if key == "initial":
            functions.initial_time = read.time
    return functions


def _is_periodic(walls: Any, axis: str) -> bool:
    """Whether `walls` makes this axis periodic. Its other faults are found later."""
    kinds = walls.get(axis) if isinstance(walls, dict) else walls
    return "periodic" in as_list(kinds)


def _simplest(key: str, formula: Formula) -> Formula | None:
    """None for V = 0 and for M = 1, and a V without the argument t unless it moves.

    The choice of the engine goes by which terms a case has, so it must have none that do nothing.
    """
    if key == "potential":
        return None if formula.tree == 0 else formula.without("t")
    if key == "mobility" and formula.tree == 1:
        return None
    return formula


def _read_options(key: str, table: Any, parameters: Parameters) -> dict[str, Any]:
    """The options of a data file or a point, with their formulas turned into numbers."""
    options = checked_table(table, f"`{key}`", fields.OPTIONS[key])
    for option, value in options.items():
        if option in _LISTS_OF_NUMBERS or option in _SINGLE_NUMBERS:
            numbers = [read_number(item, option, parameters) for item in as_list(value)]
            # Several numbers in place of a single one stay a list, which `from_file` refuses.
            is_single = option in _SINGLE_NUMBERS and len(numbers) == 1
            options[option] = numbers[0] if is_single else numbers
    return options
