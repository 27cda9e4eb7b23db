"""What every command tells its caller: messages, and an exit status."""

import sys

DONE = 0
VERDICT_FAILED = 1
BAD_INPUT = 2  # as argparse has it; also for a file that cannot be written
NOT_DELIVERED = 3  # the solver failed, or missed its tolerance
INTERRUPTED = 130  # as shells report Ctrl-C


def say(message: str) -> None:
    """Print a note, a warning or an error, apart from the results that a script may read."""
    print(f"fokkerlab: {message}", file=sys.stderr)
