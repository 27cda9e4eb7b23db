"""Read a case file, and check all of it before any solver starts."""

import tomllib
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from ..arrays import AXES
from ..files.text import MOST_CASE_BYTES, check_file, decode
from .case import Case
from .functions import read_functions, read_walls
from .keys import KEYS, checked_table
from .times import read_times
from .values import about, read_domain, read_number, read_parameters

CASE_FORMAT = 1  # the `version` that this release reads
BUILT_IN = Path(__file__).parent / "built_in"

_REQUIRED_KEYS = ("domain", "pressure", "times")


def load_case(source: str | Path, parameters: Mapping[str, float] | None = None) -> Case:
    """Read a case file, or a built-in case.

    Parameters
    ----------
    source : str or Path
        The path of a case file. If there is no such file, the name of a built-in case, as
        ``fokkerlab cases`` lists them. Data files are found relative to the case file.
    parameters : mapping of str to float, optional
        Values that replace those of the file's ``[parameters]``. The parameters that are defined
        by these follow them.

    Returns
    -------
    Case
        The checked case. Its ``notes`` say what was read from each data file.

    Raises
    ------
    ValueError
        If a file is missing or faulty, or `parameters` has a name that the case lacks. The message
        names the file, the key and the cause.

    Examples
    --------
    The built-in case ``power_law`` has the pressure u^m.

    >>> import fokkerlab
    >>> case = fokkerlab.load_case("power_law", {"m": 3})
    >>> case.domain
    ((0.0, 1.0), (0.0, 1.0))
    >>> float(case.pressure(2.0))
    8.0
    """
    path = Path(source)
    if not path.is_file():
        path = built_in_cases().get(str(source), path)
    check_file(path, MOST_CASE_BYTES)
    with about(path.name):
        return parse_case(decode(path.read_bytes()), path.stem, path.parent, parameters)


def as_case(source: Case | str | Path) -> Case:
    """The case itself, or the one that `load_case` reads from `source`."""
    if isinstance(source, Case):
        return source
    if isinstance(source, str | Path):
        return load_case(source)
    raise TypeError("give a case file, the name of a built-in case, or what `load_case` returns")


def built_in_cases() -> dict[str, Path]:
    """The files of the built-in cases, by their names."""
    return {path.stem: path for path in sorted(BUILT_IN.glob("*.toml"))}


def built_in_case(name: str, until: float | None = None, **parameters: float) -> Case:
    """A built-in case, whatever files lie nearby. With `until`, that is its only output time."""
    case = load_case(built_in_cases()[name], parameters)
    if until is None:
        return case
    return replace(case, times=(float(until),))


def parse_case(
    text: str,
    name: str = "case",
    folder: Path = Path(),
    parameters: Mapping[str, float] | None = None,
) -> Case:
    """The case that the text of a case file describes. Its data files are relative to `folder`."""
    tables = _read_tables(text)
    problem = tables["problem"]
    replaced = parameters or {}
    parameters = read_parameters(tables["parameters"], replaced)
    if replaced:  # the text goes into solution.nc and into reports, which must not mislead
        values = ", ".join(f"{name} = {parameters[name]!r}" for name in replaced)
        text = f"{text.rstrip()}\n\n# In place of the values above: {values}\n"
    box = read_domain(problem["domain"], parameters)
    walls = read_walls(problem.get("walls", "reflecting"), AXES[: len(box)], parameters)
    start = read_number(problem["start"], "start", parameters) if "start" in problem else None

    functions = read_functions(problem, box, walls, parameters, folder)
    notes = list(functions.notes)
    if start is None and functions.initial_time is not None:
        start = functions.initial_time
        notes.append(f"`start` is {start:g}, the time of the data in `initial`")

    times = read_times(problem["times"], start or 0.0, parameters)
    mass = read_number(problem["mass"], "mass", parameters) if "mass" in problem else None
    return Case(
        name=name,
        domain=box.tolist(),
        walls=walls,
        times=times,
        start=start or 0.0,
        mass=mass,
        solver=_in_lower_case(tables["solver"]),
        points=tables["output"].get("points"),
        text=text,
        notes=notes,
        **functions.by_key,
    )


def _read_tables(text: str) -> dict[str, Any]:
    """Each table of a case file, with its keys checked. One that the file lacks is empty."""
    try:
        document = tomllib.loads(text)
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        raise ValueError(
            f"this is not TOML: {error}. Formulas need plain quotes, also in a list such as "
            '["-pi", "pi"], and numbers a decimal point'
        ) from None
    document = checked_table(document, "the file", ("version", "parameters", *KEYS))
    if document.get("version", 1) != CASE_FORMAT:
        raise ValueError(f"`version` must be {CASE_FORMAT}; a newer file needs a newer fokkerlab")

    tables = {"parameters": document.get("parameters", {})}  # whose names are the user's own
    for table, keys in KEYS.items():
        tables[table] = checked_table(document.get(table, {}), f"[{table}]", keys)
    for key in _REQUIRED_KEYS:
        if key not in tables["problem"]:
            raise ValueError(f"`{key}` is missing: add it under [problem]")
    if not tables["problem"].keys() & {"initial", "exact"}:
        raise ValueError("`initial` is missing: add it under [problem]")
    return tables


def _in_lower_case(settings: Mapping[str, Any]) -> dict[str, Any]:
    """The settings, with those that are words in lower case."""
    return {
        name: value.strip().lower() if isinstance(value, str) else value
        for name, value in settings.items()
    }
