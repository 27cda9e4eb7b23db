"""The parts of a formula that are searched for spikes. There no background hides a faint one."""

from collections.abc import Iterator

import numpy as np

from .calculus import add, negative
from .intervals import Interval, bounds
from .tree import ARITHMETIC, Tree


def parts_to_search(tree: Tree, variables: set[str], shows_in_whole: bool = True) -> Iterator[Tree]:
    """Those that could have a spike and have only these variables, the inner ones first.

    A term or a factor always `shows_in_whole`. Within a function, a pole often does not, as in
    exp(−1/x). Such a part is searched only together with that function.
    """
    if not isinstance(tree, tuple):
        return
    operation, *operands = tree
    if operation in ("add", "sub"):
        operands = _terms(tree)
    for number, operand in enumerate(operands):
        is_factor = operation in ("mul", "neg") or (operation == "truediv" and number == 0)
        shows = shows_in_whole and (is_factor or operation in ("add", "sub"))
        yield from parts_to_search(operand, variables, shows)

    candidates: list[Tree] = [tree]
    if operation in ("add", "sub"):  # two steps may cancel, but for a short while
        candidates.append(add(*(term for term in operands if _is_step(term))))
    for part in candidates:
        is_known = _variables(part) <= variables
        if is_known and not _is_slow(part) and (shows_in_whole or not _may_have_pole(part)):
            yield part


def _terms(tree: Tree) -> list[Tree]:
    match tree:
        case "add", a, b:
            return _terms(a) + _terms(b)
        case "sub", a, b:
            return _terms(a) + [negative(term) for term in _terms(b)]
    return [tree]


def _variables(tree: Tree) -> set[str]:
    if isinstance(tree, tuple):
        return set().union(*map(_variables, tree[1:]))
    return {tree} if isinstance(tree, str) else set()


def _is_slow(tree: Tree) -> bool:
    """Whether it is a polynomial of low degree, or a mere multiple of a part that is searched."""
    match tree:
        case ("neg" | "pos", _) | ("mul", float(), _) | ("mul" | "truediv", _, float()):
            return True
    return _degree(tree) <= 8 or not _variables(tree)


def _degree(tree: Tree) -> float:
    """That of a polynomial, and else infinity."""
    match tree:
        case float():
            return 0
        case str():
            return 1
        case "add" | "sub" | "neg" | "pos", *operands:
            return max(map(_degree, operands))
        case "mul", a, b:
            return _degree(a) + _degree(b)
        case "truediv", a, float():
            return _degree(a)
        case "pow", a, float(n) if n > 0 and n.is_integer():
            return n * _degree(a)
    return np.inf


def _is_step(tree: Tree) -> bool:
    """Whether it is made of functions that switch from one level to another."""
    if not isinstance(tree, tuple):
        return isinstance(tree, float)
    operation, *operands = tree
    if operation in ARITHMETIC:
        return all(map(_is_step, operands))
    return operation in ("lt", "le", "gt", "ge", "sign", "floor", "ceil", "tanh", "erf", "erfc")


def _may_have_pole(tree: Tree) -> bool:
    if not isinstance(tree, tuple):
        return False
    operation, *operands = tree
    if operation == "truediv":
        has_pole = _may_be_small(operands[1])
    elif operation == "pow":
        is_positive = isinstance(operands[1], float) and operands[1] > 0
        has_pole = not is_positive and _may_be_small(operands[0])
    else:
        has_pole = operation == "tan" or operation.startswith("log")
    return has_pole or any(map(_may_have_pole, operands))


def _may_be_small(tree: Tree) -> bool:
    """False for a number, and for a part such as cosh(…) or 1 + exp(…)."""
    anywhere = Interval(np.array(-np.inf), np.array(np.inf))
    least = bounds(tree, dict.fromkeys(_variables(tree), anywhere)).low
    return not isinstance(tree, float) and bool(least < 1)
