"""The tree of a Python function, found by calling it on stand-ins that record what NumPy does."""

from collections.abc import Callable, Sequence
from numbers import Real
from typing import Any

import numpy as np

from .tree import Tree
from .vocabulary import FUNCTIONS

_OPERATIONS = {
    "add": "add",
    "subtract": "sub",
    "multiply": "mul",
    "divide": "truediv",
    "power": "pow",
    "negative": "neg",
    "positive": "pos",
    "absolute": "abs",
    "minimum": "minimum",
    "maximum": "maximum",
    "less": "lt",
    "less_equal": "le",
    "greater": "gt",
    "greater_equal": "ge",
    **{name: name for name in FUNCTIONS},
}


class _Symbol(np.lib.mixins.NDArrayOperatorsMixin):
    def __init__(self, tree: Tree) -> None:
        self.tree = tree

    def __array_ufunc__(self, ufunc: Any, method: str, *inputs: Any, **options: Any) -> Any:
        if ufunc is np.square:
            return self**2
        if method != "__call__" or options or ufunc.__name__ not in _OPERATIONS:
            return NotImplemented
        return _Symbol((_OPERATIONS[ufunc.__name__], *map(_tree_of, inputs)))

    def __array_function__(self, function: Any, _: Any, arguments: Any, options: Any) -> Any:
        if function is not np.where:
            return NotImplemented
        return _Symbol(("where", *map(_tree_of, arguments)))

    def __bool__(self) -> bool:
        raise TypeError("a formula has no `if`")


def traced(function: Callable[..., Any], variables: Sequence[str]) -> Tree | None:
    """None if the function does anything that a formula cannot."""
    try:
        return _tree_of(function(*map(_Symbol, variables)))
    except Exception:  # it is the user's code, and may fail on a stand-in in any way
        return None


def _tree_of(value: Any) -> Tree:
    if isinstance(value, _Symbol):
        return value.tree
    if isinstance(value, Real):
        return float(value)
    raise TypeError("a formula has only numbers")
