"""The field W∗u of a density that is constant on each of some equal cells."""

from collections.abc import Callable
from itertools import product

import numpy as np
from scipy import fft

from ...arrays import Array
from ...case.case import Case


def convolution(case: Case, cells: int, widths: Array) -> Callable[[Array], Array]:
    """W∗u at the centres, from the means of W over the cells. No Gauss point lies on r = 0."""
    shape = [2 * cells] * case.dimension
    offsets = fft.fftfreq(2 * cells, 1 / (2 * cells))
    nodes, weights = np.polynomial.legendre.leggauss(4)
    integrals = np.zeros(shape)
    for point in product(range(len(nodes)), repeat=case.dimension):
        separations = [(offsets + nodes[q] / 2) * width for q, width in zip(point, widths)]
        volume = np.prod(weights[list(point)] * widths / 2)
        integrals += volume * case.interaction(*np.ix_(*separations))
    symbol = fft.rfftn(integrals)
    inside = (slice(cells),) * case.dimension
    return lambda u: fft.irfftn(symbol * fft.rfftn(u, shape), shape)[inside]
