"""A function of one variable as polynomials on panels, which close in on its kinks and jumps.

That gives its derivatives and integrals from its values alone, all consistent with each other.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
import scipy
from numpy.polynomial import legendre

from fokker_common.round_off import ROUND_OFF

from ..errors import SolverError
from ..pointwise import Array

Table = Any  # SciPy's PPoly, whose module is imported only when it is needed

DEGREE = 7
_SCAN = (np.arange(4096) + 0.5) / 4096  # where the function is sure to be looked at
_ACCURACY = 1e-11  # relative
_FIRST_EDGES = np.linspace(0, 1, 9) ** 1.1  # uneven, so that no jump lies on one by chance
_MOST_PANELS = 20_000
NARROWEST = 1e-14  # of a panel, over the distance of its right end from 0
_NEAREST = 1e-30  # to 0; the coefficients of a narrower panel would overflow

_NODES = (1 + legendre.leggauss(DEGREE + 1)[0]) / 2
_TO_POWERS = np.linalg.inv(np.vander(_NODES))
_CHECKS = np.array([1e-3, 0.5, 1 - 1e-3])
_AT_CHECKS = np.vander(_CHECKS, DEGREE + 1)


def tabulated(function: Callable[[Array], Array], name: str, offset: float = 0.0) -> Table:
    """`function` on [0, 1], which it need not be finite at the ends of.

    Its argument is blurred by the round-off of numbers as large as `offset`.
    """
    scan = function(_SCAN)
    spread = np.ptp(np.quantile(scan, [0.01, 0.99])) or np.ptp(scan)
    edges = _FIRST_EDGES
    while len(edges) < _MOST_PANELS:
        widths = np.diff(edges)
        points = edges[:-1, None] + widths[:, None] * np.r_[_NODES, _CHECKS]
        values = function(points.ravel()).reshape(points.shape)
        first = values[:, :1]  # it is taken off, so that a constant stays exactly one
        powers = (values[:, : DEGREE + 1] - first) @ _TO_POWERS.T
        powers[:, -1:] += first
        scaled = powers / widths[:, None] ** np.arange(DEGREE, -1, -1)
        table = scipy.interpolate.PPoly.construct_fast(np.ascontiguousarray(scaled.T), edges)

        misfits = np.abs(powers @ _AT_CHECKS.T - values[:, DEGREE + 1 :]).max(axis=1)
        np.maximum.at(misfits, np.searchsorted(edges, _SCAN) - 1, np.abs(table(_SCAN) - scan))
        rises = np.ptp(values, axis=1)
        allowed = _ACCURACY * (spread + rises) + ROUND_OFF * np.abs(values).max(axis=1)
        can_shrink = widths > np.maximum(NARROWEST * (edges[1:] + offset), _NEAREST)
        blur = (
            ROUND_OFF * (edges[1:] + offset) * np.median(np.abs(np.diff(values)), axis=1) / widths
        )
        is_coarse = (misfits > allowed + 10 * blur) & can_shrink
        if not is_coarse.any():
            return table
        edges = np.union1d(edges, (edges[:-1] + widths / 2)[is_coarse])
    raise SolverError(f"`{name}` is too rough to be tabulated")


class Parts(NamedTuple):
    """A Gauss rule on the parts into which the edges of a table cut some cells.

    cell:     that of each part.
    place:    of each point within its cell, from 0 to 1; a row for each part.
    weights:  they add up to 1 in each cell.
    position: of each point on the line.
    """

    cell: Array
    place: Array
    weights: Array
    position: Array

    def means(self, values: Array) -> Array:
        """Over each cell, of values at the points."""
        return np.bincount(self.cell, np.einsum("pq,pq->p", self.weights, values))


_POINTS, _WEIGHTS = legendre.leggauss((DEGREE + 1) // 2)


def parts_of(nodes: Array, edges: Array) -> Parts:
    """The rule is exact for a table's polynomials, however narrow a cell is."""
    numbers = np.arange(len(nodes))
    cuts = np.union1d(numbers, np.interp(edges, nodes, numbers))
    cell = cuts[:-1].astype(int)
    shares = np.diff(cuts)[:, None]
    place = (cuts[:-1] - cell)[:, None] + shares * (1 + _POINTS) / 2
    position = nodes[cell, None] + np.diff(nodes)[cell, None] * place
    return Parts(cell, place, shares * _WEIGHTS / 2, position)
