"""W∗u for the high-order elements, with the kernel split into products of one factor per axis.

The mesh is a product of graded meshes, so no FFT applies, and a dense matrix would be too large. So
W is sampled on Gauss panels that shrink towards its singularity, and singular value decompositions
give W(x, y, …) = Σ f_k(x) g_k(y) …. Each factor becomes a small matrix along its axis.

The panels and the rank follow the run's degree and accuracy. So two runs never share the kernel's
error, and their distance includes it.
"""

from collections.abc import Callable, Sequence

import numpy as np
from numpy.polynomial import legendre
from scipy import sparse

from fokker_common.functions import Array, grid

from ...clock import Clock
from ...data.quadrature import gauss, on_panels
from ...data.terms.term import Kernel
from ..axis import Axis, to_legendre

_MOST_PANELS = {1: 400, 2: 72, 3: 24}  # on one axis, by dimension
_CHUNK = 200_000  # numbers at a time


class SeparatedConvolution:
    """`allowed` is the error that W may have, on average over the smallest element."""

    def __init__(self, kernel: Kernel, axes: Sequence[Axis], allowed: float, clock: Clock) -> None:
        self._clock = clock
        order = axes[0].stride + 2 if len(axes) < 3 else axes[0].stride - 2
        sizes = [2 * axis.half.min() for axis in axes]
        panels = [_panels(kernel, a, order, sizes, allowed) for a in range(len(axes))]
        if len(axes) == 1:
            factors: list[Callable[[Array], Array]] = [lambda s: kernel.values(s)[:, None]]
        else:
            factors = _factors(kernel, panels, order, sizes, allowed, clock)
        self._matrices = [
            _matrices(*along_axis, order, clock) for along_axis in zip(axes, panels, factors)
        ]

    def __call__(self, u: Array) -> Array:
        rank = len(self._matrices[0])
        self._clock.charge("flop", 2 * rank * u.size * sum(u.shape) + 2e5)
        field = np.zeros(u.shape)
        at_once = _CHUNK // u.size + 1
        for first in range(0, rank, at_once):
            # Each product takes the leading axis of a term, and puts it last.
            terms = u[None]
            for matrices in self._matrices:
                rows = terms.reshape(len(terms), matrices.shape[-1], -1)
                terms = rows.swapaxes(1, 2) @ matrices[first : first + at_once].swapaxes(1, 2)
            field += terms.sum(axis=0).reshape(u.shape)
        return field


def _panels(kernel: Kernel, axis: int, order: int, sizes: list[float], allowed: float) -> Array:
    """The edges along one axis. A panel is halved while its last Legendre terms matter, on any of a
    few lines that close in on the origin."""
    dimension = len(sizes)
    reach = kernel.reaches[axis]
    edges = np.union1d(np.linspace(-reach, reach, 9 if dimension < 3 else 5), kernel.kinks[axis])
    nodes = gauss(order)[0]
    last_terms = to_legendre(tuple(nodes))[-2:]
    offsets = np.r_[0, 4.0 ** -np.arange(5), -(4.0 ** -np.arange(5))] if dimension > 1 else [0]
    across = np.outer(kernel.reaches, offsets)
    while True:
        widths = np.diff(edges)
        separations = list(across)
        separations[axis] = (edges[:-1, None] + widths[:, None] * (1 + nodes) / 2)[..., None]
        values = kernel.values(*separations)
        tails = np.abs(last_terms @ values).max(axis=(1, 2)) - 1e-14 * np.abs(values).max((1, 2))
        # A panel that is smaller than the elements is felt only in proportion to its volume.
        errors = tails * np.minimum(widths / sizes[axis], 1) ** dimension
        worst = np.argsort(-errors)[: _MOST_PANELS[dimension] - len(widths)]
        worst = worst[errors[worst] > max(allowed, errors.max() / 100)]
        if not worst.size:
            return edges
        edges = np.union1d(edges, edges[worst] + widths[worst] / 2)


