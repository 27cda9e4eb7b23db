"""Find where the data jump."""

from collections.abc import Callable

import numpy as np
from scipy import ndimage

from .problem import Array, Problem, grid, potential_values


def jumps(problem: Problem, sample: Callable[..., Array], axis: int) -> tuple[Array, Array]:
    """Where a function, summed over a few lines along this axis, changes abruptly.

    The places run from −1 to 1, and the heights are relative to the range of the sum.
    """

    def profile(unit: Array) -> Array:
        others = np.linspace(-0.99, 0.98, 12)
        units = [unit if a == axis else others for a in range(len(problem.box))]
        values = sample(problem, *grid(problem, units))
        return np.moveaxis(values, axis, 0).reshape(len(unit), -1).sum(axis=1)

    scan = np.linspace(-1, 1, 2002)[1:-1]
    values = profile(scan)
    changes, noise = np.abs(np.diff(values)), 1e-9 * np.abs(values).max()
    cells = np.flatnonzero(changes > 10 * ndimage.median_filter(changes, 5) + noise)[:16]
    if not cells.size:
        return np.empty(0), np.empty(0)
    low, high = scan[cells], scan[cells + 1]
    for _ in range(45):
        middle = (low + high) / 2
        left = np.abs(profile(middle) - profile(low)) > np.abs(profile(high) - profile(middle))
        low, high = np.where(left, low, middle), np.where(left, middle, high)
    return high, np.abs(profile(high) - profile(low)) / np.ptp(values)


def refuse_a_jump_in_the_potential(problem: Problem) -> None:
    """It has no gradient at any quadrature point, so the elements would not feel it."""
    for axis, (low, high) in enumerate(problem.box):
        places, heights = jumps(problem, potential_values, axis)
        if (heights > 1e-6).any():
            place = low + (high - low) * (places[heights.argmax()] + 1) / 2
            raise ValueError(f"`potential` jumps near {'xyz'[axis]} = {place:.6g}: smooth it")
