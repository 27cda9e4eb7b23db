"""The faces between the cells, and what M, V, W and b amount to on each.

A face stands for the link between two centres, or between a centre and a wall. A link is made of
the halves of cells, so data are integrated over each half, and the halves are then `_joined`.
"""

from typing import Literal

import numpy as np

from ...arrays import Array
from ...case.case import Case
from .cells import Cells
from .walls import mobility, periodic_axes, walls_of


class Faces:
    """Values on the faces are flat arrays, axis after axis. A periodic seam is there twice.

    below, above:  the cell on either side of each face. On a wall, both are the cell inside.
    across:        for each axis, the numbers of its faces, in their shape.
    on:            for each wall, the numbers of its faces.
    """

    def __init__(self, case: Case, cells: Cells) -> None:
        self.case = case
        self.cells = cells
        self.periodic = periodic_axes(case)
        self.axes = range(case.dimension)
        numbers = np.arange(cells.volumes.size).reshape(cells.shape)
        padded = [self._padded(numbers, axis, "edge") for axis in self.axes]
        self.below = _flat([np.delete(padded[axis], -1, axis) for axis in self.axes])
        self.above = _flat([np.delete(padded[axis], 0, axis) for axis in self.axes])
        areas = [cells.areas(axis) for axis in self.axes]
        self.areas = _flat(areas)
        by_axis = np.arange(self.areas.size).reshape(case.dimension, -1)
        self.across = [row.reshape(area.shape) for row, area in zip(by_axis, areas)]
        self.on = {
            wall: self.across[wall.axis].take(-wall.side, wall.axis).ravel()
            for wall in walls_of(case, cells)
        }
        ones = np.ones(np.broadcast(*cells.points()).shape)
        self._lengths = _flat([cells.means(self._along(ones, a), but=a) for a in self.axes])

    def conductances(self, time: float) -> Array:
        """1 / ∫ dx/M along each link, which is right also where M jumps."""
        by_axis = []
        for axis in self.axes:
            resistance = self._along(1 / mobility(self.case, self.cells.points(), time, axis), axis)
            by_axis.append(self.cells.means(1 / resistance, but=axis))
        conductances = _flat(by_axis)
        for wall, faces in self.on.items():
            conductances[faces[wall.is_out_of_reach(self.case, time)]] = 0
        return conductances

    def drifts(self, time: float) -> Array:
        """The mean of b along each link. On a wall, it is b there."""
        cells = self.cells
        b = self.case.drift(*cells.points(), time)
        drifts = _flat([cells.means(self._along(b[a], a), but=a) for a in self.axes])
        drifts /= self._lengths
        for wall, faces in self.on.items():
            on_wall = self.case.drift(*wall.points(0), time)[wall.axis]
            drifts[faces] = cells.means(on_wall, but=wall.axis).ravel()
        return drifts

    def rises_of_potential(self, time: float) -> Array:
        """How V rises along each link. Across a seam it rises as it does on both sides: a tilt."""
        by_axis = []
        for axis in self.axes:
            x = list(self.cells.axes)
            low, high = self.cells.box[axis]
            x[axis] = np.linspace(low, high, 2 * self.cells.count + 1)
            potential = self.case.potential(*np.ix_(*x), time)
            by_axis.append(self._joined(np.diff(potential, axis=axis), axis))
        return _flat(by_axis)

    def rises_of(self, field: Array) -> Array:
        """The same for a field that is known at the centres. It goes on straight to the walls."""
        rises = field[self.above] - field[self.below]
        for wall, faces in self.on.items():
            next_inside = self.across[wall.axis].take((1, -2)[wall.side], wall.axis).ravel()
            rises[faces] = rises[next_inside] / 2
        return rises

    def _along(self, values: Array, axis: int) -> Array:
        """The integral along each link of values on the cells' `points`."""
        by_half = (*values.shape[:axis], 2 * self.cells.count, -1, *values.shape[axis + 1 :])
        halves = values.reshape(by_half).mean(axis + 1) * self.cells.widths[axis] / 2
        return self._joined(halves, axis)

    def _joined(self, halves: Array, axis: int) -> Array:
        """The sum over the two halves of each link. That to a wall has only one."""
        padded = np.moveaxis(self._padded(halves, axis, "constant"), axis, 0)
        return np.moveaxis(padded[::2] + padded[1::2], 0, axis)

    def _padded(self, values: Array, axis: int, at_walls: Literal["edge", "constant"]) -> Array:
        """With one more entry at each end of an axis. `at_walls` is a mode of `np.pad`."""
        widths = [(int(other == axis),) * 2 for other in self.axes]
        return np.pad(values, widths, "wrap" if self.periodic[axis] else at_walls)


def _flat(by_axis: list[Array]) -> Array:
    return np.concatenate([values.ravel() for values in by_axis])
