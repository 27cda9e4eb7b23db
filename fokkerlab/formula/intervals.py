"""Interval arithmetic: bounds on all the values that a formula takes in a box.

Each operation maps bounds on its operands to bounds on its result (Moore, Interval Analysis, 1966).
They are sharp if no variable occurs twice. Otherwise they are too wide, by an amount that shrinks
with the box. Round-off is not allowed for.
"""

from collections.abc import Mapping
from functools import reduce
from typing import NamedTuple

import numpy as np

from ..arrays import Array
from .evaluating import Program
from .tree import COMPARISONS, Tree

_FALLING = ("neg", "erfc", "acos", "arccos")  # all other functions rise, or are treated by name
_DOMAINS = {
    **dict.fromkeys(("sqrt", "log", "log2", "log10"), (0, np.inf)),
    **dict.fromkeys(("asin", "acos", "atanh", "arcsin", "arccos", "arctanh"), (-1, 1)),
    **dict.fromkeys(("acosh", "arccosh"), (1, np.inf)),
    "log1p": (-1, np.inf),
}


class Interval(NamedTuple):
    """Each entry of the two arrays belongs to one box."""

    low: Array
    high: Array


def bounds(tree: Tree, boxes: Mapping[str, Interval]) -> Interval:
    """`boxes` has the range of each variable. Where nothing is known, the bounds are infinite."""
    with np.errstate(all="ignore"):
        return _bounds(tree, boxes)


def _bounds(tree: Tree, boxes: Mapping[str, Interval]) -> Interval:
    if isinstance(tree, str):
        return boxes[tree]
    if not isinstance(tree, tuple):
        return Interval(np.array(tree), np.array(tree))
    operation, *operands = tree
    intervals = [_bounds(operand, boxes) for operand in operands]
    if operation == "pow" and isinstance(operands[1], float):
        low, high = _power(intervals[0], operands[1])
    elif len(intervals) == 1:
        low, high = _of_one(operation, intervals[0])
    elif operation == "where":
        low, high = _choice(*intervals)
    else:
        low, high = reduce(lambda a, b: _of_two(operation, a, b), intervals)
    return Interval(np.fmax(low, -np.inf), np.fmin(high, np.inf))  # in place of NaN


def _of_one(function: str, a: Interval) -> Interval:
    if function == "cos":
        return _cosine(a)
    if function == "sin":
        return _cosine(Interval(a.low - np.pi / 2, a.high - np.pi / 2))
    if function in ("abs", "cosh"):  # they are even, and rise from 0
        a = _size(a)
    ends = a
    if function in _DOMAINS:
        ends = Interval(*(np.clip(end, *_DOMAINS[function]) for end in a))
    at = Program((function, "a"))
    low, high = (at({"a": end}, np)[0] for end in ends)
    if function == "tan":
        return _unbounded_where(_holds(a, np.pi / 2, period=np.pi), Interval(low, high))
    return Interval(high, low) if function in _FALLING else Interval(low, high)


def _of_two(operation: str, a: Interval, b: Interval) -> Interval:
    match operation:
        case "add":
            return Interval(a.low + b.low, a.high + b.high)
        case "sub":
            return Interval(a.low - b.high, a.high - b.low)
        case "mul":
            return _hull([x * y for x in a for y in b])
        case "truediv":
            return _of_two("mul", a, _power(b, -1))
        case "pow":
            return _of_one("exp", _of_two("mul", b, _of_one("log", a)))
        case "minimum" | "maximum":
            return Interval(*map(getattr(np, operation), a, b))
        case "hypot":
            return Interval(*map(np.hypot, _size(a), _size(b)))
        case "atan2" | "arctan2":
            low, high = _hull([np.arctan2(y, x) for y in a for x in b])
            on_the_cut = (a.low <= 0) & (a.high >= 0) & (b.low <= 0)
            return Interval(np.where(on_the_cut, -np.pi, low), np.where(on_the_cut, np.pi, high))
    assert operation in COMPARISONS
    return _comparison(operation, _of_two("sub", a, b))


def _comparison(operation: str, difference: Interval) -> Interval:
    """Of the difference with 0. Its truth changes only there."""
    nearest_to_zero = np.clip(0, *difference)
    compare = Program((operation, "a", 0.0))
    return _hull([compare({"a": a}, np)[0] for a in (*difference, nearest_to_zero)])


def _choice(condition: Interval, if_true: Interval, if_false: Interval) -> Interval:
    smallest, largest = _size(condition)
    ends = [np.where(largest > 0, end, np.nan) for end in if_true]
    ends += [np.where(smallest == 0, end, np.nan) for end in if_false]
    return _hull(ends)


def _power(a: Interval, exponent: float) -> Interval:
    if exponent % 2 == 0:
        a = _size(a)
    elif exponent % 1:
        a = Interval(np.maximum(a.low, 0), np.maximum(a.high, 0))
    ends = _hull([np.sign(end) * np.abs(end) ** exponent for end in a])
    if exponent < 0:
        return _unbounded_where((a.low <= 0) & (a.high >= 0), ends)
    return ends


def _cosine(a: Interval) -> Interval:
    low, high = _hull([np.cos(end) for end in a])
    return Interval(
        np.where(_holds(a, np.pi, period=2 * np.pi), -1.0, low),
        np.where(_holds(a, 0, period=2 * np.pi), 1.0, high),
    )


def _holds(a: Interval, value: float, period: float) -> Array:
    """Whether the interval holds the value plus some multiple of the period."""
    return np.floor((a.high - value) / period) >= np.ceil((a.low - value) / period)


def _size(a: Interval) -> Interval:
    return Interval(np.abs(np.clip(0, *a)), np.maximum(-a.low, a.high))


def _hull(values: list[Array]) -> Interval:
    """The least interval that holds the values. Those that are NaN, such as 0 · ∞, are left out."""
    return Interval(reduce(np.fmin, values), reduce(np.fmax, values))


def _unbounded_where(chosen: Array, a: Interval) -> Interval:
    return Interval(np.where(chosen, -np.inf, a.low), np.where(chosen, np.inf, a.high))
