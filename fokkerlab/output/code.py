"""A manufactured solution as a file of code, by SymPy's printers.

The expressions are built from the trees of the formulas. No text of a case is ever evaluated.
"""

import operator
import re
from collections.abc import Callable, Mapping
from functools import cache, reduce
from math import isfinite
from typing import Any, NamedTuple

import sympy
from sympy.printing.c import C99CodePrinter
from sympy.printing.fortran import FCodePrinter
from sympy.printing.julia import JuliaCodePrinter
from sympy.printing.numpy import SciPyPrinter
from sympy.printing.octave import OctaveCodePrinter

from ..arrays import AXES
from ..case.case import Case
from ..case.manufactured import exact_tree, source_tree
from ..formula.tree import ARITHMETIC, Tree

_DIGITS = 17  # which give back every double
_LARGEST_INTEGER = 100  # a larger whole number stays a float, so that no product overflows
_RELATIONS = {"lt": "<", "le": "<=", "gt": ">", "ge": ">=", "eq": "==", "ne": "!="}
# These are left to each language as they stand. SymPy would simplify them by its own rules, such
# as max(x, 0) with an integer in Fortran, or a comparison that is no number.
_VERBATIM = {*_RELATIONS, "where", "minimum", "maximum", "abs", "sign", "floor", "ceil"}
_VERBATIM |= {"expm1", "log1p", "erf", "erfc", "asinh", "acosh", "atanh"}
_COMPOSED: dict[str, Callable[..., Any]] = {
    "log2": lambda a: sympy.log(a) / sympy.log(2).evalf(_DIGITS),
    "log10": lambda a: sympy.log(a) / sympy.log(10).evalf(_DIGITS),
    "hypot": lambda a, b: sympy.sqrt(a**2 + b**2),
}


class _Function(NamedTuple):
    """A function of the file: names for the parts that it repeats, and its value."""

    name: str
    arguments: list[str]
    parts: list[tuple[Any, Any]]
    value: Any


def manufactured_code(case: Case, language: str) -> str:
    """The functions `source` and `exact` of (x, …, t). A ValueError tells why there are none."""
    arguments = [*AXES[: case.dimension], "t"]
    trees = {"source": source_tree(case), "exact": exact_tree(case)}
    functions = []
    for name, tree in trees.items():
        value = _expression(tree)
        parts: list[tuple[Any, Any]] = []
        # A part of a branch must not be taken out of it, as Julia stops at a root of −1. An
        # anonymous function of MATLAB has no statements.
        if language != "matlab" and not value.has(sympy.Function("where_")):
            parts, (value,) = sympy.cse(value, sympy.numbered_symbols("w"))
        parts = [(part, _with_short_numbers(of)) for part, of in parts]
        functions.append(_Function(name, arguments, parts, _with_short_numbers(value)))
    mark, write = _WRITERS[language]
    name = re.sub(r"[^\w .-]", "_", case.name, flags=re.ASCII)
    heading = [
        f"A manufactured solution of the case {name}, from `fokkerlab manufacture`.",
        "u = exact solves  u_t = div(M (grad P(u) + u grad V) - b u) + source.",
        "Start from exact, and see that your walls are those which it meets.",
    ]
    return "".join(f"{mark} {line}\n" for line in heading) + write(functions)


def _expression(tree: Tree) -> Any:
    @cache  # a derivative repeats its parts many times
    def convert(part: Tree) -> Any:
        if isinstance(part, str):
            return sympy.Symbol(part, real=True)
        if not isinstance(part, tuple):
            return _number(part)
        operation, *operands = part
        return _applied(operation, [convert(operand) for operand in operands])

    return convert(tree)


def _number(value: float) -> Any:
    if not isfinite(value):
        raise ValueError("a formula holds a number that is not finite, which code cannot have")
    if value == int(value) and abs(value) <= _LARGEST_INTEGER:
        return sympy.Integer(int(value))
    return sympy.Float(value, _DIGITS)


