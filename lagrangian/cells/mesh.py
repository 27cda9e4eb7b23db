"""The cells at the start: where their nodes lie, and the mass that each keeps for good.

Each stretch of vacuum is one cell, a *gap*. It has no mass, but the pressure of a trace of one.
That keeps it from closing altogether, so fronts meet each other and the walls with no event.
"""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np
import scipy

from fokker_common.scans import scan_axes

from ..pointwise import Array
from ..problem import Model
from .table import NARROWEST, parts_of, tabulated

TRACE = 1e-13  # of the mass: that whose pressure a gap has
_LIGHTEST = 1e-11  # of the mass, in a cell; the solves lose the digits that the masses span
_SLIVER = 1e-13  # of the box: the gap that lets a density leave a wall
_SAMPLES = 2000  # of each stretch, for placing its first nodes


@dataclass(frozen=True, eq=False)
class Mesh:
    """The `labels` are the nodes' places in the reference density. A gap's mass is 0."""

    labels: Array
    masses: Array

    @property
    def is_gap(self) -> Array:
        return self.masses == 0


class Data:
    """The reference density, as `stretches` that hold mass and have no jump inside."""

    def __init__(self, model: Model) -> None:
        self._model = model
        self._low, self._high = model.box[0]
        length = self._high - self._low
        offset = abs(self._low) / length
        table = tabulated(lambda s: self._density(self._low + length * s), "initial", offset)
        self._edges = self._low + length * table.x
        ends = np.array([self._low, self._high])
        # A node on a wall would hold back the mass of its cell, and a kernel would feel that.
        if model.has_no_pressure or model.kernel is not None:
            ends += _SLIVER * length * (1 + offset) * np.array([1, -1])
        is_narrowest = np.diff(table.x) < 2 * NARROWEST * (table.x[1:] + offset)
        breaks = np.sort(np.r_[self._edges[1:][is_narrowest], self._edges_of_support()])
        near = 1e3 * NARROWEST * length * (1 + offset)  # one break may show in several panels
        breaks = breaks[(breaks > self._low + near) & (breaks < self._high - near)]
        breaks = np.r_[ends[0], breaks[np.diff(breaks, prepend=-np.inf) > near], ends[1]]
        holds_mass = self._masses(breaks) > _LIGHTEST * model.mass
        self.stretches = [pair for pair, holds in zip(pairwise(breaks), holds_mass) if holds]

    @property
    def has_jumps(self) -> bool:
        """Whether the density is far from 0 at the end of some stretch."""
        ends = np.array(self.stretches)
        just_inside = ends + 1e-10 * np.diff(ends) * [1, -1]
        return bool(self._density(just_inside.ravel()).max() > 1e-3 * self._model.data.max())

    def first_mesh(self, cells: int) -> Mesh:
        """So many cells besides the gaps. They crowd at the ends of each stretch, and follow the
        mass and the length in equal shares."""
        lengths = np.diff(self.stretches)[:, 0]
        rising = []  # for each stretch: places in it, and the share of the cells up to each
        for (low, high), length in zip(self.stretches, lengths):
            places = low + length * (1 - np.cos(np.linspace(0, np.pi, _SAMPLES))) / 2
            places[-1] = high
            shares = self._masses(places) / self._model.mass + np.diff(places) / lengths.sum()
            rising.append((places, np.r_[0, np.cumsum(shares)] / 2))
        counts = _apportioned(np.array([shares[-1] for _, shares in rising]), cells)
        nodes = []
        for (places, shares), count in zip(rising, counts):
            crowded = (1 - np.cos(np.linspace(0, np.pi, count + 1))) / 2
            nodes.append(np.interp(crowded * shares[-1], shares, places))
        return self._mesh(nodes)

    def recut(self, mesh: Mesh, pieces: Array) -> Mesh:
        """New cells, of which each old one holds so many `pieces`. Their sizes vary smoothly."""
        nodes = []
        for low, high in self.stretches:
            first, last = np.searchsorted(mesh.labels, [low, high])
            so_far = np.r_[0, np.cumsum(pieces[first:last])]
            label = scipy.interpolate.PchipInterpolator(so_far, mesh.labels[first : last + 1])
            inner = np.linspace(0, so_far[-1], int(np.ceil(so_far[-1])) + 1)[1:-1]
            nodes.append(np.r_[low, label(inner), high])
        return self._mesh(nodes)

    def _mesh(self, nodes: list[Array]) -> Mesh:
        """From the nodes of each stretch."""
        kept = [self._without_light_cells(np.unique(part)) for part in nodes]
        labels = np.unique(np.concatenate([[self._low, self._high], *kept]))
        masses = self._masses(labels)
        is_inside = np.zeros(len(masses), bool)
        for low, high in self.stretches:
            is_inside |= (labels[:-1] >= low) & (labels[1:] <= high)
        return Mesh(labels, np.where(is_inside, masses, 0))

    def _without_light_cells(self, nodes: Array) -> Array:
        """A cell that is too light joins the next one, and the last joins the one before."""
        least = _LIGHTEST * self._model.mass
        kept = [nodes[0]]
        gathered = 0.0
        for node, mass in zip(nodes[1:], self._masses(nodes)):
            gathered += mass
            if gathered >= least:
                kept.append(node)
                gathered = 0.0
        return np.r_[kept[: max(len(kept) - 1, 1)], nodes[-1]]

    def _masses(self, nodes: Array) -> Array:
        parts = parts_of(nodes, self._edges)
        values = self._density(parts.position.ravel()).reshape(parts.position.shape)
        return parts.means(values) * np.diff(nodes)

    def _density(self, x: Array) -> Array:
        return self._model.reference(x.clip(self._low, self._high)[None])

    def _edges_of_support(self) -> Array:
        """By bisection, between the points of a scan."""
        x = np.union1d(scan_axes(self._model.box)[0], (self._edges[1:] + self._edges[:-1]) / 2)
        is_wet = self._density(x) > 0
        (cells,) = np.nonzero(is_wet[1:] != is_wet[:-1])
        left, right = x[cells], x[cells + 1]
        for _ in range(50 if cells.size else 0):
            middle = (left + right) / 2
            is_like_left = (self._density(middle) > 0) == is_wet[cells]
            left = np.where(is_like_left, middle, left)
            right = np.where(is_like_left, right, middle)
        return right


def _apportioned(shares: Array, total: int) -> Array:
    """Whole numbers in about these proportions. Each is at least 1, and they add up to `total` if
    that allows it."""
    spare = max(total - len(shares), 0)
    return 1 + np.diff(np.round(spare * np.r_[0, np.cumsum(shares)] / shares.sum())).astype(int)
