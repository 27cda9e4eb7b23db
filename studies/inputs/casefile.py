"""Read a case file, and check all of it before any solver starts."""

import re
import tomllib
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import fields, replace
from pathlib import Path
from typing import Any

import numpy as np

from lagrangian.settings import Settings

from . import formula, gridded
from .arrays import AXES, Array
from .case import Case, Field
from .checks import check_case
from .text import MOST_CASE_BYTES, check_file, decode

CASE_FORMAT = 1
BUILT_IN = Path(__file__).parents[1] / "cases"

_KEYS = {
    "problem": ("domain", "pressure", "potential", "initial", "mass", "start", "times", "exact"),
    "solver": ("method", "nodes", *(setting.name for setting in fields(Settings))),
    "output": ("points",),
}
_CHOICES = {
    "grid": ("centres", "nodes"),
    "layout": ("matrix", "columns"),
    "interpolation": ("cubic", "linear"),
}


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
        document = _table(tomllib.loads(text), "the file", ("version", "parameters", *_KEYS))
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        raise ValueError(
            f"this is not TOML: {error}. Formulas need plain quotes, and numbers a decimal point"
        ) from None
    if document.get("version", 1) != CASE_FORMAT:
        raise ValueError(f"`version` must be {CASE_FORMAT}; a newer file needs a newer fokkerlab")
    problem, solver, output = (_table(document.get(k, {}), f"[{k}]", _KEYS[k]) for k in _KEYS)
    for key in ("domain", "pressure", "initial", "times"):
        if key not in problem:
            raise ValueError(f"`{key}` is missing: add it under [problem]")
    constants = _parameters(document.get("parameters", {}), parameters or {})
    box, notes = _domain(problem["domain"], constants), list[str]()
    axes, functions = AXES[: len(box)], dict[str, Any]()
    start = _number(problem["start"], "start", constants) if "start" in problem else None
    for key, variables in (
        ("pressure", "u"),
        ("exact", (*axes, "t")),
        ("potential", axes),
        ("initial", axes),
    ):
        with _about(f"`{key}`"):
            if isinstance(problem.get(key), dict) and variables is axes:
                functions[key], time = _from_file(key, problem[key], folder, box, notes)
                if key == "initial" and start is None and time is not None:
                    start = time
                    notes.append(f"`start` is {time:g}, the time of the data in `initial`")
            elif key in problem:
                functions[key] = _formula(problem[key], variables, constants)
    if getattr(functions.get("potential"), "tree", None) == 0:
        del functions["potential"]
    times = problem["times"] if isinstance(problem["times"], list) else [problem["times"]]
    case = Case(
        name=name,
        domain=tuple(map(tuple, box.tolist())),
        times=tuple(_number(time, "times", constants) for time in times),
        start=start or 0.0,
        mass=_number(problem["mass"], "mass", constants) if "mass" in problem else None,
        solver={k: v.strip().lower() if isinstance(v, str) else v for k, v in solver.items()},
        points=output.get("points", (128, 128, 48)[len(box) - 1]),
        text=text,
        notes=tuple(notes),
        functions=functions,
    )
    check_case(case)
    return case


@contextmanager
def _about(subject: str) -> Iterator[None]:
    try:
        yield
    except ValueError as error:
        raise ValueError(f"{subject}: {error}") from None


def _table(table: Any, where: str, known: Sequence[str]) -> dict[str, Any]:
    """The table with its keys in lower case."""
    if not isinstance(table, dict):
        raise ValueError(f"{where} must be a table of keys")
    result = {}
    for written, value in table.items():
        key = written.strip().lower()
        if key not in known:
            homes = [f"move it under [{home}]" for home, keys in _KEYS.items() if key in keys]
            advice = homes[0] if homes else formula.suggestion(key, known)
            raise ValueError(f"unknown key `{written}` in {where}: {advice}")
        if key in result:
            raise ValueError(f"`{key}` stands twice in {where}: remove one")
        result[key] = value
    return result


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


def _from_file(
    key: str, table: Any, folder: Path, box: Array, notes: list[str]
) -> tuple[Field, float | None]:
    from .spline import interpolate

    options = _table(table, f"`{key}`", gridded.OPTIONS)
    if not isinstance(options.get("file"), str):
        raise ValueError('name the file, as in { file = "u0.csv" }')
    for option, choices in _CHOICES.items():
        if options.get(option, choices[0]) not in choices:
            raise ValueError(f"`{option}` must be one of {choices}")
    if "time" in options:
        options["time"] = _number(options["time"], "time", {})
    with _about(options["file"]):
        data = gridded.read_gridded(folder / options["file"].replace("\\", "/"), box, options)
        if key == "initial" and data.values.min() < 0:
            raise ValueError(f"a density cannot be negative, but it holds {data.values.min():g}")
    for name, x, (low, high) in zip(AXES, data.axes, box):
        if x[1] <= low or x[-2] >= high:
            span = f"{name} from {x[0]:g} to {x[-1]:g}"
            notes.append(f"`{key}` has data for {span}, of which only [{low:g}, {high:g}] is used")
    if options.get("interpolation") != "linear" and min(data.values.shape) >= 4:
        spline = interpolate(data, box, 3)
        if key == "potential" or spline.coefficients.min() >= 0:
            return spline, data.time
    if options.get("interpolation") == "cubic" or key == "potential":
        raise ValueError(
            "a cubic spline needs 4 points per axis, and `initial` one that stays positive; "
            "`potential` must be cubic"
        )
    if "interpolation" not in options:
        notes.append("`initial` is interpolated linearly: a cubic spline might turn negative")
    return interpolate(data, box, 1), data.time
