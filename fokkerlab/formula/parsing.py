"""From the text of a formula to its tree.

The text is split into tokens, and any sign that is not mathematics is refused. Python's parser then
finds the precedence of the operators. Its result is only read, node by node, and never compiled.
"""

import ast
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from .evaluating import Program
from .tree import Tree, has_comparison
from .vocabulary import (
    CONSTANTS,
    FUNCTIONS,
    IN_PLACE_OF,
    NUMPY_NAMES,
    TAKE_MORE_ARGUMENTS,
    VARIABLES,
    check_no_modules,
    suggestion,
)

MOST_CHARACTERS = 10_000
MOST_DEPTH = 200  # of nested operations; trees are walked by recursion
_QUOTED_CHARACTERS = 60  # of a faulty formula, in a message

_TOKEN = re.compile(
    r"""\s*(?:
        (?P<number> (?:[0-9]+\.?[0-9]* | \.[0-9]+) (?:[eE][-+]?[0-9]+)? )
      | (?P<name>   [^\W\d]\w* )
      | (?P<sign>   \*\* | [<>=!]= | [-+*/^(),<>] )
      | (?P<other>  \S )
    )""",
    re.VERBOSE,
)
_OPERATIONS: dict[type, str] = {
    ast.Add: "add",
    ast.Sub: "sub",
    ast.Mult: "mul",
    ast.Div: "truediv",
    ast.Pow: "pow",
    ast.USub: "neg",
    ast.UAdd: "pos",
    ast.Lt: "lt",
    ast.LtE: "le",
    ast.Gt: "gt",
    ast.GtE: "ge",
    ast.Eq: "eq",
    ast.NotEq: "ne",
}
_NAMES_OF_A_POINT_MASS = ("delta", "dirac", "diracdelta", "δ")


def parse_tree(text: str, variables: Sequence[str], parameters: Mapping[str, float]) -> Tree:
    """The tree of a formula in these variables. Any other text raises ValueError, with advice."""
    if len(text) > MOST_CHARACTERS:
        raise ValueError(f"the formula is longer than the limit of {MOST_CHARACTERS} characters")
    check_no_modules(text)
    source, names = _as_python(text)
    try:
        root = ast.parse(source, mode="eval").body
    except (SyntaxError, RecursionError, MemoryError):  # the last two come of deep nesting
        raise ValueError(
            f"cannot read {text.strip()[:_QUOTED_CHARACTERS]!r}: check its brackets, write every "
            f"product with *, and nest at most {MOST_DEPTH} deep"
        ) from None
    meanings: dict[str, Tree] = {**CONSTANTS, **parameters}
    for variable in variables:
        meanings[variable] = variable
    return _Reader(names, meanings).read(root, depth=0)


def _as_python(text: str) -> tuple[str, dict[str, str]]:
    """The formula in Python's syntax, and the user's name for each name in that.

    The names become n0, n1, …, so that a keyword such as `lambda` is as good as any other.
    """
    words = []
    names: dict[str, str] = {}
    for token in _TOKEN.finditer(text.strip()):
        if token["name"]:
            stand_in = f"n{len(names)}"
            names[stand_in] = token["name"]
            words.append(stand_in)
        elif token["number"]:
            words.append(repr(_finite(float(token["number"]))))
        elif token["sign"]:
            words.append(token["sign"].replace("^", "**"))
        elif token["other"] in ("&", "|"):
            raise ValueError(
                f"a formula has no {token['other']!r}: join conditions with * or max(…, …)"
            )
        else:
            advice = ', or for a data file write { file = "…" }' if token["other"] == "." else ""
            raise ValueError(
                f"{token['other']!r} is not mathematics that a formula may hold: remove it{advice}"
            )
    return " ".join(words), names


