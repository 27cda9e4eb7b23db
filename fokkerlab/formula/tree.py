"""The tree of a formula, and the questions that can be asked of it.

A tree is a number, the name of a variable, or a tuple (operation, operand, …) whose operands are
trees. An operation is named as in Python's module `operator`, or as a function of NumPy:

    2*sin(x)^2   is   ("mul", 2.0, ("pow", ("sin", "x"), 2.0))

Parameters and constants are replaced by their values, and so is every part that has no variable.
"""

from typing import Any, NamedTuple

Tree = float | str | tuple[Any, ...]

ARITHMETIC = ("add", "sub", "mul", "truediv", "pow", "neg", "pos")
COMPARISONS = ("lt", "le", "gt", "ge", "eq", "ne")  # worth 1 or 0


class Monomial(NamedTuple):
    """coefficient · v^exponent."""

    exponent: float
    coefficient: float


def uses(tree: Tree, variable: str) -> bool:
    """Whether the variable occurs in the tree."""
    if not isinstance(tree, tuple):
        return tree == variable
    _, *operands = tree
    return any(uses(operand, variable) for operand in operands)


def has_comparison(tree: Tree) -> bool:
    """Whether a comparison occurs in the tree."""
    if not isinstance(tree, tuple):
        return False
    operation, *operands = tree
    return operation in COMPARISONS or any(map(has_comparison, operands))


def as_monomial(tree: Tree) -> Monomial | None:
    """The tree as a power of its one variable, if it is plainly one."""
    if isinstance(tree, str):
        return Monomial(exponent=1.0, coefficient=1.0)
    if not isinstance(tree, tuple):
        return Monomial(exponent=0.0, coefficient=tree)

    operation, *operands = tree
    match operation, [as_monomial(operand) for operand in operands]:
        case "mul", [Monomial(m, a), Monomial(n, b)]:  # a v^m · b v^n
            return Monomial(m + n, a * b)
        case "truediv", [Monomial(m, a), Monomial(n, b)] if b != 0:  # a v^m / (b v^n)
            return Monomial(m - n, a / b)
        case "pow", [Monomial(m, 1.0), Monomial(0.0, n)]:  # (v^m)^n
            return Monomial(m * n, 1.0)
        case "sqrt", [Monomial(m, a)] if a > 0:  # √(a v^m)
            return Monomial(m / 2, a**0.5)
    return None
