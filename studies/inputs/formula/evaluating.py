"""From the tree of a formula to its values, on NumPy's arrays or on JAX's."""

import operator
from collections.abc import Mapping
from functools import reduce
from types import ModuleType
from typing import Any

import numpy as np

from .tree import ARITHMETIC, COMPARISONS, Tree

_WHOLE_POWERS = range(-64, 65)  # the exponents that are taken as repeated products


def evaluate(tree: Tree, variables: Mapping[str, Any], xp: ModuleType) -> Any:
    """The value of a tree at these values of its variables. `xp` is `numpy` or `jax.numpy`."""
    if isinstance(tree, str):
        return variables[tree]
    if not isinstance(tree, tuple):
        return np.float64(tree)  # which gives inf or NaN where a Python float would raise

    operation, *operands = tree
    values = [evaluate(operand, variables, xp) for operand in operands]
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