def _factors(
    kernel: Kernel,
    panels: list[Array],
    order: int,
    sizes: list[float],
    allowed: float,
    clock: Clock,
) -> list[Callable[[Array], Array]]:
    """For each axis, the function from separations to all its factors there, a column each."""
    nodes, weights = zip(*(on_panels(edges, *gauss(order)) for edges in panels))
    roots = [np.sqrt(np.minimum(w / size, 1)) for w, size in zip(weights, sizes)]
    weighted = kernel.values(*grid(nodes)) * np.prod(np.broadcast_arrays(*grid(roots)), axis=0)
    clock.charge("value", weighted.size)
    clock.charge("flop", 30 * weighted.size * len(weighted))
    least = max(allowed, 1e-15 * float(np.linalg.norm(weighted)))
    terms = _products(weighted, least) or [[np.zeros(len(x)) for x in nodes]]
    return [
        _Interpolant(edges, order, np.transpose(columns) / root[:, None])
        for edges, root, columns in zip(panels, roots, zip(*terms))
    ]


def _products(tensor: Array, least: float) -> list[list[Array]]:
    """The tensor as a sum of outer products, without those with a singular value below `least`."""
    if tensor.ndim == 1:
        return [[tensor]]
    left, sizes, right = np.linalg.svd(tensor.reshape(len(tensor), -1), full_matrices=False)
    return [
        [first, *others]
        for first, size, rest in zip(left.T, sizes, right)
        if size > least
        for others in _products(size * rest.reshape(tensor.shape[1:]), least)
    ]


class _Interpolant:
    """Functions that are given at the Gauss points of some panels, a column each."""

    def __init__(self, edges: Array, order: int, values: Array) -> None:
        self._edges = edges
        self._order = order
        by_panel = values.reshape(len(edges) - 1, order, -1)
        self._series = (to_legendre(tuple(gauss(order)[0])) @ by_panel).reshape(values.shape)

    def __call__(self, x: Array) -> Array:
        panel = (np.searchsorted(self._edges, x) - 1).clip(0, len(self._edges) - 2)
        unit = 2 * (x - self._edges[panel]) / np.diff(self._edges)[panel] - 1
        columns = panel[:, None] * self._order + np.arange(self._order)
        modes = legendre.legvander(unit, self._order - 1)
        starts = np.arange(0, modes.size + 1, self._order)
        shape = (len(x), len(self._series))
        return sparse.csr_array((modes.ravel(), columns.ravel(), starts), shape) @ self._series


def _matrices(
    axis: Axis, panels: Array, factors: Callable[[Array], Array], order: int, clock: Clock
) -> Array:
    """C[k, i, j] = ∫ f_k(x_i − y) φ_j(y) dy, on pieces that are cut at the edges of both."""
    low, high = axis.edges[[0, -1]]
    length = high - low
    nodes, weights = gauss(max(order, axis.stride))
    points_per_row = (len(panels) + len(axis.edges)) * len(nodes)
    blocks = []
    for x in np.array_split(axis.nodes, axis.size * points_per_row // _CHUNK + 1):
        # The cuts are separations, so that the tiniest panels keep their digits.
        of_elements = x[:, None] - axis.edges
        if axis.periodic:
            cuts = (of_elements + length / 2) % length - length / 2
            cuts = np.hstack([cuts, np.broadcast_to(panels, (len(x), len(panels)))])
        else:
            cuts = np.hstack([of_elements, panels.clip(of_elements[:, -1:], of_elements[:, :1])])
        cuts.sort(axis=1)
        row, piece = np.nonzero(np.diff(cuts) > 0)
        half = (cuts[row, piece + 1] - cuts[row, piece])[:, None] / 2
        separations = (cuts[row, piece][:, None] + half * (1 + nodes)).ravel()
        rows = np.repeat(row, len(nodes))
        y = x[rows] - separations
        if axis.periodic:
            y = low + (y - low) % length
        element, local, values = axis.stencil(y, axis.stride)
        entries = values * (half * weights).reshape(-1, 1)
        places = rows[:, None] * axis.size + axis.index[element, local]
        starts = np.arange(0, entries.size + 1, entries.shape[1])
        shape = (len(x) * axis.size, len(y))
        integrals = sparse.csc_array((entries.ravel(), places.ravel(), starts), shape)
        blocks.append((integrals @ factors(separations)).reshape(len(x), axis.size, -1))
        clock.charge("entry", entries.size * (blocks[-1].shape[-1] + 10))
        clock.check()
    return np.ascontiguousarray(np.moveaxis(np.concatenate(blocks), -1, 0))
