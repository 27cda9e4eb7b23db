"""What the estimates of all three schemes share.

Each compares a run with the run before it. If the changes from run to run keep shrinking by a ratio
r, the error that is left is the last change times r + r² + … = r / (1 − r).
"""

from collections.abc import Iterator

import numpy as np

from ..pointwise import Array
from ..solution import Solution
from ..space.quadrature import Rule

# Ever better runs, each with its estimated relative L2 error at every output time.
Runs = Iterator[tuple[Solution, Array]]

FINEST_STEP_TOLERANCE = 1e-14  # below this, the local errors are round-off

# These are empirical; the `honesty` study and `tests/lagrangian/control` hold them.
SAFETY = 1.5  # the estimate, over what the runs show
STALLED = 0.75  # changes that shrink by no more than this show that the runs do not converge
_SLOWEST = 0.9  # changes that shrink more slowly are taken to shrink by this ratio


def l2_norms(rule: Rule, densities: Array) -> Array:
    """The norm of each row."""
    return np.sqrt(densities**2 @ rule.weights)


def remaining(ratio: Array | float) -> Array:
    """The error that is left, over the last change. It is never taken to be less than 1."""
    ratio = np.minimum(ratio, _SLOWEST)
    return np.maximum(ratio / (1 - ratio), 1)
