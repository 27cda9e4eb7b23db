"""The case that a command names."""

import argparse

import fokkerlab

from ..console import say


def load_with_notes(options: argparse.Namespace) -> fokkerlab.Case:
    """Load the command's case, and tell what was read from its data files."""
    case = fokkerlab.load_case(options.case, dict(options.set))
    for note in case.notes:
        say(f"note: {note}")
    return case
