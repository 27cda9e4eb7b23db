"""Read a case file, and check all of it before any solver starts."""

import re
import tomllib
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from . import formula
from .arrays import AXES, Array
from .case import Case
from .files import fields
from .files.text import MOST_CASE_BYTES, check_file, decode
from .keys import KEYS, checked_table, checked_walls

CASE_FORMAT = 1
BUILT_IN = Path(__file__).parents[1] / "cases"


def built_in_cases() -> dict[str, Path]:
    return {path.stem: path for path in sorted(BUILT_IN.glob("*.toml"))}


def built_in_case(name: str, until: float | None = None, **parameters: float) -> Case:
    """A built-in case, whatever files lie nearby. With `until`, that is its only output time."""
    case = load_case(built_in_cases()[name], parameters)
    return case if until is None else replace(case, times=(float(until),))


def load_case(source: str | Path, parameters: Mapping[str, float] | None = None) -> Case:
    """Read a case file, or the built-in case of this name. Bad input raises ValueError.

    `parameters` replaces values of the file's [parameters].
    """
    path = Path(source)
    if not path.is_file():
        path = built_in_cases().get(str(source), path)
    check_file(path, MOST_CASE_BYTES)
    with _about(path.name):
        return parse_case(decode(path.read_bytes()), path.stem, path.parent, parameters)


def as_case(source: Case | str | Path) -> Case:
    if not isinstance(source, Case | str | Path):
        raise TypeError(
            "give a case file, the name of a built-in case, or what `load_case` returns"
        )
    return source if isinstance(source, Case) else load_case(source)


def parse_case(
    text: str,
    name: str = "case",
    folder: Path = Path(),
    parameters: Mapping[str, float] | None = None,
) -> Case:
    try:
        document = checked_table(tomllib.loads(text), "the file", ("version", "parameters", *KEYS))
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        raise ValueError(
            f"this is not TOML: {error}. Formulas need plain quotes, and numbers a decimal point"
        ) from None
    if document.get("version", 1) != CASE_FORMAT:
        raise ValueError(f"`version` must be {CASE_FORMAT}; a newer file needs a newer fokkerlab")
    problem, solver, output = (checked_table(document.get(k, {}), f"[{k}]", KEYS[k]) for k in KEYS)
    for key in ("domain", "pressure", "initial", "times"):
        if key not in problem:
            raise ValueError(f"`{key}` is missing: add it under [problem]")
    constants = _parameters(document.get("parameters", {}), parameters or {})
    box, notes = _domain(problem["domain"], constants), list[str]()
    axes = AXES[: len(box)]
    functions = dict[str, Any]()
    walls = checked_walls(problem.get("walls", "reflecting"))
    start = _number(problem["start"], "start", constants) if "start" in problem else None
    variables = {
        "pressure": "u",
        "exact": (*axes, "t"),
        "potential": (*axes, "t"),
        "mobility": axes,
        "initial": axes,
    }
    for key in (key for key in variables if key in problem):
        with _about(f"`{key}`"):
            if not (isinstance(problem[key], dict) and key in fields.OPTIONS):
                functions[key] = _formula(problem[key], variables[key], constants)
                continue
            options = checked_table(problem[key], f"`{key}`", fields.OPTIONS[key])
            for option in options.keys() & {"point", "time", "scale", "cap", "smooth"}:
                numbers = [_number(v, option, constants) for v in _listed(options[option])]
                single = option not in {"point", "smooth"} and len(numbers) == 1
                options[option] = numbers[0] if single else numbers
            if "point" in options:
                functions[key] = options
                continue
            periodic = [
                "periodic" in _listed(walls.get(x) if isinstance(walls, dict) else walls)
                for x in axes
            ]
            functions[key], time = fields.from_file(key, options, folder, box, periodic, notes)
            if key == "initial" and start is None and time is not None:
                start = time
                notes.append(f"`start` is {time:g}, the time of the data in `initial`")
    if isinstance(potential := functions.get("potential"), formula.Formula):
        functions["potential"] = None if potential.tree == 0 else potential.without("t")
    if getattr(functions.get("mobility"), "tree", None) == 1:
        del functions["mobility"]
    forever = (np.inf, "inf", "infinity", "∞")
    return Case(
        name=name,
        domain=box.tolist(),
        walls=walls,
        times=[
            np.inf if t in forever else _number(t, "times", constants)
            for t in _listed(problem["times"])
        ],
        start=start or 0.0,
        mass=_number(problem["mass"], "mass", constants) if "mass" in problem else None,
        solver={k: v.strip().lower() if isinstance(v, str) else v for k, v in solver.items()},
        points=output.get("points"),
        text=text,
        notes=notes,
        **functions,
    )


def _listed(value: Any) -> list[Any]:
    return value if isinstance(value, list) else [value]


@contextmanager
def _about(subject: str) -> Iterator[None]:
    try:
        yield
    except ValueError as error:
        raise ValueError(f"{subject}: {error}") from None


def _formula(
    value: Any, variables: Sequence[str], constants: Mapping[str, float]
) -> formula.Formula:
    if isinstance(value, bool) or not isinstance(value, str | int | float):
        raise ValueError("it must be a number, or a formula in quotes")
    if isinstance(value, float) and not np.isfinite(value):
        raise ValueError("it must be finite")
    return formula.parse(str(value), variables, constants)


def _number(value: Any, key: str, constants: Mapping[str, float]) -> float:
    with _about(f"`{key}`"):
        return float(_formula(value, (), constants)())


def _parameters(table: Any, replaced: Mapping[str, float]) -> dict[str, float]:
    if not isinstance(table, dict):
        raise ValueError("[parameters] must be a table of names and numbers")
    if unknown := replaced.keys() - table.keys():
        raise ValueError(f"there is no `{min(unknown)}` under [parameters]")
    constants: dict[str, float] = {}
    for name, value in {**table, **replaced}.items():
        if name in formula.RESERVED or not re.fullmatch(r"[^\W\d]\w*", name):
            raise ValueError(
                f"the parameter `{name}` has a name that formulas cannot use: rename it"
            )
        constants[name] = _number(value, name, constants)
    return constants


def _domain(pairs: Any, constants: Mapping[str, float]) -> Array:
    listed = isinstance(pairs, list) and 1 <= len(pairs) <= 3
    if not (listed and all(isinstance(pair, list) and len(pair) == 2 for pair in pairs)):
        raise ValueError("`domain` needs a pair for each of 1, 2 or 3 axes, as in [[0, 1], [0, 2]]")
    box = np.array([[_number(end, "domain", constants) for end in pair] for pair in pairs])
    if not all(1e-50 < high - low < 1e50 for low, high in box.tolist()):
        raise ValueError("`domain` needs pairs with low < high, between 1e-50 and 1e50 apart")
    return box