@dataclass(frozen=True)
class _Reader:
    """Reads the nodes of Python's parser into a tree."""

    names: Mapping[str, str]  # the user's name for each stand-in
    meanings: Mapping[str, Tree]  # of the user's names, other than functions

    def read(self, node: ast.expr, depth: int) -> Tree:
        """The tree of a node, which lies `depth` operations below the root."""
        if depth > MOST_DEPTH:
            raise ValueError(f"the formula nests deeper than the limit of {MOST_DEPTH} operations")
        match node:
            case ast.Constant(value=float(value)):
                return value
            case ast.Name(id=stand_in):
                return self._meaning(self.names[stand_in])
            case ast.UnaryOp(op=sign, operand=operand) if type(sign) in _OPERATIONS:
                return _joined(_OPERATIONS[type(sign)], [self.read(operand, depth + 1)])
            case ast.BinOp(left=left, op=sign, right=right) if type(sign) in _OPERATIONS:
                operands = [self.read(left, depth + 1), self.read(right, depth + 1)]
                return _joined(_OPERATIONS[type(sign)], operands)
            case ast.Compare(left=left, ops=signs, comparators=others):
                sides = [self.read(side, depth + 1) for side in (left, *others)]
                return _comparison([_OPERATIONS[type(sign)] for sign in signs], sides)
            case ast.Call(func=ast.Name(id=stand_in), args=arguments, keywords=[]):
                operation = _function(self.names[stand_in], len(arguments))
                return _joined(operation, [self.read(part, depth + 1) for part in arguments])
        raise ValueError("this is not a formula: write decimals with a point, and products with *")

    def _meaning(self, name: str) -> Tree:
        """The variable, or the value of the parameter or constant, of this name."""
        if name in self.meanings:
            return self.meanings[name]
        if name in VARIABLES:
            allowed = ", ".join(other for other in VARIABLES if other in self.meanings)
            raise ValueError(
                f"unknown name `{name}`: this formula may depend only on {allowed or 'parameters'}"
            )
        # A constant that merely looks like the name, as pi does like phi, would be bad advice.
        known = [
            other for other in self.meanings if other not in CONSTANTS or other == name.lower()
        ]
        advice = f", or {suggestion(name, known)}" if known else ""
        raise ValueError(f"unknown name `{name}`: define it under [parameters]{advice}")


def _function(name: str, count: int) -> str:
    """The operation for a call of this function with so many arguments."""
    if name.lower() in _NAMES_OF_A_POINT_MASS:
        raise ValueError("for all the mass at one point, write `initial = { point = [0.3] }`")
    if name in IN_PLACE_OF:
        raise ValueError(f"unknown function `{name}`: write `{IN_PLACE_OF[name]}`")
    if name not in FUNCTIONS:
        raise ValueError(f"unknown function `{name}`: {suggestion(name, list(FUNCTIONS))}")
    wanted = FUNCTIONS[name]
    if count < wanted or (count > wanted and name not in TAKE_MORE_ARGUMENTS):
        raise ValueError(f"`{name}` takes {wanted} argument(s), not {count}")
    return NUMPY_NAMES.get(name, name)


def _comparison(operations: Sequence[str], sides: Sequence[Tree]) -> Tree:
    """The tree of a < b, or of a < b < c, which is (a < b) · (b < c)."""
    if len(sides) == 2:
        return _joined(operations[0], sides)
    # The middle is evaluated twice, so chains nested there would cost exponentially.
    if len(sides) > 3 or has_comparison(sides[1]):
        raise ValueError("chain at most two comparisons; multiply them for more")
    first = _joined(operations[0], sides[:2])
    second = _joined(operations[1], sides[1:])
    return _joined("mul", [first, second])


def _joined(operation: str, operands: Sequence[Tree]) -> Tree:
    """The tree of an operation; or its value, if all its operands are numbers."""
    tree = (operation, *operands)
    if not all(isinstance(operand, float) for operand in operands):
        return tree
    with np.errstate(all="ignore"):
        return _finite(Program(tree)({}, np)[0])


def _finite(value: float) -> float:
    if not np.isfinite(value):
        raise ValueError("a constant in the formula is undefined, or beyond the limit of 1.8e308")
    return float(value)
