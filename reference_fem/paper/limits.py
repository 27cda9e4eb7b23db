"""The limits on the lattice and on its steps."""

from numbers import Integral, Real

import numpy as np

MOST_NODES = (1_000_000, 1500, 100)  # per axis, by dimension: about 8 GB
MOST_STEPS = 1_000_000


def check_limits(dimension: int, span: float, nodes: int, tau: float) -> None:
    most = MOST_NODES[dimension - 1]
    if not (isinstance(nodes, Integral) and 2 <= nodes <= most):
        raise ValueError(f"`nodes` must be a whole number from 2 to {most}, the limit for memory")
    if not (isinstance(tau, Real) and span / MOST_STEPS <= tau < np.inf):
        raise ValueError(f"`tau` must be a positive number that implies at most {MOST_STEPS} steps")
