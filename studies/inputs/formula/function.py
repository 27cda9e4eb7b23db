"""A formula as a function of its variables."""

import inspect
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from ..arrays import array_module
from .evaluating import Program
from .parsing import parse_tree
from .tree import Monomial, Tree, as_monomial, uses


@dataclass(frozen=True)
class Formula:
    """A function of `variables`, on NumPy's arrays or on JAX's."""

    variables: tuple[str, ...]
    tree: Tree
    text: str = field(compare=False)  # as the user wrote it

    def __call__(self, *values: Any) -> Any:
        named = dict(zip(self.variables, values, strict=True))
        xp = array_module(*values)
        if xp is not np:
            return self._program(named, xp)

        arrays = {name: np.asarray(value, float) for name, value in named.items()}
        with np.errstate(all="ignore"):  # the checks of a case report inf and NaN, with the place
            result = self._program(arrays, np)
        # The result has the shape of all the arguments, even if the formula uses only some.
        return result + np.zeros(np.broadcast(0, *arrays.values()).shape)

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
