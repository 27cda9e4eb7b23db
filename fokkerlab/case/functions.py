"""The functions of a case file's [problem]: each from a formula, or from a data file."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from ..arrays import AXES, Array
from ..files import fields
from ..formula import Formula
from ..formula.calculus import add, power, substituted
from ..formula.tree import uses
from .keys import checked_table
from .values import Parameters, about, as_list, read_formula, read_number

# The options of a data file that hold numbers.
_LISTS_OF_NUMBERS = ("point", "smooth")
_SINGLE_NUMBERS = ("time", "scale", "cap")
_DOES_NOTHING = {"potential": 0, "interaction": 0, "mobility": 1, "drift": 0, "source": 0}
# What to write for the kinds of wall that other programs call so.
_OTHER_WALLS = {
    "dirichlet": '"absorbing" if u = 0 on the wall, or { value = "…" } for any other value',
    "neumann": '"reflecting" if no mass passes, or { inflow = "…" } for the mass that enters',
    "flux": '{ inflow = "…" }, the mass that enters per time and area',
    "no-flux": '"reflecting"',
}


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
        "interaction": (*axes, "r"),
        "mobility": (*axes, "t"),
        "drift": (*axes, "t"),
        "source": (*axes, "t", "u"),
        "initial": axes,
    }
    if "interaction" in problem and "r" in parameters:
        raise ValueError(
            "in `interaction`, r is the length of the separation: rename the parameter `r`"
        )
    functions = Functions()
    for key, variables in variables_of.items():
        if key not in problem:
            continue
        with about(f"`{key}`"):
            has_options = isinstance(problem[key], dict) and key in fields.OPTIONS
            if not has_options:
                functions.by_key[key] = _read_term(key, problem[key], variables, parameters)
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


def read_walls(value: Any, axes: Sequence[str], parameters: Parameters) -> Any:
    """`walls` in lower case, with its formulas read. `reference_fem.Problem` checks the rest."""
    if isinstance(value, list):
        return [read_walls(wall, axes, parameters) for wall in value]
    if not isinstance(value, dict):
        return _our_name(str(value))
    walls = {}
    for written, entry in value.items():
        key = _our_name(written)
        if key in ("value", "inflow"):
            with about(f"`{key}` in `walls`"):
                walls[key] = read_formula(entry, (*axes, "t"), parameters).without("t")
        else:
            walls[key] = read_walls(entry, axes, parameters)
    return walls


def _our_name(written: str) -> str:
    name = written.strip().lower()
    if name in _OTHER_WALLS:
        raise ValueError(f'`walls`: for "{written}", write {_OTHER_WALLS[name]}')
    return name


def _read_term(key: str, value: Any, variables: tuple[str, ...], parameters: Parameters) -> Any:
    """A formula, or one for each axis; None for a term that does nothing."""
    if key == "source" and isinstance(value, str) and value.strip().lower() == "manufactured":
        return "manufactured"
    if key in ("pressure", "initial") and isinstance(value, list):
        raise ValueError("it must be a number or one formula: a second species is not solved")
    if not (key == "drift" or (key == "mobility" and isinstance(value, list))):
        return _simplest(key, read_formula(value, variables, parameters))
    entries = as_list(value)
    if any(isinstance(entry, list) for entry in entries):
        raise ValueError("it takes one entry per axis: cross diffusion is not solved")
    if len(entries) != len(variables) - 1:
        raise ValueError(f"it needs a formula for each of the {len(variables) - 1} axes, in a list")
    formulas = [read_formula(entry, variables, parameters).without("t") for entry in entries]
    if all(formula.tree == _DOES_NOTHING[key] for formula in formulas):
        return None
    return formulas


def _is_periodic(walls: Any, axis: str) -> bool:
    """Whether `walls` makes this axis periodic. Its other faults are found later."""
    kinds = walls.get(axis) if isinstance(walls, dict) else walls
    return "periodic" in as_list(kinds)


def _simplest(key: str, formula: Formula) -> Formula | None:
    """None for a term that does nothing, and else the term without the arguments that it ignores.

    The choice of the engine and of its methods goes by which terms a case has, and which move.
    """
    if key not in _DOES_NOTHING:
        return formula
    if formula.tree == _DOES_NOTHING[key]:
        return None
    if key == "interaction":
        return _kernel(formula)
    return formula.without("t").without("u")


def _kernel(formula: Formula) -> Formula:
    """As a function of r alone if it can be, and else of the separation."""
    *axes, _ = formula.variables
    if not any(uses(formula.tree, axis) for axis in axes):
        return Formula(("r",), formula.tree, formula.text)
    length = ("sqrt", add(*(power(axis, 2) for axis in axes)))
    return Formula(tuple(axes), substituted(formula.tree, {"r": length}), formula.text)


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
