"""The names that a formula may use, and advice for a name that is not known."""

import difflib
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

_LEAST_SIMILARITY = 0.5  # of a misspelt name to the one that is suggested, from 0 to 1


def suggestion(name: str, known: Sequence[str]) -> str:
    """Advice for an unknown name: the known one that is closest, or else all of them."""
    closest = difflib.get_close_matches(name.lower(), known, n=1, cutoff=_LEAST_SIMILARITY)
    if closest:
        return f"did you mean `{closest[0]}`?"
    return f"use one of {', '.join(known)}"
