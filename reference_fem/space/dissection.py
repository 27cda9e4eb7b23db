"""The order of nested dissection (George, 1973), in which a sparse LU has little fill.

A plane of nodes cuts the mesh into two halves that are not coupled. The halves come first, each
ordered in the same way, and the plane comes last. In 3-D that makes an LU ten times faster.

The mesh is a product, so all its blocks are cut at once. Each round of cuts gives a node one digit:
below the cut, above it, or on it. Sorting by those digits, read as one number, gives the order.
"""

from collections.abc import Sequence

import numpy as np

from fokker_common.functions import Array

from ..data.quadrature import on_axis
from .axis import Axis

_BELOW, _ABOVE, _ON_THE_CUT = range(3)


def nested_dissection(axes: Sequence[Axis], spacing: int) -> Array:
    """The numbers of the nodes in that order. Only every `spacing`-th plane of nodes separates."""
    cutters = [_Cutter(axis, spacing) for axis in axes]
    keys = np.zeros([axis.size for axis in axes], np.int64)
    is_placed = np.zeros(keys.shape, bool)

    def add_digits(axis: int, digits: Array) -> None:
        digits = on_axis(digits, axis, len(axes))
        keys[...] = 3 * keys + np.where(is_placed, 0, digits)
        is_placed[...] |= digits == _ON_THE_CUT

    for axis in reversed(range(len(axes))):
        if axes[axis].periodic:  # a ring falls into two halves only after it is opened
            add_digits(axis, cutters[axis].open_seam())
    while True:
        widths = [cutter.widest for cutter in cutters]
        if max(widths) <= 1:
            return np.argsort(keys.ravel(), kind="stable")
        axis = int(np.argmax(widths))
        add_digits(axis, cutters[axis].halve())


class _Cutter:
    """Knows for each node of an axis the two planes between which it lies, as their numbers."""

    def __init__(self, axis: Axis, spacing: int) -> None:
        self._places = np.arange(axis.size) / spacing
        self._low = np.zeros(axis.size, int)
        self._high = np.full(axis.size, axis.count * axis.stride // spacing)

    @property
    def widest(self) -> int:
        return int(np.max(self._high - self._low))

    def open_seam(self) -> Array:
        return np.where(self._places == 0, _ON_THE_CUT, _ABOVE)

    def halve(self) -> Array:
        """Cut each block that has a plane within it, and return the nodes' digits."""
        can_be_cut = self._high - self._low > 1
        cuts = (self._low + self._high) // 2
        is_above = self._places > cuts
        self._low = np.where(can_be_cut & is_above, cuts, self._low)
        self._high = np.where(can_be_cut & ~is_above, cuts, self._high)
        digits = np.where(is_above, _ABOVE, _BELOW)
        digits[self._places == cuts] = _ON_THE_CUT
        return np.where(can_be_cut, digits, _ABOVE)
