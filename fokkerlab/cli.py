"""The `fokkerlab` command, with an exit status for each kind of failure.

Importing the solvers takes long enough for a user to press Ctrl-C. So it waits until `main` is
ready for that, and this file begins with light imports only.
"""

import argparse
import sys
import warnings
from collections.abc import Sequence
from io import TextIOWrapper
from typing import Any

from .console import BAD_INPUT, INTERRUPTED, NOT_DELIVERED, say
from .interrupts import plain_interrupts


def main(arguments: Sequence[str] | None = None) -> int:
    """Run the command with these arguments, or the program's own, and return its exit status."""
    _escape_unprintable_signs()
    try:
        with plain_interrupts():
            from .arguments import command_parser

            options = command_parser().parse_args(arguments)
    except KeyboardInterrupt:
        say("interrupted")
        return INTERRUPTED
    return _run(options)


def _run(options: argparse.Namespace) -> int:
    """Call the subcommand, and turn its failure into a message and a status."""
    from lagrangian import SolverError

    try:
        with plain_interrupts(), warnings.catch_warnings():
            warnings.showwarning = _show_warning  # until the end of the block
            return int(options.command(options))
    except (ValueError, OSError) as error:
        say(f"error: {error}")
        return BAD_INPUT
    except (SolverError, MemoryError) as error:
        cause = str(error) or "out of memory: lower `modes` or `points`"
        say(f"error: {cause}")
        return NOT_DELIVERED
    except KeyboardInterrupt:
        if hasattr(options, "store"):
            say("interrupted; finished runs are kept, and the same command goes on from there")
        else:
            say("interrupted; a run starts anew each time")
        return INTERRUPTED


def _escape_unprintable_signs() -> None:
    """Keep a sign that the console lacks, such as τ in Windows-1252, from raising an error."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, TextIOWrapper) and stream.errors in ("strict", "surrogateescape"):
            stream.reconfigure(errors="backslashreplace")


def _show_warning(message: Warning | str, *_place: Any, **_more: Any) -> None:
    """Print a warning without the line of our source that raised it."""
    say(f"warning: {message}")
