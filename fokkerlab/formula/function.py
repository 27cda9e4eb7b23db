"""A formula as a function of its variables."""

import inspect
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property, reduce
from typing import Any

import numpy as np

from ..arrays import array_module
from .calculus import derivative
from .evaluating import Program
from .parsing import parse_tree
from .tree import Monomial, Tree, as_monomial, uses


@dataclass(frozen=True)
class Formula:
    """A function of `variables`, on NumPy's arrays or on JAX's.

    It is what `lagrangian` calls `Symbolic`, so the scheme needs no JAX for its derivatives.
    """

    variables: tuple[str, ...]
    tree: Tree
    text: str = field(compare=False)  # as the user wrote it

    def __call__(self, *values: Any) -> Any:
        xp = array_module(*values)
        if xp is not np:
            return self._program(dict(zip(self.variables, values, strict=True)), xp)[0]
        (result,) = self._on_arrays(self._program, values)
        # The result has the shape of all the arguments, even if the formula uses only some.
        return result + np.zeros(np.broadcast(0, *values).shape)

    def derivatives(self, wanted: Sequence[Sequence[int]]) -> Callable[..., list[Any]]:
        """The function that gives several derivatives at once, on NumPy's arrays.

        Each entry of `wanted` lists the numbers of the variables to differentiate by.
        """
        names = [[self.variables[number] for number in numbers] for numbers in wanted]
        program = Program(*(reduce(derivative, each, self.tree) for each in names))
        return lambda *values: self._on_arrays(program, values)

    @property
    def operations(self) -> int:
        """Those that one value takes."""
        return self._program.operations

    def _on_arrays(self, program: Program, values: Sequence[Any]) -> list[Any]:
        arrays = [np.asarray(value, float) for value in values]
        with np.errstate(all="ignore"):  # the checks of a case report inf and NaN, with the place
            return program(dict(zip(self.variables, arrays, strict=True)), np)

    @cached_property
    def _program(self) -> Program:
        return Program(self.tree)

    @property
    def __signature__(self) -> inspect.Signature:
        """The solvers learn from the names of the arguments whether a potential takes `t`."""
        kind = inspect.Parameter.POSITIONAL_ONLY
        return inspect.Signature([inspect.Parameter(name, kind) for name in self.variables])

    def without(self, variable: str) -> "Formula":
        """The same formula with one variable less, unless it uses that."""
        if uses(self.tree, variable):
            return self
        others = tuple(name for name in self.variables if name != variable)
        return Formula(others, self.tree, self.text)

    def monomial(self) -> Monomial | None:
        """(m, c) if the formula is c · v^m in its one variable."""
        return as_monomial(self.tree)


def parse(text: str, variables: Sequence[str], parameters: Mapping[str, float]) -> Formula:
    """The function of `variables` that a text describes. Raises ValueError if it is no formula."""
    return Formula(tuple(variables), parse_tree(text, variables, parameters), text)
