"""From the tree of a formula to its values, on NumPy's arrays or on JAX's."""

import operator
from collections.abc import Hashable, Mapping
from functools import reduce
from types import ModuleType
from typing import Any, NamedTuple

import numpy as np

from .tree import ARITHMETIC, COMPARISONS, Tree

_MOST_FACTORS = 64  # a whole exponent up to this is taken as a repeated product


class _Step(NamedTuple):
    """`part` is a leaf of the tree or an operation, and `operands` are numbers of earlier steps."""

    part: Any
    operands: tuple[int, ...] = ()


class Program:
    """Trees as one list of steps. A part that stands in several places, as in a derivative, is
    evaluated once."""

    def __init__(self, *trees: Tree) -> None:
        self._steps: list[_Step] = []
        self._numbers: dict[Hashable, int] = {}  # of the steps, by what they compute
        seen: dict[int, int] = {}
        self._results = [self._add(tree, seen) for tree in trees]
        self._last_use = {n: at for at, step in enumerate(self._steps) for n in step.operands}
        self._last_use |= dict.fromkeys(self._results, len(self._steps))

    @property
    def operations(self) -> int:
        return sum(bool(step.operands) for step in self._steps)

    def __call__(self, variables: Mapping[str, Any], xp: ModuleType) -> list[Any]:
        """Each tree's value at these values of the variables. `xp` is `numpy` or `jax.numpy`."""
        values: list[Any] = []
        for at, (part, operands) in enumerate(self._steps):
            if operands:
                values.append(_operate(part, [values[n] for n in operands], xp))
            elif isinstance(part, str):
                values.append(variables[part])
            else:
                values.append(np.float64(part))  # gives inf or NaN where a Python float would raise
            for n in operands:
                if self._last_use[n] == at:
                    values[n] = None  # frees its memory
        return [values[n] for n in self._results]

    def _add(self, part: Tree, seen: dict[int, int]) -> int:
        """The number of the step that gives this part. `seen` has those of the objects so far."""
        if id(part) not in seen:
            computed: Hashable
            if isinstance(part, tuple):
                step = _Step(part, tuple(self._add(operand, seen) for operand in part[1:]))
                computed = (part[0], step.operands)
            else:
                step = _Step(part)
                computed = repr(part)  # which tells -0.0 from 0.0
            if computed not in self._numbers:
                self._numbers[computed] = len(self._steps)
                self._steps.append(step)
            seen[id(part)] = self._numbers[computed]
        return seen[id(part)]


def _operate(part: Any, values: list[Any], xp: ModuleType) -> Any:
    operation = part[0]
    if operation == "pow" and _is_whole_power(part[2]):
        # Unlike a real power, this has derivatives where the base is zero or negative.
        return _whole_power(values[0], int(part[2]))
    if operation in ARITHMETIC:
        return getattr(operator, operation)(*values)
    if operation in COMPARISONS:  # worth 1.0 or 0.0, since booleans cannot be subtracted
        return getattr(operator, operation)(*values) * 1.0
    if operation in ("erf", "erfc"):
        return getattr(_special_functions(xp), operation)(*values)
    if operation in ("minimum", "maximum"):  # of any number of operands
        return reduce(getattr(xp, operation), values)
    return getattr(xp, operation)(*values)


def _whole_power(base: Any, exponent: int) -> Any:
    """By repeated squaring. Beyond a square, NumPy's own power takes twenty times as long."""
    if exponent < -1:
        return _whole_power(1 / base, -exponent)
    if exponent <= 2:
        return base**exponent
    even_part = _whole_power(base * base, exponent // 2)
    return even_part * base if exponent % 2 else even_part


def _is_whole_power(exponent: Tree) -> bool:
    return isinstance(exponent, float) and exponent.is_integer() and abs(exponent) <= _MOST_FACTORS


def _special_functions(xp: ModuleType) -> ModuleType:
    """The module with `erf` for these arrays. Both are slow to import, and seldom needed."""
    if xp is np:
        import scipy.special

        return scipy.special
    import jax.scipy.special

    return jax.scipy.special
