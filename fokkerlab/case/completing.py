"""Bring the arguments of a `Case` into one form, and fill in those that follow from `exact`."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import lagrangian
from reference_fem.interface import read_walls

from ..arrays import Array
from ..files.spline import Spline
from ..formula import Formula
from .manufactured import Manufactured, manufactured_source
from .python_functions import Component, UserFunction


@dataclass(frozen=True)
class AtTime:
    """The exact solution at one time, as a function of the coordinates."""

    exact: Any
    time: float

    def __call__(self, *x: Array) -> Array:
        return self.exact(*x, self.time)


@dataclass(frozen=True)
class OnWalls:
    """The exact solution with the arguments named as wall data need them."""

    exact: Any
    names: tuple[str, ...]

    def __call__(self, *arguments: Array) -> Array:
        return self.exact(*arguments)

    @property
    def __signature__(self) -> Any:
        return Formula(self.names, 0.0, "").__signature__


_OURS = Formula | Spline | lagrangian.PowerLaw | UserFunction | Manufactured | AtTime | OnWalls


def adopted(value: Any) -> Any:
    """A user's own functions are wrapped, also within lists and tables. Lists become tuples."""
    if callable(value):
        return value if isinstance(value, _OURS) else UserFunction(value)
    if isinstance(value, list | tuple):
        return tuple(map(adopted, value))
    return value


def by_axis(drift: Any, dimension: int) -> Any:
    """One Python function that returns all the components becomes a function for each."""
    if callable(drift) and not isinstance(drift, _OURS):
        return [Component(drift, axis, dimension) for axis in range(dimension)]
    return drift


def completed_walls(walls: Any, exact: Any, axes: Sequence[str]) -> Any:
    """With their functions adopted, and with the value of `exact` wherever "exact" stands."""
    if isinstance(walls, Mapping):
        return {key: completed_walls(wall, exact, axes) for key, wall in walls.items()}
    if isinstance(walls, list | tuple):
        return [completed_walls(wall, exact, axes) for wall in walls]
    if not (isinstance(walls, str) and walls == "exact"):
        return adopted(walls)
    if exact is None:
        raise ValueError('`walls = "exact"` needs `exact`: add it under [problem]')
    if isinstance(exact, Formula):
        return {"value": exact.without("t")}
    return {"value": OnWalls(exact, (*axes, "t"))}


def completed_functions(
    functions: Mapping[str, Any], box: Array, walls: Any, start: float
) -> dict[str, Any]:
    """`initial` is `exact` at the start unless it is given, and a manufactured source is made."""
    functions = dict(functions)
    if "initial" not in functions and "exact" in functions:
        functions["initial"] = AtTime(functions["exact"], start)
    source = functions.get("source")
    if isinstance(source, str):
        if source != "manufactured":
            raise ValueError('`source` must be a function, a number or "manufactured"')
        if "pressure" not in functions:
            raise ValueError("`pressure` is missing")
        sides = read_walls(walls, len(box)).sides
        periodic = [axis for axis, pair in enumerate(sides) if "periodic" in pair]
        functions["source"] = manufactured_source(functions, box, periodic)
    return functions


def python_functions(value: Any) -> Iterator[UserFunction]:
    """Those of the user's that stand anywhere in a function, a list or a table."""
    if isinstance(value, UserFunction):
        yield value
    elif isinstance(value, Mapping):
        yield from python_functions(list(value.values()))
    elif isinstance(value, list | tuple):
        for part in value:
            yield from python_functions(part)