def _with_short_numbers(value: Any) -> Any:
    """Each double as its shortest decimal: 2.4 would else be printed as 2.3999999999999999."""
    floats = value.atoms(sympy.Float)
    return value.xreplace({old: sympy.Float(repr(float(old)), _DIGITS + 3) for old in floats})


def _applied(operation: str, values: list[Any]) -> Any:
    operation = operation.replace("arc", "a")
    if operation in ARITHMETIC:
        return getattr(operator, operation)(*values)
    if operation in ("minimum", "maximum"):  # of any number of operands
        return reduce(sympy.Function(f"{operation}_"), values)
    if operation in _VERBATIM:
        return sympy.Function(f"{operation}_")(*values)
    if operation in _COMPOSED:
        return _COMPOSED[operation](*values)
    return getattr(sympy, operation)(*values)


def _spelt(relation: str, forms: Mapping[str, str], unequal: str = "!=") -> dict[str, Any]:
    """SymPy's table of a language's forms for `_VERBATIM`. By default, a function keeps its name.

    The form `relation` takes the two sides, and then their `sign`.
    """
    every_form = {name: f"{name}({{0}})" for name in _VERBATIM} | dict(forms)
    for name, sign in (_RELATIONS | {"ne": unequal}).items():
        every_form[name] = relation.replace("{sign}", sign)
    return {f"{name}_": [(lambda *_: True, form.format)] for name, form in every_form.items()}


def _in_c(functions: list[_Function]) -> str:
    forms = {
        "where": "(({0}) != 0 ? ({1}) : (double) ({2}))",
        "minimum": "fmin({0}, {1})",
        "maximum": "fmax({0}, {1})",
        "abs": "fabs({0})",
        "sign": "((double) ((({0}) > 0) - (({0}) < 0)))",
    }
    spelt = _spelt("((double) (({0}) {sign} ({1})))", forms)
    # Macros such as M_SQRT2 are no part of standard C.
    code = C99CodePrinter({"user_functions": spelt, "math_macros": {}, "inline": True}).doprint
    lines = ["", "#include <math.h>"]
    for name, arguments, parts, value in functions:
        lines += ["", f"double {name}({', '.join(f'double {x}' for x in arguments)})", "{"]
        lines.append(f"    {' '.join(f'(void) {x};' for x in arguments)}")
        lines += [f"    const double {part} = {code(of)};" for part, of in parts]
        lines += [f"    return {code(value)};", "}"]
    return "\n".join(lines) + "\n"


def _in_fortran(functions: list[_Function]) -> str:
    forms = {
        "where": "merge(dble({1}), dble({2}), ({0}) /= 0)",
        "minimum": "min(dble({0}), dble({1}))",
        "maximum": "max(dble({0}), dble({1}))",
        "sign": "merge(0d0, sign(1d0, dble({0})), ({0}) == 0)",
        "floor": "dble(floor({0}))",
        "ceil": "dble(ceiling({0}))",
        # Fortran has neither function. These forms lose no digits near 0.
        "expm1": "(2*exp(({0})/2)*sinh(({0})/2))",
        "log1p": "(2*atanh(({0})/(2 + ({0}))))",
    }
    spelt = _spelt("merge(1d0, 0d0, ({0}) {sign} ({1}))", forms, unequal="/=")
    settings = {"user_functions": spelt, "source_format": "free", "standard": 2008}
    printer = FCodePrinter(settings | {"precision": _DIGITS, "name_mangling": False})

    def assignment(target: object, value: Any) -> list[str]:
        return [f"    {line}" for line in printer.doprint(value, str(target)).splitlines()]

    lines = ["", "module manufactured", "  implicit none", "contains"]
    for name, arguments, parts, value in functions:
        listed = ", ".join(arguments)
        lines += ["", f"  elemental double precision function {name}({listed})"]
        lines.append(f"    double precision, intent(in) :: {listed}")
        lines += [f"    double precision :: {part}" for part, _ in parts]
        for target, of in (*parts, (name, value)):
            lines += assignment(target, of)
        lines.append(f"  end function {name}")
    return "\n".join([*lines, "", "end module manufactured"]) + "\n"


