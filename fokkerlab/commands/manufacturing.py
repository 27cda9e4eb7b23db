"""`fokkerlab manufacture`."""

import argparse

from ..console import DONE
from .loading import load_with_notes

LANGUAGES = ("c", "fortran", "julia", "matlab", "python")


def manufacture(options: argparse.Namespace) -> int:
    """Print the functions `source` and `exact` of a case, as a file in some language."""
    case = load_with_notes(options)
    from ..output.code import manufactured_code

    print(manufactured_code(case, options.language), end="")
    return DONE
