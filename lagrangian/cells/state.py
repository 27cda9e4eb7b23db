"""The solution on cells at one time: its density, its map and its fronts."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..pointwise import Array
from ..problem import Model
from ..space.quadrature import Rule, on_edges
from .mesh import Mesh
from .profile import Profile
from .reading import widened
from .step import shifts_of, size_of

_CLOSED = 1e-9  # of the width of the mass: a narrower gap is no vacuum


@dataclass(frozen=True, eq=False)
class Cells:
    """`steps` are the widths of the cells at the start and after each step, in the time
    `elapsed`."""

    model: Model
    mesh: Mesh
    steps: tuple[Array, ...]
    elapsed: float

    @cached_property
    def profile(self) -> Profile:
        """The density, without the gaps that have closed."""
        widths = widened(self.model, self.mesh.masses, self.steps[-1], self.elapsed)
        is_gap = self.mesh.is_gap
        is_kept = ~is_gap | (widths > _CLOSED * widths[~is_gap].sum())
        edges = self._nodes(widths)[np.r_[is_kept, True]]
        edges[0] = self.model.box[0, 0]
        return Profile(edges, widths[is_kept], self.mesh.masses[is_kept])

    @property
    def is_data(self) -> bool:
        """Whether it is the initial density, which is known better than its cells show."""
        return len(self.steps) == 1 and self.model.starting_map is None

    def density(self, points: Array) -> Array:
        if self.is_data:
            return self.model.reference(points)
        return self.profile(points[0])

    def follow(self, points: Array) -> Iterator[Array]:
        for widths in self.steps:
            yield np.interp(points, self.mesh.labels, self._nodes(widths))

    def origins(self, points: Array) -> Array:
        return np.interp(points, self._nodes(self.steps[-1]), self.mesh.labels)

    def front(self) -> list[Array]:
        """The two ends of each stretch between open gaps and walls."""
        is_wet = np.r_[False, self.profile.means > 0, False]
        ends = self.profile.edges[is_wet[1:] != is_wet[:-1]]
        return list(ends.reshape(-1, 1, 2))

    def rule(self) -> Rule:
        """It is exact for the moments of the profile."""
        return on_edges([self.profile.edges], 3)

    def _nodes(self, widths: Array) -> Array:
        low, high = self.model.box[0]
        nodes = np.minimum(low + shifts_of(widths), high)
        nodes[-1] = high
        return nodes


def distance(state: Cells, other: Cells) -> float:
    """The relative L2 distance of their profiles, exactly."""
    rule = on_edges([np.union1d(state.profile.edges, other.profile.edges)], 3)
    u, v = state.profile(rule.nodes[0]), other.profile(rule.nodes[0])
    return float(np.sqrt(rule.integral((u - v) ** 2) / rule.integral(u**2)))


def motion(state: Cells, earlier: Cells) -> float:
    """The size of the move between two states of one run. Unlike `distance`, it stays in proportion
    to a small shift of a jump."""
    widths = state.steps[-1]
    return size_of(shifts_of(widths - earlier.steps[-1]), state.mesh.masses, widths)