def _in_julia(functions: list[_Function]) -> str:
    forms = {
        "where": "(({0}) != 0 ? float({1}) : float({2}))",
        "minimum": "min({0}, {1})",
        "maximum": "max({0}, {1})",
    }
    spelt = _spelt("float(({0}) {sign} ({1}))", forms)
    code = JuliaCodePrinter({"user_functions": spelt}).doprint
    lines = []
    for name, arguments, parts, value in functions:
        lines += ["", f"function {name}({', '.join(arguments)})"]
        lines += [f"    {part} = {code(of)}" for part, of in parts]
        lines += [f"    return float({code(value)})", "end"]
    if any("erf" in line for line in lines):
        lines = ["", "using SpecialFunctions: erf, erfc", *lines]
    return "\n".join(lines) + "\n"


def _in_matlab(functions: list[_Function]) -> str:
    """A script that defines handles. A file of functions could export only its first."""
    forms = {
        "where": "choose({0}, {1}, {2})",
        "minimum": "min({0}, {1})",
        "maximum": "max({0}, {1})",
    }
    spelt = _spelt("double(({0}) {sign} ({1}))", forms, unequal="~=")
    code = OctaveCodePrinter({"user_functions": spelt}).doprint
    lines = []
    for name, arguments, _, value in functions:
        in_their_shape = f"zeros(size({' + '.join(arguments)}))"
        lines += ["", f"{name} = @({', '.join(arguments)}) {code(value)} + {in_their_shape};"]
    if any("choose(" in line for line in lines):
        lines = [
            "",
            "% choose(c, a, b) is a where c is not 0, and else b, even if the other one is NaN.",
            "pick = @(c, both) reshape(both((1:numel(c))' + numel(c)*(c(:) == 0)), size(c));",
            "spread = @(c, a, b, o) pick(c + o, [reshape(a + o, [], 1); reshape(b + o, [], 1)]);",
            "choose = @(c, a, b) spread(c, a, b, zeros(size(c + a + b)));",
            *lines,
        ]
    return "\n".join(lines) + "\n"


def _in_python(functions: list[_Function]) -> str:
    forms = {name: f"numpy.{name}({{0}})" for name in _VERBATIM} | {
        "where": "numpy.where({0}, {1}, {2})",
        "minimum": "numpy.minimum({0}, {1})",
        "maximum": "numpy.maximum({0}, {1})",
        **{name: f"numpy.arc{name[1:]}({{0}})" for name in ("asinh", "acosh", "atanh")},
        "erf": "scipy.special.erf({0})",
        "erfc": "scipy.special.erfc({0})",
    }
    spelt = _spelt("(1.0*(({0}) {sign} ({1})))", forms)
    code = SciPyPrinter({"user_functions": spelt}).doprint
    lines = []
    for name, arguments, parts, value in functions:
        listed = ", ".join(arguments)
        as_floats = ", ".join(f"numpy.asarray({x}, float)" for x in arguments)
        lines += ["", "", f"def {name}({listed}):", f"    {listed} = {as_floats}"]
        lines += [f"    {part} = {code(of)}" for part, of in parts]
        lines.append(f"    return {code(value)} + numpy.zeros(numpy.broadcast({listed}).shape)")
    imports = ["", "import numpy"]
    for module in ("scipy.constants", "scipy.special"):
        if any(module in line for line in lines):
            imports.append(f"import {module}")
    return "\n".join(imports + lines) + "\n"


# By language: the mark of a comment, and what writes the functions.
_WRITERS = {
    "c": ("//", _in_c),
    "fortran": ("!", _in_fortran),
    "julia": ("#", _in_julia),
    "matlab": ("%", _in_matlab),
    "python": ("#", _in_python),
}
