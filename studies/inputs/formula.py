"""Formulas: parsed against a whitelist into a tree, which is walked and never executed."""

import ast
import difflib
import inspect
import operator
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import reduce
from typing import Any

import numpy as np

MOST_CHARACTERS = 10_000
MOST_DEPTH = 200

Tree = float | str | tuple[Any, ...]  # a number, a variable, or (operation, operand, …)

_TOKEN = re.compile(
    r"\s*(?:(?P<number>(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?)|(?P<name>[^\W\d]\w*)"
    r"|(?P<sign>\*\*|[<>=!]=|[-+*/^(),<>])|(?P<other>\S))"
)
_OPERATORS: dict[type, str] = {
    **{ast.Add: "add", ast.Sub: "sub", ast.Mult: "mul", ast.Div: "truediv", ast.Pow: "pow"},
    **{ast.USub: "neg", ast.UAdd: "pos", ast.Lt: "lt", ast.LtE: "le", ast.Gt: "gt"},
    **{ast.GtE: "ge", ast.Eq: "eq", ast.NotEq: "ne"},
}
_ALIASES = {"ln": "log", "min": "minimum", "max": "maximum"}
_ONE_ARGUMENT = (
    "sin cos tan asin acos atan sinh cosh tanh asinh acosh atanh arcsin arccos arctan arcsinh "
    "arccosh arctanh exp expm1 log ln log2 log10 log1p sqrt abs sign floor ceil erf erfc"
)
_FUNCTIONS = {
    **dict.fromkeys(_ONE_ARGUMENT.split(), 1),
    **{"atan2": 2, "arctan2": 2, "hypot": 2, "min": 2, "max": 2, "where": 3},
}
RESERVED = {"x", "y", "z", "t", "u", "pi", *_FUNCTIONS}


def suggestion(name: str, known: Sequence[str]) -> str:
    close = difflib.get_close_matches(name.lower(), known, 1, 0.5)
    return f"did you mean `{close[0]}`?" if close else f"use one of {', '.join(known)}"


@dataclass(frozen=True)
class Formula:
    """A function of `variables`, on NumPy arrays or on JAX's."""

    variables: tuple[str, ...]
    tree: Tree
    text: str = field(compare=False)

    def __call__(self, *values: Any) -> Any:
        named = dict(zip(self.variables, values, strict=True))
        if not all(isinstance(v, np.ndarray | np.generic | float | int) for v in values):
            import jax.numpy

            return _evaluate(self.tree, named, jax.numpy)
        with np.errstate(all="ignore"):
            result = _evaluate(self.tree, {k: np.asarray(v, float) for k, v in named.items()}, np)
        return result + np.zeros(np.broadcast_shapes(*map(np.shape, values)))

    @property
    def __signature__(self) -> inspect.Signature:
        return inspect.Signature(
            [inspect.Parameter(v, inspect.Parameter.POSITIONAL_ONLY) for v in self.variables]
        )

    def without(self, variable: str) -> "Formula":
        """The same formula with one variable less, unless it uses that."""
        others = tuple(v for v in self.variables if v != variable)
        return self if _uses(self.tree, variable) else Formula(others, self.tree, self.text)

    def monomial(self) -> tuple[float, float] | None:
        """(m, c) if the formula is c · v^m in its one variable."""
        return _monomial(self.tree)


def parse(text: str, variables: Sequence[str], constants: Mapping[str, float]) -> Formula:
    if len(text) > MOST_CHARACTERS:
        raise ValueError(f"the formula is longer than the limit of {MOST_CHARACTERS} characters")
    names, source = [], []
    for token in _TOKEN.finditer(text.strip()):
        word = token[0].strip()
        if word in {"&", "|"}:
            raise ValueError(f"a formula has no {word!r}: join conditions with * or max(…, …)")
        if token["other"]:
            raise ValueError(f"{word!r} is not mathematics that a formula may hold: remove it")
        if token["name"]:  # names are numbered, so that `lambda` is as good as any
            names.append(word)
            word = f"n{len(names) - 1}"
        elif token["number"]:
            word = repr(_finite(float(word)))
        source.append("**" if word == "^" else word)
    try:
        node = ast.parse(" ".join(source), mode="eval").body
    except (SyntaxError, RecursionError, MemoryError):
        raise ValueError(
            f"cannot read {text.strip()[:60]!r}: check its brackets, write every product with *, "
            f"and nest at most {MOST_DEPTH} deep"
        ) from None
    meanings = {"pi": np.pi, "π": np.pi, "e": np.e, **constants, **{v: v for v in variables}}
    return Formula(tuple(variables), _Reader(names, meanings).read(node, 0), text)


def _finite(value: float) -> float:
    if not np.isfinite(value):
        raise ValueError("a constant in the formula is undefined, or beyond the limit of 1.8e308")
    return float(value)


