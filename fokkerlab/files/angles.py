"""An axis that is a full turn: in degrees in the file and in radians in the case, or the reverse.

Data in degrees cover a domain in radians, so nothing else would refuse them. The solver would take
the few points near 0 for the whole turn.
"""

import numpy as np

from ..arrays import Array

_IN_DEGREES = 360
_IN_RADIANS = 2 * np.pi
_ABOUT = 0.05  # of a turn
_WIDEST_CELL = 1 / 6  # of a turn: coarser data may stop anywhere, and say nothing of their unit


def check_angles(name: str, x: Array, ends: Array) -> None:
    """Raise if the sorted coordinates and the walls of an axis span one turn, in two units."""
    found = f"its {name} runs from {x[0]:g} to {x[-1]:g}"
    walls = f"[{ends[0]:g}, {ends[1]:g}]"
    if _lists_a_turn(x, _IN_DEGREES) and _is_a_turn_wide(ends, _IN_RADIANS):
        raise ValueError(
            f"{found}, which looks like degrees, but `domain` has {walls}, which looks like "
            f"radians: multiply {name} in the file by pi/180, or write the whole case in degrees. "
            "If it is no angle, cut the file to the domain"
        )
    if _lists_a_turn(x, _IN_RADIANS) and _is_a_turn_wide(ends, _IN_DEGREES):
        raise ValueError(
            f"{found}, which looks like radians, but `domain` has {walls}, which looks like "
            f"degrees: multiply {name} in the file by 180/pi, or write the whole case in radians"
        )


def _is_a_turn_wide(ends: Array, turn: float) -> bool:
    return bool(abs(np.ptp(ends) - turn) <= _ABOUT * turn)


def _lists_a_turn(x: Array, turn: float) -> bool:
    """Whether they go once around from 0, or from minus half a turn. Each end may lack a cell."""
    cell = min(np.diff(x).max(), _WIDEST_CELL * turn)
    slack = max(cell, _ABOUT * turn)
    return any(
        abs(x[0] - low) <= slack and abs(x[-1] - (low + turn)) <= slack for low in (0, -turn / 2)
    )
