"""What each kind of wall lets through.

A face on a wall joins the centre of its cell to the wall. It gets the same flux as any other face,
from the density `on_wall`. Then `inflow` has the last word. A new kind overrides one or both, and
is listed in `_KINDS`.
"""

import inspect
from collections.abc import Mapping
from typing import Any

import numpy as np

from ...arrays import AXES, Array
from ...case.case import Case
from .cells import Cells
from .terms import EPSILON

_NEAR = 1e-6  # of the box: how M vanishes is read at this distance from the wall, and at twice it


class Wall:
    """One wall of the box. `side` is 0 at the low end of its axis, and 1 at the high end."""

    def __init__(self, cells: Cells, axis: int, side: int, datum: Any) -> None:
        self.cells = cells
        self.axis = axis
        self.side = side
        self.name = f"{AXES[axis]}_{('low', 'high')[side]}"
        self.inward = 1 - 2 * side
        self._datum = datum
        self._names = list(inspect.signature(datum).parameters) if callable(datum) else []
        self._points = self.points(0)

    def on_wall(self, inside: Array, time: float) -> Array:
        """The density on the wall, given that in the cells beside it."""
        return inside

    def inflow(self, flux: Array, inside: Array, time: float) -> Array:
        """The mass that enters per time and area, given the `flux` that `on_wall` leads to."""
        return flux

    def points(self, distance: float) -> list[Array]:
        """The samples of the faces, moved inwards by this share of the box."""
        ends = self.cells.box[self.axis]
        points = self.cells.points()
        place = ends[self.side] + self.inward * distance * np.ptp(ends)
        points[self.axis] = np.full([1] * len(points), place)
        return points

    def datum(self, time: float) -> Array:
        """The value or the inflow that the case gives, as a mean over each face."""
        values = self._datum
        if callable(values):
            x = iter(self._points)
            values = values(*(time if name == "t" else next(x) for name in self._names))
        values = values + np.zeros(np.broadcast(*self._points).shape)
        return self.cells.means(values, but=self.axis).ravel()

    def is_out_of_reach(self, case: Case, time: float) -> Array:
        """For each face, whether M vanishes like the distance, or faster. Nothing diffuses then."""
        on, near, far = (
            self.cells.means(mobility(case, self.points(k * _NEAR), time, self.axis), self.axis)
            for k in range(3)
        )
        return ((on <= np.sqrt(EPSILON) * near) & (far >= 1.99 * near)).ravel()


class Valued(Wall):
    """u is given. An absorbing wall has the value 0."""

    def on_wall(self, inside: Array, time: float) -> Array:
        return self.datum(time)


class Fed(Wall):
    """The inflow is given. A reflecting wall has the inflow 0."""

    def inflow(self, flux: Array, inside: Array, time: float) -> Array:
        return self.datum(time)


_KINDS = {"absorbing": Valued, "value": Valued, "reflecting": Fed, "inflow": Fed}


def mobility(case: Case, points: list[Array], time: float, axis: int) -> Array:
    """M along one axis."""
    values = case.mobility(*points, time)
    return values[axis] if values.ndim > case.dimension else values


def _written(case: Case, axis: int, side: int) -> tuple[str, Any]:
    """The kind of one wall, and its datum."""
    wall: Any = case.walls
    if isinstance(wall, Mapping) and not wall.keys() & _KINDS.keys():
        wall = wall.get(AXES[axis], "reflecting")
    if isinstance(wall, list | tuple):
        wall = wall[side]
    return next(iter(wall.items())) if isinstance(wall, Mapping) else (wall, 0.0)


def periodic_axes(case: Case) -> list[bool]:
    return [_written(case, axis, 0)[0] == "periodic" for axis in range(case.dimension)]


def walls_of(case: Case, cells: Cells) -> list[Wall]:
    """The two walls of each axis that is not periodic."""
    walls = []
    for axis, side in np.ndindex(case.dimension, 2):
        kind, datum = _written(case, axis, side)
        if kind != "periodic":
            walls.append(_KINDS[kind](cells, axis, side, datum))
    return walls
