"""The grid on which a function is searched for bad values, jumps and narrow features."""

import numpy as np

from .functions import Array

SCAN = {1: 16384, 2: 384, 3: 64}  # points per axis, by dimension


def scan_axes(box: Array) -> list[Array]:
    """The centres of equal cells."""
    count = SCAN[len(box)]
    return [low + (high - low) * (np.arange(count) + 0.5) / count for low, high in box]
