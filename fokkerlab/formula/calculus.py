"""Build trees, and differentiate them exactly.

A jump or a kink is passed over: the derivative is that of the smooth piece on either side.
"""

from collections.abc import Mapping
from functools import lru_cache, reduce

import numpy as np

from .tree import COMPARISONS, Tree

_PIECEWISE_CONSTANT = (*COMPARISONS, "sign", "floor", "ceil")


def add(*terms: Tree) -> Tree:
    """The sum, without the terms that are 0."""
    kept = [term for term in terms if term != 0]
    return reduce(lambda a, b: _joined("add", a, b), kept) if kept else 0.0


def multiply(*factors: Tree) -> Tree:
    """The product, without the factors that are 1."""
    if any(factor == 0 for factor in factors):
        return 0.0
    kept = [factor for factor in factors if factor != 1]
    return reduce(lambda a, b: _joined("mul", a, b), kept) if kept else 1.0


def negative(tree: Tree) -> Tree:
    return -tree if isinstance(tree, float) else ("neg", tree)


def power(base: Tree, exponent: float) -> Tree:
    if exponent == 0:
        return 1.0
    if isinstance(base, float):
        return float(base**exponent)
    return base if exponent == 1 else ("pow", base, float(exponent))


def substituted(tree: Tree, replacements: Mapping[str, Tree]) -> Tree:
    """The tree with other trees in the place of some variables."""
    if isinstance(tree, str):
        return replacements.get(tree, tree)
    if not isinstance(tree, tuple):
        return tree
    operation, *operands = tree
    return (operation, *(substituted(operand, replacements) for operand in operands))


@lru_cache(maxsize=4096)  # equal parts then share one derivative, which is evaluated once
def derivative(tree: Tree, variable: str) -> Tree:
    """∂tree/∂variable, by the chain rule."""
    if not isinstance(tree, tuple):
        return 1.0 if tree == variable else 0.0
    operation, *operands = tree
    slopes = [derivative(operand, variable) for operand in operands]
    if operation in _PIECEWISE_CONSTANT or all(slope == 0 for slope in slopes):
        return 0.0
    if operation == "where":
        return ("where", operands[0], slopes[1], slopes[2])
    if operation in ("minimum", "maximum"):
        rest = (operation, *operands[1:]) if len(operands) > 2 else operands[1]
        first_wins = ("lt" if operation == "minimum" else "gt", operands[0], rest)
        return ("where", first_wins, slopes[0], derivative(rest, variable))
    if len(operands) == 1:
        return multiply(_slope(operation, operands[0]), slopes[0])
    return _of_two(tree, *slopes)


def _of_two(tree: Tree, da: Tree, db: Tree) -> Tree:
    match tree:
        case "add", _, _:
            return add(da, db)
        case "sub", _, _:
            return add(da, negative(db))
        case "mul", a, b:
            return add(multiply(da, b), multiply(a, db))
        case "truediv", a, b:
            return add(multiply(da, power(b, -1)), negative(multiply(a, db, power(b, -2))))
        case "pow", a, float(n):
            return multiply(n, power(a, n - 1), da)
        case "pow", a, b:
            of_base = multiply(b, power(a, -1), da) if da != 0 else 0.0
            return multiply(tree, add(of_base, multiply(("log", a), db)))
        case "hypot", a, b:
            return multiply(add(multiply(a, da), multiply(b, db)), power(tree, -1))
        case "atan2" | "arctan2", a, b:
            turn = add(multiply(b, da), negative(multiply(a, db)))
            return multiply(turn, power(add(power(a, 2), power(b, 2)), -1))
    raise AssertionError(f"no derivative of {tree}")


def _slope(function: str, a: Tree) -> Tree:
    """The derivative of a function of one argument, at a."""
    square = power(a, 2)
    bell = multiply(float(2 / np.sqrt(np.pi)), ("exp", negative(square)))
    slopes: dict[str, Tree] = {
        "pos": 1.0,
        "neg": -1.0,
        "sin": ("cos", a),
        "cos": negative(("sin", a)),
        "tan": power(("cos", a), -2),
        "asin": power(add(1.0, negative(square)), -0.5),
        "acos": negative(power(add(1.0, negative(square)), -0.5)),
        "atan": power(add(1.0, square), -1),
        "sinh": ("cosh", a),
        "cosh": ("sinh", a),
        "tanh": add(1.0, negative(power(("tanh", a), 2))),
        "asinh": power(add(square, 1.0), -0.5),
        "acosh": power(add(square, -1.0), -0.5),
        "atanh": power(add(1.0, negative(square)), -1),
        "exp": ("exp", a),
        "expm1": ("exp", a),
        "log": power(a, -1),
        "log2": multiply(float(1 / np.log(2)), power(a, -1)),
        "log10": multiply(float(1 / np.log(10)), power(a, -1)),
        "log1p": power(add(1.0, a), -1),
        "sqrt": multiply(0.5, power(a, -0.5)),
        "abs": ("sign", a),
        "erf": bell,
        "erfc": negative(bell),
    }
    return slopes[function.replace("arc", "a")]


def _joined(operation: str, a: Tree, b: Tree) -> Tree:
    if isinstance(a, float) and isinstance(b, float):
        return a + b if operation == "add" else a * b
    return (operation, a, b)