@dataclass(frozen=True)
class _Reader:
    names: list[str]
    meanings: Mapping[str, Any]

    def read(self, node: ast.expr, depth: int) -> Tree:
        if depth > MOST_DEPTH:
            raise ValueError(f"the formula nests deeper than the limit of {MOST_DEPTH} operations")
        match node:
            case ast.Constant(value=float(value)):
                return value
            case ast.Name():
                return self.meanings[self._name(node, list(self.meanings), "name")]
            case ast.BinOp() | ast.UnaryOp() if type(node.op) in _OPERATORS:
                parts = [node.left, node.right] if isinstance(node, ast.BinOp) else [node.operand]
                return _join(_OPERATORS[type(node.op)], [self.read(p, depth + 1) for p in parts])
            case ast.Compare():
                sides = [self.read(p, depth + 1) for p in (node.left, *node.comparators)]
                if len(sides) > 3 or (len(sides) == 3 and _compares(sides[1])):
                    raise ValueError("chain at most two comparisons; multiply them for more")
                tests = [
                    _join(_OPERATORS[type(o)], sides[i : i + 2]) for i, o in enumerate(node.ops)
                ]
                return tests[0] if len(tests) == 1 else _join("mul", tests)
            case ast.Call(func=ast.Name() as function, keywords=[]):
                name = self._name(function, list(_FUNCTIONS), "function")
                count, wanted = len(node.args), _FUNCTIONS[name]
                if count != wanted and not (name in {"min", "max"} and count > wanted):
                    raise ValueError(f"`{name}` takes {wanted} argument(s), not {count}")
                return _join(_ALIASES.get(name, name), [self.read(p, depth + 1) for p in node.args])
        raise ValueError("this is not a formula: write decimals with a point, and products with *")

    def _name(self, node: ast.Name, known: list[str], kind: str) -> str:
        name = self.names[int(node.id[1:])]
        if name not in known and name in {*"xyztu"} and kind == "name":
            allowed = ", ".join(v for v in "xyztu" if v in known) or "parameters"
            raise ValueError(f"unknown name `{name}`: this formula may depend only on {allowed}")
        if (
            name not in known
            and name.lower() in {"delta", "dirac", "diracdelta", "δ"}
            and kind == "function"
        ):
            raise ValueError("for all the mass at one point, write `initial = { point = [0.3] }`")
        if name not in known:
            advice = "; or define it under [parameters]" * (kind == "name")
            raise ValueError(f"unknown {kind} `{name}`: {suggestion(name, known)}{advice}")
        return name


def _uses(tree: Tree, variable: str) -> bool:
    return (
        any(_uses(part, variable) for part in tree[1:])
        if isinstance(tree, tuple)
        else tree == variable
    )


def _compares(tree: Tree) -> bool:
    """The middle of a < b < c is evaluated twice, so nesting there would cost exponentially."""
    return isinstance(tree, tuple) and (
        tree[0] in {"lt", "le", "gt", "ge", "eq", "ne"} or any(map(_compares, tree[1:]))
    )


def _join(operation: str, operands: Sequence[Tree]) -> Tree:
    tree = (operation, *operands)
    if not all(isinstance(operand, float) for operand in operands):
        return tree
    with np.errstate(all="ignore"):
        return _finite(_evaluate(tree, {}, np))


def _evaluate(tree: Tree, values: Mapping[str, Any], xp: Any) -> Any:
    if not isinstance(tree, tuple):
        return values[tree] if isinstance(tree, str) else np.float64(tree)
    name, operands = tree[0], [_evaluate(part, values, xp) for part in tree[1:]]
    if name == "pow" and isinstance(tree[2], float) and tree[2] in range(-64, 65):
        return operands[0] ** int(tree[2])  # which has derivatives at zero and below
    if name in _OPERATORS.values():
        return getattr(operator, name)(*operands) * 1.0
    if name in {"erf", "erfc"}:
        if xp is np:
            from scipy import special
        else:
            from jax.scipy import special  # type: ignore[no-redef]
        return getattr(special, name)(*operands)
    if name in {"minimum", "maximum"}:
        return reduce(getattr(xp, name), operands)
    return getattr(xp, name)(*operands)


def _monomial(tree: Tree) -> tuple[float, float] | None:
    if not isinstance(tree, tuple):
        return (1.0, 1.0) if isinstance(tree, str) else (0.0, tree)
    match tree[0], *map(_monomial, tree[1:]):
        case "mul", (float(m), float(a)), (float(n), float(b)):
            return m + n, a * b
        case "truediv", (float(m), float(a)), (float(n), float(b)) if b:
            return m - n, a / b
        case "pow", (float(m), 1.0), (0.0, float(n)):
            return m * n, 1.0
        case "sqrt", (float(m), float(a)) if a > 0:
            return m / 2, a**0.5
    return None
