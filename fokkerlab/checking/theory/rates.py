"""The relaxation rates on a line between two walls, from a chain of hops between close nodes.

The chain's rates are the squared singular values of a bidiagonal matrix. Bisection finds those to
full relative accuracy, however small they are (Demmel and Kahan, 1990). Its error falls like h²,
which Romberg's extrapolation removes.
"""

from functools import reduce

import numpy as np

from ...arrays import Array
from .line import Line
from .moments import Known

COUNT = 3
_DEPTH = 1200  # in kT above the lowest U: the line is cut off there, and for a check at half of it


def relaxation_rates(lines: list[Line]) -> Known | None:
    """The slowest rates of a product of lines, which are sums of theirs."""
    if any("periodic" in line.walls for line in lines):
        return None
    found = []
    for depth, cells in ((_DEPTH, (4, 8, 16)), (_DEPTH / 2, (2, 4, 8))):
        by_line = []
        for line in lines:
            edges = _edges(line, depth)
            if edges is None:
                return None
            by_line.append(_extrapolated([_chain_rates(line, edges, count) for count in cells]))
        sums = np.sort(reduce(np.add.outer, by_line).ravel())
        found.append(sums[sums > 0][:COUNT])
    rates, uncertainty = Known.from_pair(*found)
    return Known(rates, uncertainty + 1e-11 * rates)


def _edges(line: Line, depth: float) -> Array | None:
    """The panels up to that depth. None if a well or an exit, with its own rate, lies beyond."""
    edges = line.panels(depth)
    if edges is None:
        return None
    heights = line.potential(edges)
    first, *_, last = np.flatnonzero(heights < heights.min() + depth)
    for wall, outwards in zip(line.walls, (heights[first::-1], heights[last:])):
        if len(outwards) > 1 and (wall == "absorbing" or np.diff(outwards).min() <= 0):
            return None
    return edges[first : last + 1]


def _chain_rates(line: Line, edges: Array, cells: int) -> Array:
    """The least eigenvalues, with the 0 of a closed line, on so many cells in each panel."""
    from scipy.linalg import eigh_tridiagonal

    widths = np.repeat(np.diff(edges) / cells, cells)
    starts = (edges[:-1, None] + np.diff(edges)[:, None] * np.arange(cells) / cells).ravel()
    nodes = np.r_[starts, edges[-1]]
    middles = starts + widths / 2
    volumes = (np.r_[widths, 0] + np.r_[0, widths]) / 2
    heights = line.potential(nodes)
    passes = line.potential(middles)
    conductances = line.diffusivity(middles) / widths
    up = conductances / volumes[:-1] * np.exp(heights[:-1] - passes)  # the rates of the hops
    down = conductances / volumes[1:] * np.exp(heights[1:] - passes)
    # These beside a zero diagonal make a matrix whose eigenvalues are ± the singular values.
    entries = np.sqrt(np.column_stack([up, down])).ravel()
    if line.walls[0] == "absorbing":
        entries = entries[1:]
    if line.walls[1] == "absorbing":
        entries = entries[:-1]
    size = len(entries) + 1
    first = (size + 1) // 2  # of the positive eigenvalues
    singular = eigh_tridiagonal(
        np.zeros(size), entries, True, "i", (first, first + COUNT - 1), tol=1e-300
    )
    if "absorbing" in line.walls:
        return singular**2
    return np.r_[0, singular**2]


def _extrapolated(values: list[Array]) -> Array:
    coarse, middle, fine = values
    return (64 * fine - 20 * middle + coarse) / 45
