"""The interaction ½ ∬ u(x) W(x − y) u(y) of a density that is constant on each cell, exactly.

Such a density has a jump J at each node, and no other slope. So with the integrals W₁ and W₂ of W,

    φ = W∗u = Σ J W₁(· − x),    ∫φ = Σ J W₂(· − x),    and the energy is −½ Σ Σ J J W₂.

That takes no derivative of W, so W may have kinks, jumps, and an integrable singularity at 0.

The force on a cell takes two differences across it, so its round-off grows like 1/h². A pressure
damps that. Without one, cells that have become narrow move with φ' = Σ J W(· − x) at their nodes.
"""

from functools import cached_property

import numpy as np
import scipy

from ..errors import KernelError
from ..interaction.kernel import Kernel
from ..pointwise import Array
from .energy import Bands, Term, curvature_of_means, metric, on_nodes
from .table import tabulated

_SUM_ERROR = 1e-11  # relative, of a sum of W₂; its round-off is then far below a step's error
_UNSEEN = 1e-9  # of ∫|W|: what the panel at a singularity may hold


class Pairs:
    """W for the separations within a box of this `length`.

    is_singular: whether W is unbounded at 0.
    depth:       the range of W, away from such a singularity.
    """

    def __init__(self, kernel: Kernel, length: float, has_pressure: bool) -> None:
        self._length = length
        table = tabulated(lambda s: kernel.values(length * s[None]), "interaction")
        samples = table(np.linspace(0.01, 1, 100))
        near, nearer = table([1e-9, 1e-18])
        self.depth = float(np.ptp(np.r_[samples, table(1e-3)]))
        self.is_singular = bool(abs(nearer - near) > 1e-2 * self.depth)
        if table.x[1] * abs(table.c[-1, 0]) > _UNSEEN * self.depth and table.x[1] < 1e-20:
            raise KernelError("`interaction` is too strongly singular at 0")
        # A constant exerts no force, and would cost digits.
        self._constant = samples[10] if self.is_singular else table.c[-1, 0]
        table.c[-1] -= self._constant
        self._takes_nodes = not (has_pressure or self.is_singular)
        self._table = table
        once, twice = table.antiderivative(), table.antiderivative(2)
        both = np.stack([np.pad(once.c, ((1, 0), (0, 0))) * length, twice.c * length**2], axis=-1)
        self._integrals = scipy.interpolate.PPoly.construct_fast(both, table.x)

    def at(self, masses: Array, nodes: Array, widths: Array) -> "Field":
        return Field(self, masses, nodes, widths)


class Field:
    """The interaction at one set of nodes. `term` has no Hessian; `hessian` gives it whole."""

    def __init__(self, pairs: Pairs, masses: Array, nodes: Array, widths: Array) -> None:
        self._pairs = pairs
        # The differences across a cell must be those over its width as the nodes have rounded it.
        self._widths = widths = np.where(np.diff(nodes) > 0, np.diff(nodes), widths)
        self._u = u = masses / widths
        self._jumps = jumps = on_nodes(u, -u)
        self._is_above = nodes[:, None] < nodes
        self._distances = (nodes - nodes[:, None])[self._is_above] / pairs._length
        self._once, self._twice = map(self._above, pairs._integrals(self._distances).T)

        field = jumps @ self._once - self._once @ jumps
        integral = jumps @ self._twice + self._twice @ jumps
        means = np.diff(integral) / widths
        self._left = (means - field[:-1]) / widths
        self._right = (field[1:] - means) / widths
        self._has_narrow_cells = False
        if pairs._takes_nodes:
            self._spare_narrow_cells()
        constant = pairs._constant * masses.sum() ** 2 / 2
        self.term = Term(
            constant - jumps @ integral / 2,
            abs(constant) + np.abs(jumps) @ np.abs(self._twice) @ np.abs(jumps),
            on_nodes(masses * self._left, masses * self._right),
            Bands(np.zeros(len(nodes)), np.zeros(len(widths))),
        )

    def hessian(self) -> Array:
        """A move ξ of the nodes changes the density by −(u ξ)'. That is −u Δξ/h on each cell, and
        the point masses −J ξ. The Hessian is their interaction, plus the curvature at a fixed φ."""
        if self._has_narrow_cells:
            return self._rough_hessian()
        jumps = self._jumps
        kernel = self._kernel
        rates = self._u / self._widths

        def by_strain(of_nodes: Array) -> Array:
            """From integrals up to each node, to the effect of each node's strain of its cells."""
            of_cells = rates[:, None] * np.diff(of_nodes, axis=0)
            return -np.diff(of_cells, axis=0, prepend=0, append=0)

        mixed = by_strain(self._once.T - self._once) * jumps
        hessian = kernel * np.outer(jumps, jumps) + mixed + mixed.T
        hessian -= by_strain(by_strain(self._twice + self._twice.T).T)
        fixed = curvature_of_means(self._u, self._left, self._right, kernel @ jumps)
        return add_bands(hessian, fixed)

    @cached_property
    def _kernel(self) -> Array:
        """W between the nodes. Its diagonal would cancel in every use."""
        above = self._above(self._pairs._table(self._distances))
        return above + above.T

    def _spare_narrow_cells(self) -> None:
        """Take φ' as linear on each cell, but for as much as the exact means certainly tell."""
        slopes = self._kernel @ self._jumps
        sizes = np.abs(self._twice + self._twice.T) @ np.abs(self._jumps)
        uncertainty = _SUM_ERROR * sizes[1:] / self._widths**2

        def spared(exact: Array, linear: Array) -> Array:
            gap = exact - linear
            return linear + np.sign(gap) * np.maximum(np.abs(gap) - uncertainty, 0)

        self._left = spared(self._left, slopes[:-1] / 3 + slopes[1:] / 6)
        self._right = spared(self._right, slopes[:-1] / 6 + slopes[1:] / 3)
        # In the Hessian, that round-off acts on the strain, and must stay below the cells' inertia.
        rate = self._pairs.depth * (self._u @ self._widths) / self._pairs._length**2
        self._has_narrow_cells = bool(np.any((self._u > 0) & (uncertainty > rate * self._widths)))

    def _rough_hessian(self) -> Array:
        """½ ∬ u u W'' (ξ(x) − ξ(y))², with W'' taken as constant on each pair of cells."""
        springs = -np.diff(np.diff(self._kernel, axis=0), axis=1) * np.outer(self._u, self._u)
        np.fill_diagonal(springs, 0)
        padded = np.pad(springs, 1)
        between_means = (padded[1:, 1:] + padded[1:, :-1] + padded[:-1, 1:] + padded[:-1, :-1]) / 4
        return add_bands(-between_means, metric(springs.sum(axis=1)))

    def _above(self, values: Array) -> Array:
        """The matrix with these values for the pairs of a node and one to its right."""
        matrix = np.zeros(self._is_above.shape)
        matrix[self._is_above] = values
        return matrix


def add_bands(matrix: Array, bands: Bands) -> Array:
    """In place."""
    cells = np.arange(len(bands.beside))
    matrix[np.diag_indices(len(matrix))] += bands.diagonal
    matrix[cells, cells + 1] += bands.beside
    matrix[cells + 1, cells] += bands.beside
    return matrix
