"""The source that makes a case's `exact` a solution, by exact differentiation of its formulas:

f = u_t − div( M (∇P(u) + u∇(V + W∗u)) − b u ).
"""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Protocol

import lagrangian
from fokker_common.functions import takes_time

from ..arrays import AXES, Array
from ..formula import Formula
from ..formula.calculus import add, derivative, multiply, negative, power, substituted
from ..formula.tracing import traced
from ..formula.tree import Tree, uses
from .exact_field import ExactField
from .python_functions import UserFunction

_TEXT = "manufactured"


class _HasFunctions(Protocol):
    @property
    def functions(self) -> Mapping[str, Any]: ...

    @property
    def dimension(self) -> int: ...


def source_tree(case: _HasFunctions) -> Tree:
    """The tree of f(x, …, t). A ValueError tells why there is none."""
    if case.functions.get("interaction") is not None:
        raise ValueError("with an `interaction`, the source holds an integral, and is no formula")
    return _local_part(case.functions, AXES[: case.dimension])


def exact_tree(case: _HasFunctions) -> Tree:
    """The tree of `exact`, in x, … and t."""
    return _exact(case.functions, AXES[: case.dimension])


def manufactured_source(functions: Mapping[str, Any], box: Array, periodic: list[int]) -> Any:
    """f as a function of the coordinates, and of t if it moves."""
    axes = AXES[: len(box)]
    local = Formula((*axes, "t"), _local_part(functions, axes), _TEXT)
    u = _exact(functions, axes)
    exact = Formula(local.variables, u, _TEXT)
    moves = uses(u, "t") or uses(local.tree, "t")
    local = local if moves else local.without("t")
    if functions.get("interaction") is None:
        return Manufactured(local, exact)
    carried = [multiply(_along(functions, "mobility", axes, a, 1.0), u) for a in range(len(axes))]
    slopes = [derivative(tree, x) for tree, x in zip(carried, axes)]
    return Manufactured(
        local,
        exact,
        ExactField(functions["interaction"], exact, box, periodic),
        tuple(Formula(exact.variables, tree, _TEXT) for tree in carried),
        tuple(Formula(exact.variables, tree, _TEXT) for tree in slopes),
    )


@dataclass(frozen=True)
class Manufactured:
    """f = local − Σ ∂(M u) ∂Φ + M u ∂²Φ, summed over the axes, with the field Φ = W∗u if any.

    stand_in: the exact density. Unless another term moves, f changes in time only when this does,
              and it is much cheaper to watch.
    """

    local: Formula
    stand_in: Formula
    field: ExactField | None = None
    carried: tuple[Formula, ...] = ()
    slopes: tuple[Formula, ...] = ()

    def __call__(self, *arguments: Array) -> Array:
        source = self.local(*arguments)
        if self.field is None:
            return source
        dimension = len(self.carried)
        x = arguments[:dimension]
        time = arguments[dimension] if len(arguments) > dimension else 0.0
        for axis, (carried, slope) in enumerate(zip(self.carried, self.slopes)):
            force, bend = self.field.derivatives(x, time, axis)
            source = source - slope(*x, time) * force - carried(*x, time) * bend
        return source

    @property
    def __signature__(self) -> Any:
        return self.local.__signature__


def _local_part(functions: Mapping[str, Any], axes: tuple[str, ...]) -> Tree:
    u = _exact(functions, axes)
    pressure = substituted(_tree("pressure", functions["pressure"], ("u",)), {"u": u})
    terms = [derivative(u, "t")]
    for axis, x in enumerate(axes):
        potential = _along(functions, "potential", axes, axis, 0.0)
        mobility = _along(functions, "mobility", axes, axis, 1.0)
        drift = _along(functions, "drift", axes, axis, 0.0)
        downhill = add(derivative(pressure, x), multiply(u, derivative(potential, x)))
        flux = add(multiply(mobility, downhill), negative(multiply(drift, u)))
        terms.append(negative(derivative(flux, x)))
    return add(*terms)


def _exact(functions: Mapping[str, Any], axes: tuple[str, ...]) -> Tree:
    if functions.get("exact") is None:
        raise ValueError("a manufactured source needs `exact`: add it under [problem]")
    return _tree("exact", functions["exact"], (*axes, "t"))


def _along(
    functions: Mapping[str, Any], key: str, axes: tuple[str, ...], axis: int, default: float
) -> Tree:
    """A term of the coordinates and perhaps of t, or its part along one axis if it has parts."""
    function = functions.get(key)
    if function is None:
        return default
    if isinstance(function, tuple):
        function = function[axis]
    return _tree(key, function, (*axes, "t") if takes_time(function, len(axes)) else axes)


def _tree(key: str, function: Any, variables: tuple[str, ...]) -> Tree:
    tree = None
    if isinstance(function, Formula):
        tree = function.tree
    elif isinstance(function, int | float):
        tree = float(function)
    elif isinstance(function, lagrangian.PowerLaw):
        tree = multiply(float(function.coefficient), power("u", function.exponent))
    elif isinstance(function, UserFunction):
        tree = traced(function.function, variables)
    if tree is None:
        raise ValueError(
            f"a manufactured source needs the exact derivatives of `{key}`: write it as a formula, "
            "or with plain arithmetic and NumPy's elementary functions"
        )
    return tree
