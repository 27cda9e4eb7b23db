"""Where the next run on cells of fixed mass needs more of them.

A cell keeps its label, so the next run cuts the initial cells that had most error at any time, and
nothing is remapped.
"""

import numpy as np

from ..cells.state import Cells
from ..pointwise import Array

GROWTH = 1.6  # of the number of cells, from run to run
_LEAST_PIECES = 1.2  # of any cell, so that no error stays the same in two runs
_ON_THE_WAY = 12  # states between the outputs that count too
_FADED = 0.5  # and their weight
_AT_FRONT = 30  # the weight of the cell at a front, whose error falls more slowly when it is cut


def pieces_for(outputs: list[Cells]) -> Array:
    """Into how many each cell is to be cut, so that the errors become alike."""
    last = outputs[-1]
    masses = last.mesh.masses
    rows = np.linspace(0, len(last.steps) - 1, _ON_THE_WAY).astype(int)
    needs = [_FADED * _needs(masses, last.steps[row]) for row in rows]
    needs += [_needs(masses, state.steps[-1]) for state in outputs]
    shares = np.max(needs, axis=0)
    shares /= shares.mean() + 1e-300
    # The wanted pieces are max(c · share, least), with the c that gives the growth.
    is_wet = masses > 0
    wanted = GROWTH * is_wet.sum()
    factor = GROWTH
    for _ in range(30):
        pieces = np.maximum(factor * shares, _LEAST_PIECES)
        factor *= wanted / pieces[is_wet].sum()
    return pieces


def _needs(masses: Array, widths: Array) -> Array:
    """The fifth root of each cell's squared relative L2 error, which falls like its width⁵."""
    u = masses / widths
    is_gap = masses == 0
    slopes = np.diff(u) / (widths[1:] + widths[:-1]) * 2
    slopes[is_gap[1:] | is_gap[:-1]] = np.nan
    left, right = np.r_[np.nan, slopes], np.r_[slopes, np.nan]
    bends = np.nan_to_num(np.abs(right - left)) * widths
    rises = np.nan_to_num(np.fmax(np.abs(left), np.abs(right))) * widths
    # The mean of a cell stands for its density in the pressure, which is off by rise²/u.
    errors = bends + np.minimum(rises**2 / (u + 1e-300), rises)
    errors[np.r_[False, is_gap[:-1]] | np.r_[is_gap[1:], False]] *= _AT_FRONT
    squares = errors**2 * widths / (masses @ u)
    # A wide cell misplaces its mass, however thin it is, and V and W then feel that.
    spread = masses.sum() ** 2 / (masses @ u)
    squares += masses / masses.sum() * np.minimum(widths / spread, 1) ** 4
    return np.where(is_gap, 0, squares**0.2)
