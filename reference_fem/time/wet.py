"""Newton's method at a front, on those nodes alone that hold mass or may soon get some.

Under a degenerate P, most of the box is often empty, and nothing happens there. A node counts as
dry if its density is negligible beside a step's tolerance. Dry nodes keep their values, and no mass
passes between them and the others. The equation must contract, so that this error cannot grow.
"""

from collections import Counter

import numpy as np
import scipy

from fokker_common.functions import Array

from ..space.fitted import Fitted, Part
from ..space.system import System
from .newton import Newton, SizeOf

_DRY = 1e-2  # of the density that would be a step's whole error, if it filled the box
_MARGIN = 5  # dry nodes around the wet ones, into which the front may advance


def newton_for(system: System, counts: Counter[str], tolerance: float) -> Newton:
    """The quickest Newton's method for steps with this relative error."""
    equation = system.equation
    has_fronts = system.holds_fronts and equation.dimension > 1
    if has_fronts and equation.contracts and equation.is_local and not equation.accounts:
        assert isinstance(system, Fitted)
        return WetNewton(system, counts, tolerance)
    return Newton(system, counts)


class WetNewton(Newton):
    """Its system is a part of the mesh, which is chosen anew when the front nears its rim."""

    def __init__(self, system: Fitted, counts: Counter[str], tolerance: float) -> None:
        super().__init__(system, counts)
        self._whole_system = system
        self._harmless = tolerance * system.law.mean
        self._nodes = np.empty(0, int)  # of the part
        self._rim = np.empty(0, int)  # its outermost nodes
        self._is_outgrown = True

    def solve(
        self,
        guess: Array,
        known: Array,
        gamma: float,
        time: float,
        size_of: SizeOf,
        iterations: int,
    ) -> Array | None:
        while True:
            if self._is_outgrown:
                self._choose_part(np.maximum(np.abs(guess), np.abs(known)))
            nodes = self._nodes
            part = super().solve(guess[nodes], known[nodes], gamma, time, size_of, iterations)
            if part is None:
                return None
            u = known.copy()
            u[nodes] = part
            on_rim = np.abs(u[self._rim]).max(initial=0)
            self._is_outgrown = on_rim > _DRY * self._harmless
            if on_rim <= self._harmless:
                return u
            # The rim has held the front back. The next part holds this one's wet nodes, and more.
            guess = u

    def _choose_part(self, sizes: Array) -> None:
        system = self._whole_system
        is_wet = sizes.reshape(system.shape) > _DRY * self._harmless
        is_within = _widened(system, is_wet, _MARGIN - 1)
        is_taken = _widened(system, is_within, 1)
        self._nodes = np.flatnonzero(is_taken)
        self._rim = np.flatnonzero(is_taken & ~is_within)
        self._system = system if is_taken.all() else Part(system, self._nodes)
        self.drop_matrix()


def _widened(system: System, chosen: Array, nodes: int) -> Array:
    """With all that lie so many nodes away, or fewer, along each axis."""
    ends = ["wrap" if axis.periodic else "nearest" for axis in system.axes]
    system.clock.charge("entry", 10 * chosen.size)
    return scipy.ndimage.maximum_filter(chosen, 2 * nodes + 1, mode=ends)
