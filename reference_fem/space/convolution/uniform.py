"""W∗u for the fitted elements: by FFT on equal cells, as in a particle-mesh method.

The density's mass in each of those cells is convolved with the means of W over them, and the field
is interpolated back to the nodes. These cells are halved with the elements' own. So their error,
which falls like h², is removed by the same extrapolation, and shows in the same estimate.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy import fft
from scipy import sparse

from fokker_common.functions import Array, grid

from ...clock import Clock
from ...data.quadrature import along_each, gauss, on_panels
from ...data.terms.term import Kernel
from ..axis import Axis
from ..matrices import scaled

_MOST_BLOCKS = {1: 512, 2: 16, 3: 5}  # each of which has as many cells as an element, by dimension
_LEVELS = {1: 50, 2: 12, 3: 6}  # of panels that close in on the separation 0
_NEAR = 2.5  # in cells: within this separation, W's mean needs a better rule
_MARGIN = 3  # cells that a periodic field is continued by, for its interpolation


class UniformConvolution:
    def __init__(self, kernel: Kernel, axes: Sequence[Axis], clock: Clock) -> None:
        self._clock = clock
        self._counts = [_cell_count(axis, len(axes)) for axis in axes]
        cells = [np.linspace(a.edges[0], a.edges[-1], n + 1) for a, n in zip(axes, self._counts)]
        self._to_cells = list(map(_masses, axes, cells))
        self._to_nodes = list(map(_interpolation, axes, cells))
        # Between walls, zeros as long as the box keep its images apart.
        self._shape = [n if axis.periodic else 2 * n for axis, n in zip(axes, self._counts)]
        rules = [
            _cell_rule(kernel, a, edges[1] - edges[0], size)
            for a, (edges, size) in enumerate(zip(cells, self._shape))
        ]
        values = kernel.values(*grid([separations for separations, _ in rules]))
        clock.charge("value", values.size)
        self._symbol = fft.rfftn(along_each([means for _, means in rules], values))

    def __call__(self, u: Array) -> Array:
        self._clock.charge("value", float(np.prod(self._shape)) + 5000)
        modes = fft.rfftn(along_each(self._to_cells, u), self._shape, range(u.ndim))
        field = fft.irfftn(modes * self._symbol, self._shape, range(u.ndim))
        return along_each(self._to_nodes, field[tuple(map(slice, self._counts))])


def _cell_count(axis: Axis, dimension: int) -> int:
    """Cells about as small as those of the smallest element, as far as that can be afforded."""
    blocks = min(round(axis.half.sum() / axis.half.min()), _MOST_BLOCKS[dimension])
    return max(blocks * axis.stride, 4)


def _masses(axis: Axis, cells: Array) -> Any:
    """From the nodes to the exact mass in each cell."""
    x, widths = on_panels(np.union1d(cells, axis.points), *gauss(1))
    cell = (np.searchsorted(cells, x) - 1).clip(0, len(cells) - 2)
    sums = sparse.csr_array((widths, (cell, np.arange(len(x)))), (len(cells) - 1, len(x)))
    return sums @ axis.interpolation(x, 1)


def _interpolation(axis: Axis, cells: Array) -> Any:
    """From the cells' centres to the nodes, by cubics."""
    count = len(cells) - 1
    margin = _MARGIN if axis.periodic else 0
    numbers = np.arange(-margin, count + margin)
    ends = cells[0] + (numbers[[0, -1]] + 0.5) * (cells[1] - cells[0])
    centres = Axis(ends, np.linspace(-1, 1, len(numbers)), np.ones(len(numbers)), periodic=False)
    images = sparse.csr_array((np.ones(len(numbers)), (np.arange(len(numbers)), numbers % count)))
    return centres.interpolation(axis.nodes, 3) @ images


def _cell_rule(kernel: Kernel, axis: int, width: float, size: int) -> tuple[Array, Any]:
    """Separations, and the matrix from W at those to its mean over each cell, in FFT order."""
    dimension = len(kernel.reaches)
    reach = kernel.reaches[axis]
    cells = (np.arange(-size, size) + 0.5) * width
    graded = width * np.outer([-1, 1], 2.0 ** -np.arange(1, _LEVELS[dimension] + 1)).ravel()
    edges = np.unique(
        np.r_[cells[np.abs(cells) < reach], graded, 0, kernel.kinks[axis], -reach, reach]
    )
    rules = []
    for order, is_wanted in ((4, np.less), (3 if dimension == 1 else 1, np.greater_equal)):
        x, weights = on_panels(edges, *gauss(order))
        wanted = is_wanted(np.abs(np.round(x / width)), _NEAR)
        rules.append((x[wanted], weights[wanted]))
    x, weights = map(np.concatenate, zip(*rules))
    cell = np.round(x / width).astype(int) % size
    ones = sparse.csr_array((np.ones(len(x)), (np.arange(len(x)), cell)), (len(x), size))
    return x, scaled(weights / width, ones).T
