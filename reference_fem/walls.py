"""The argument `walls`: the kind of each side of the box, and its data."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from fokker_common.functions import AXES, Datum

PLAIN = ("reflecting", "absorbing", "periodic")
WITH_DATA = ("value", "inflow")
SIDES = ("low", "high")


class Walls(NamedTuple):
    """The kinds of the low and the high wall of each axis, and the data by the walls' names."""

    sides: list[tuple[str, str]]
    data: dict[str, Datum]


def wall_name(axis: int, side: int) -> str:
    return f"{AXES[axis]}_{SIDES[side]}"


def read_walls(given: Any, dimension: int) -> Walls:
    """One wall stands for all, and one on an axis for both of its sides."""
    axes = AXES[:dimension]
    if isinstance(given, str) or _has_data(given):
        given = dict.fromkeys(axes, given)
    if not isinstance(given, Mapping):
        raise _bad_walls(given)
    unknown = given.keys() - set(axes)
    if unknown:
        raise ValueError(f"`walls` has the key `{min(unknown)}`: use {', '.join(axes)}")
    walls = Walls([], {})
    for axis, name in enumerate(axes):
        pair = _pair(given.get(name, "reflecting"))
        kinds = [wall if isinstance(wall, str) else next(iter(wall)) for wall in pair]
        if kinds.count("periodic") == 1:
            raise ValueError(f"`walls` is periodic on one side of {name} only: make it both")
        walls.sides.append((kinds[0], kinds[1]))
        for side, (kind, wall) in enumerate(zip(kinds, pair)):
            if kind in WITH_DATA:
                walls.data[wall_name(axis, side)] = Datum(wall[kind], kind, dimension)
    return walls


def _pair(given: Any) -> Sequence[Any]:
    pair = (given, given) if isinstance(given, str) or _has_data(given) else given
    is_pair = isinstance(pair, Sequence) and len(pair) == 2
    if not (is_pair and all(_has_data(wall) or wall in PLAIN for wall in pair)):
        raise _bad_walls(given)
    return pair


def _has_data(wall: Any) -> bool:
    return isinstance(wall, Mapping) and len(wall) == 1 and next(iter(wall)) in WITH_DATA


def _bad_walls(given: Any) -> ValueError:
    return ValueError(
        f"`walls` must be one of {', '.join(PLAIN)}, {{ value = … }} or {{ inflow = … }}; or name "
        f'them by axis and side as in {{ x = ["absorbing", "reflecting"] }}, not {given!r}'
    )
