"""Gridded values as a function that NumPy can evaluate and JAX can differentiate."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import reduce
from itertools import product
from operator import mul
from types import ModuleType
from typing import Any

import numpy as np

from ..arrays import Array, array_module


@dataclass(frozen=True, eq=False)
class Spline:
    """A tensor B-spline, s(x, y) = Σ c_ij B_i(x) B_j(y). It is nowhere negative if no c_ij is.

    SciPy has the same function, but JAX cannot trace that.
    """

    knots: tuple[Array, ...]  # of each axis
    coefficients: Array
    degree: int

    def __call__(self, *coordinates: Any) -> Any:
        xp = array_module(*coordinates)
        coefficients = xp.asarray(self.coefficients)
        by_axis = [
            _nonzero_b_splines(xp.asarray(knots), self.degree, x, xp)
            for knots, x in zip(self.knots, coordinates)
        ]
        total = 0
        for factors in product(*by_axis):  # one B-spline of each axis
            indices, values = zip(*factors)
            total = total + coefficients[indices] * reduce(mul, values)
        return total


def _nonzero_b_splines(t: Any, degree: int, x: Any, xp: ModuleType) -> list[tuple[Any, Any]]:
    """The index i and the value B_i(x) of the degree + 1 B-splines that are not zero at x.

    They come from the recurrence of Cox and de Boor on the knots t, which raises the degree k:

        B_{i,k} = w_{i,k} B_{i,k−1} + (1 − w_{i+1,k}) B_{i+1,k−1}
        w_{i,k} = (x − t_i) / (t_{i+k} − t_i)
    """
    # t[cell] ≤ x < t[cell + 1]. A point on the last knot, or beyond an end, takes the nearest cell.
    cell = xp.searchsorted(t, x, side="right") - 1
    cell = xp.clip(cell, degree, len(t) - degree - 2)
    values: list[Any] = [1.0]
    for k in range(1, degree + 1):
        # Each B_{i,k−1} gives the share w to B_{i,k}, and the rest to B_{i−1,k}.
        raised: list[Any] = [0.0] * (k + 1)
        for place, value in enumerate(values):
            i = cell - (k - 1) + place
            w = (x - t[i]) / (t[i + k] - t[i])
            raised[place] = raised[place] + (1 - w) * value
            raised[place + 1] = w * value
        values = raised
    return [(cell - degree + place, value) for place, value in enumerate(values)]


def interpolate(axes: Sequence[Array], values: Array, box: Array, degree: int) -> Spline:
    """The spline of an odd degree through values on a tensor grid.

    From the outer points to the walls, a higher degree extrapolates and degree 1 stays level.
    """
    from scipy.interpolate import make_interp_spline

    knots = []
    coefficients = values
    for axis, (x, ends) in enumerate(zip(axes, box)):
        if degree == 1:
            x, coefficients = _level_to_the_walls(x, coefficients, axis, ends)
        knots.append(_not_a_knot(x, ends, degree))
        along_axis = make_interp_spline(x, coefficients, degree, knots[-1], axis=axis)
        coefficients = np.moveaxis(along_axis.c, 0, axis)  # SciPy has put this axis first
    return Spline(tuple(knots), coefficients, degree)


def _level_to_the_walls(x: Array, values: Array, axis: int, ends: Array) -> tuple[Array, Array]:
    """Repeat the outer values on each wall that the points do not reach."""
    low, high = ends
    indices = list(range(len(x)))
    if x[0] > low:
        x = np.r_[low, x]
        indices.insert(0, indices[0])
    if x[-1] < high:
        x = np.r_[x, high]
        indices.append(indices[-1])
    return x, values.take(indices, axis)


def _not_a_knot(x: Array, ends: Array, degree: int) -> Array:
    """The knots for the end condition "not a knot", with the outer ones moved out to the walls."""
    low, high = ends
    left_out = (degree + 1) // 2  # points at each end
    first = np.full(degree + 1, min(low, x[0]))
    last = np.full(degree + 1, max(high, x[-1]))
    return np.concatenate([first, x[left_out:-left_out], last])
