"""The names that a formula may use, and advice for a name that is not known."""

import difflib
import re
from collections.abc import Sequence

import numpy as np

VARIABLES = ("x", "y", "z", "t", "u")  # each key of a case may use some of them
CONSTANTS = {"pi": np.pi, "π": np.pi, "e": np.e}

_OF_ONE_ARGUMENT = (
    "sin cos tan asin acos atan sinh cosh tanh asinh acosh atanh arcsin arccos arctan arcsinh "
    "arccosh arctanh exp expm1 log ln log2 log10 log1p sqrt abs sign floor ceil erf erfc"
)
# Each function, with the number of its arguments.
FUNCTIONS = {
    **dict.fromkeys(_OF_ONE_ARGUMENT.split(), 1),
    "atan2": 2,
    "arctan2": 2,
    "hypot": 2,
    "min": 2,
    "max": 2,
    "where": 3,
}
TAKE_MORE_ARGUMENTS = ("min", "max")
NUMPY_NAMES = {"ln": "log", "min": "minimum", "max": "maximum"}  # where they differ from ours

# No parameter may have one of these names. One that is called `e` hides Euler's number.
RESERVED = {*VARIABLES, "pi", *FUNCTIONS}

# A name that is taken from a module, as in a Python program.
_FROM_A_MODULE = re.compile(
    r"(?<![A-Za-z_])(?:np|numpy|jnp|jax|math|scipy|special|sp|sympy|torch)(?:\.[A-Za-z_]\w*)+"
)
# What a formula has in place of such a function, if it is not the same name.
IN_PLACE_OF = {
    "minimum": "min(a, b)",
    "maximum": "max(a, b)",
    "absolute": "abs(x)",
    "fabs": "abs(x)",
    "power": "a^b",
    "pow": "a^b",
    "square": "x^2",
    "heaviside": "(x > 0)",
    "radians": "x*pi/180",
    "deg2rad": "x*pi/180",
    "degrees": "x*180/pi",
    "clip": "min(max(x, a), b)",
}
_ARGUMENTS = {1: "x", 2: "a, b", 3: "condition, a, b"}  # in advice, by their number

_LEAST_SIMILARITY = 0.5  # of a misspelt name to the one that is suggested, from 0 to 1


def suggestion(name: str, known: Sequence[str]) -> str:
    """Advice for an unknown name: the known one that is closest, or else all of them."""
    closest = difflib.get_close_matches(name.lower(), known, n=1, cutoff=_LEAST_SIMILARITY)
    if closest:
        return f"did you mean `{closest[0]}`?"
    return f"use one of {', '.join(known)}"


def check_no_modules(text: str) -> None:
    """Raise for a name such as np.cos, and say how a formula writes it."""
    found = _FROM_A_MODULE.search(text)
    if found is None:
        return
    written = found[0]
    module, _, name = written.rpartition(".")
    if name in CONSTANTS:
        advice = f"write `{name}`"
    elif name in FUNCTIONS:
        advice = f"write `{name}({_ARGUMENTS[FUNCTIONS[name]]})`"
    elif name in IN_PLACE_OF:
        advice = f"write `{IN_PLACE_OF[name]}`"
    else:
        advice = f"it has no `{name}` either; its functions are {', '.join(FUNCTIONS)}"
    raise ValueError(f"a formula is not Python, and has no `{module}.` as in `{written}`: {advice}")
