"""Where a front lies inside its cell.

Under P ∝ uᵐ, the density near a front is a root of the distance, but the *level* uᵐ⁻¹ is linear in
it. So a plane is fitted to the level on the nodes a little inside, and continued outwards. The
front is where that crosses 0.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np
import scipy
from scipy import sparse

from fokker_common.functions import Array

from ..data.quadrature import along_each
from .axis import Axis

_REACH = 4  # nodes to each side, on which a plane is fitted
_WIDTH = 3  # the weight of one that is k nodes away is exp(−k²/_WIDTH)
_INSIDE = 0.15  # a node is inside if each neighbour has this share of its level
_EMPTY = 1e-9  # of the highest level


def continued(axes: Sequence[Axis], levels: Array) -> Array:
    """The levels, with those at a front and beyond it taken from the planes."""
    is_inside = scipy.ndimage.minimum_filter(levels, 3) > _INSIDE * levels
    is_inside &= levels > _EMPTY * levels.max()
    is_near = scipy.ndimage.maximum_filter(is_inside, 5) & ~is_inside
    sums = [[_weighted_sums(axis, power) for power in range(3)] for axis in axes]

    def moment(values: Array, powers: Array) -> Array:
        return along_each([of_axis[power] for of_axis, power in zip(sums, powers)], values)[is_near]

    terms = np.eye(len(axes) + 1, len(axes), -1, dtype=int)  # the powers in 1, x, y, …
    matrices = np.array([[moment(1.0 * is_inside, a + b) for a in terms] for b in terms]).T
    right = np.array([moment(is_inside * levels, a) for a in terms]).T
    # Where the nodes inside lie on one line, the plane is level across it.
    matrices += 1e-9 * matrices[:, :1, :1] * np.diag(terms.sum(axis=1))
    planes = np.linalg.solve(matrices, right[..., None])[:, 0, 0]
    result = levels.copy()
    result[is_near] = np.minimum(planes, 2 * levels[is_near])
    return result


def _weighted_sums(axis: Axis, power: int) -> Any:
    """The matrix that sums values around each node, times their distance in cells to this power."""
    steps = np.arange(-_REACH, _REACH + 1)
    rows = np.arange(axis.size)[:, None] + 0 * steps
    columns = rows + steps
    exists = (columns >= 0) & (columns < axis.size)
    rows, columns = rows[exists], columns[exists]
    distances = (axis.nodes[columns] - axis.nodes[rows]) / axis.weights[rows]
    entries = np.exp(-((columns - rows) ** 2) / _WIDTH) * distances**power
    return sparse.csr_array((entries, (rows, columns)), shape=(axis.size, axis.size))
