"""Equal cells on a box. This is the only file that knows their volumes and their faces' areas."""

from functools import reduce

import numpy as np

from ...arrays import Array, centres

# Data are averaged over so many points per cell and axis, by dimension. So a jump counts with the
# share of the cell that it covers. The numbers are even, to give each half of a cell its own.
_SAMPLES = {1: 64, 2: 4, 3: 2}


class Cells:
    """`count` cells along each axis. Values on them are flat arrays, with the last axis fastest.

    The faces across an axis have the shape of the grid, with `count` + 1 along that axis.
    """

    def __init__(self, box: Array, count: int) -> None:
        self.box = box
        self.count = count
        self.dimension = len(box)
        self.shape = (count,) * self.dimension
        self.widths = np.diff(box)[:, 0] / count
        self.axes = centres(box, count)
        self.centres = [x.ravel() for x in np.meshgrid(*self.axes, indexing="ij")]
        self.volumes = np.full(count**self.dimension, np.prod(self.widths))
        self.samples = _SAMPLES[self.dimension]

    def areas(self, axis: int) -> Array:
        """Those of the faces across an axis."""
        shape = np.add(self.shape, np.arange(self.dimension) == axis)
        return np.full(shape, np.prod(np.delete(self.widths, axis)))

    def points(self, samples: int | None = None) -> list[Array]:
        """So many equally spaced points per cell and axis, as coordinates that broadcast."""
        return list(np.ix_(*centres(self.box, self.count * (samples or self.samples))))

    def means(self, values: Array, but: int | None = None) -> Array:
        """The mean of values on `points` over each cell, along all axes `but` one."""
        for axis in range(self.dimension):
            if axis != but:
                by_cell = (*values.shape[:axis], self.count, -1, *values.shape[axis + 1 :])
                values = values.reshape(by_cell).mean(axis + 1)
        return values

    def spread(self, u: Array) -> Array:
        """The value of each cell, on each of its `points`."""
        u = u.reshape(self.shape)
        for axis in range(self.dimension):
            u = u.repeat(self.samples, axis)
        return u

    def around(self, point: Array, periodic: list[bool]) -> Array:
        """The density of a unit mass at a point, shared among three cells along each axis.

        The shares are those of a quadratic spline. They keep the mean, and add the same variance
        wherever the point lies in its cell, so the error falls smoothly with the width.
        """
        by_axis = []
        for place, wraps in zip((point - self.box[:, 0]) / self.widths, periodic):
            cell, within = divmod(place, 1)
            shares = [(1 - within) ** 2 / 2, 1 / 2 + within * (1 - within), within**2 / 2]
            near = int(cell) + np.arange(-1, 2)
            near = near % self.count if wraps else near.clip(0, self.count - 1)
            by_axis.append(np.bincount(near, shares, self.count))
        return reduce(np.multiply.outer, by_axis).ravel() / self.volumes
