"""From the tree of a formula to its values, on NumPy's arrays or on JAX's."""

import operator
from collections.abc import Callable, Mapping
from functools import reduce
from types import ModuleType
from typing import Any

import numpy as np

from .tree import ARITHMETIC, COMPARISONS, Tree

_WHOLE_POWERS = range(-64, 65)  # the exponents that are taken as repeated products


def evaluate(tree: Tree, variables: Mapping[str, Any], xp: ModuleType) -> Any:
    """The value of a tree at these values of its variables. `xp` is `numpy` or `jax.numpy`.

    A part that stands in several places, as in a derivative, is evaluated once.
    """
    return _Evaluation(tree, variables, xp).value_of(tree)


class _Evaluation:
    def __init__(self, tree: Tree, variables: Mapping[str, Any], xp: ModuleType) -> None:
        self._variables = variables
        self._xp = xp
        self._shared = _shared_parts(tree)
        self._known: dict[int, Any] = {}

    def value_of(self, part: Tree) -> Any:
        if id(part) in self._known:
            return self._known[id(part)]
        value = _one_step(part, self.value_of, self._variables, self._xp)
        if id(part) in self._shared:
            self._known[id(part)] = value
        return value


def _shared_parts(tree: Tree) -> set[int]:
    """The identities of the parts that are reached in more than one way."""
    seen = set()
    shared = set()
    waiting = [tree]
    while waiting:
        part = waiting.pop()
        if not isinstance(part, tuple):
            continue
        if id(part) in seen:
            shared.add(id(part))
        else:
            seen.add(id(part))
            waiting += part[1:]
    return shared


def _one_step(
    tree: Tree, value_of: Callable[[Tree], Any], variables: Mapping[str, Any], xp: ModuleType
) -> Any:
    if isinstance(tree, str):
        return variables[tree]
    if not isinstance(tree, tuple):
        return np.float64(tree)  # which gives inf or NaN where a Python float would raise

    operation, *operands = tree
    values = list(map(value_of, operands))
    if operation == "pow" and _is_whole_power(operands[1]):
        # Unlike a real power, this has derivatives where the base is zero or negative.
        return values[0] ** int(operands[1])
    if operation in ARITHMETIC or operation in COMPARISONS:
        result = getattr(operator, operation)(*values)
        return result * 1.0  # a comparison is worth 1.0 or 0.0, and booleans cannot be subtracted
    if operation in ("erf", "erfc"):
        return getattr(_special_functions(xp), operation)(*values)
    if operation in ("minimum", "maximum"):  # of any number of operands
        return reduce(getattr(xp, operation), values)
    return getattr(xp, operation)(*values)


def _is_whole_power(exponent: Tree) -> bool:
    return isinstance(exponent, float) and exponent in _WHOLE_POWERS


def _special_functions(xp: ModuleType) -> ModuleType:
    """The module with `erf` for these arrays. Both are slow to import, and seldom needed."""
    if xp is np:
        import scipy.special

        return scipy.special
    import jax.scipy.special

    return jax.scipy.special
