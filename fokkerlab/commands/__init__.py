"""What the subcommands do. Each takes the parsed options, and returns its exit status.

Each checks its input before the heavy imports, so that a mistake is told at once.
"""

from .catalogue import cases
from .judging import compare, study, sweep, verify
from .manufacturing import manufacture
from .solving import run

__all__ = ["cases", "compare", "manufacture", "run", "study", "sweep", "verify"]
