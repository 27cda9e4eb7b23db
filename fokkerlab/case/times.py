"""The output times: a list, or a table such as { stop = 2, count = 100 } that stands for one.

A list may hold such tables, as in [{ stop = 2, count = 100 }, inf].
"""

from collections.abc import Mapping
from fractions import Fraction
from numbers import Real
from typing import Any

import numpy as np

from fokker_common.round_off import SAME

from ..arrays import Array
from .display import numbers_text
from .values import Parameters, about, read_number

MOST_TIMES = 100_000  # that a table may stand for

_KEYS = ("stop", "count", "spacing", "first")
_FOREVER = (np.inf, "inf", "infinity", "∞")  # the time of the steady state
_DIGITS = 13  # of a time on a logarithmic scale; the later ones hold the round-off of the powers
_WHOLE = 1e-12  # relative: a formula such as 0.3/0.1 misses a whole number by less


def read_times(value: Any, start: float, parameters: Parameters) -> list[float]:
    """The output times, with each table written out. They are the only numbers that may be
    `inf`."""
    if isinstance(value, Mapping):
        return spaced_times(value, start, parameters)
    if hasattr(value, "tolist"):  # an array, or one of NumPy's numbers
        value = value.tolist()
    if isinstance(value, list | tuple | range):
        return [time for entry in value for time in read_times(entry, start, parameters)]
    if value in _FOREVER:
        return [np.inf]
    if isinstance(value, Real) and not isinstance(value, bool):
        return [float(value)]
    return [read_number(value, "times", parameters)]


def spaced_times(table: Mapping[str, Any], start: float, parameters: Parameters) -> list[float]:
    """The `count` times that end at `stop`, in equal steps or in equal ratios."""
    with about("`times`"):
        table = _checked_keys(table)
        stop = _read_stop(table["stop"], start, parameters)
        count = _read_count(table["count"], parameters)

        spacing = str(table.get("spacing", "linear")).strip().lower()
        if spacing == "linear":
            if "first" in table:
                raise ValueError('`first` goes only with spacing = "log": add that, or remove it')
            times = _in_equal_steps(start, stop, count)
        elif spacing == "log":
            first = _read_first(table.get("first"), start, stop, parameters)
            times = _in_equal_ratios(first, stop, count)
        else:
            raise ValueError('`spacing` must be "linear" or "log"')

        if not (np.diff([start, *times]) > 0).all():
            raise ValueError("they lie too close together to be told apart: lower `count`")
        return times


def index_of_time(times: Array, time: float, slack: float = SAME) -> int:
    """Which of the times is meant by `time`, up to a relative `slack`."""
    (close,) = np.nonzero(np.isclose(times, time, rtol=slack, atol=0))
    if not close.size:
        raise ValueError(f"{time} is not one of the solution's times, {numbers_text(times)}")
    if close.size == 1:
        return int(close[0])
    return int(close[np.abs(times[close] - time).argmin()])


def _checked_keys(table: Mapping[str, Any]) -> dict[str, Any]:
    """The table with its keys in lower case, and with NumPy's numbers as Python's."""
    checked = {}
    for written, value in table.items():
        key = str(written).strip().lower()
        if key not in _KEYS:
            raise ValueError(f"unknown key `{written}`: use one of {', '.join(_KEYS)}")
        if key in checked:
            raise ValueError(f"`{key}` stands twice: remove one")
        checked[key] = value.item() if isinstance(value, np.generic) else value
    for key in ("stop", "count"):
        if key not in checked:
            raise ValueError(f"`{key}` is missing: write, say, {{ stop = 2, count = 100 }}")
    return checked


def _read_stop(value: Any, start: float, parameters: Parameters) -> float:
    if isinstance(value, str | float) and value in _FOREVER:
        raise ValueError(
            "`stop` must be finite: for the steady state, write a list, such as [1, inf] or "
            "[{ stop = 2, count = 100 }, inf]"
        )
    stop = read_number(value, "stop", parameters)
    if not -np.inf < start < stop:
        raise ValueError(f"`stop` = {stop:g} must come after a finite `start`, which is {start:g}")
    return stop


def _read_count(value: Any, parameters: Parameters) -> int:
    number = read_number(value, "count", parameters)
    count = round(number)
    is_whole = abs(number - count) <= _WHOLE * abs(number)
    if not (is_whole and 1 <= count <= MOST_TIMES):
        raise ValueError(
            f"`count` must be a whole number from 1 to {MOST_TIMES}, not {number:.13g}"
        )
    return count


def _read_first(value: Any, start: float, stop: float, parameters: Parameters) -> float:
    if value is None:
        raise ValueError('spacing = "log" needs `first`, the earliest output time: add it')
    first = read_number(value, "first", parameters)
    if not max(start, 0) < first < stop:
        raise ValueError(
            f"`first` = {first:g} must be positive, and lie between `start` = {start:g} "
            f"and `stop` = {stop:g}"
        )
    return first


def _in_equal_steps(start: float, stop: float, count: int) -> list[float]:
    """Exact arithmetic on the decimals as they were written makes 3 · 0.1 the number 0.3."""
    origin = Fraction(repr(start))
    step = (Fraction(repr(stop)) - origin) / count
    return [float(origin + index * step) for index in range(1, count + 1)]


def _in_equal_ratios(first: float, stop: float, count: int) -> list[float]:
    """Both ends are kept as they are. Between them, 0.009999999999999998 becomes 0.01."""
    if count < 2:
        raise ValueError('spacing = "log" needs a `count` of 2 or more, for `first` and `stop`')
    between = np.geomspace(first, stop, count)[1:-1]
    rounded = [float(f"{time:.{_DIGITS}g}") for time in between]
    return [first, *rounded, stop]
