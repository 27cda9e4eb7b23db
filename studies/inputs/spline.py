"""Gridded values as a function that NumPy can evaluate and JAX can differentiate."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import reduce
from itertools import product
from operator import mul
from typing import Any

import numpy as np

from .arrays import Array


@dataclass(frozen=True, eq=False)
class Spline:
    """A tensor B-spline. It is nowhere negative if no coefficient is."""

    knots: tuple[Array, ...]
    coefficients: Array
    degree: int

    def __call__(self, *coordinates: Any) -> Any:
        xp: Any = np
        if not all(isinstance(x, np.ndarray | np.generic | float | int) for x in coordinates):
            import jax.numpy as xp  # type: ignore[no-redef]
        coefficients = xp.asarray(self.coefficients)
        axes = [self._weights(xp.asarray(t), x, xp) for t, x in zip(self.knots, coordinates)]
        return sum(
            coefficients[tuple(i for i, _ in terms)] * reduce(mul, (w for _, w in terms))
            for terms in product(*axes)
        )

    def _weights(self, t: Any, x: Any, xp: Any) -> list[tuple[Any, Any]]:
        """The B-splines that are not zero at x, by de Boor. JAX cannot trace SciPy's."""
        k = self.degree
        cell = xp.clip(xp.searchsorted(t, x, side="right") - 1, k, len(t) - k - 2)
        values = [1.0]
        for j in range(1, k + 1):
            rises = [
                (x - t[cell + r + 1 - j]) / (t[cell + r + 1] - t[cell + r + 1 - j])
                for r in range(j)
            ]
            falling = [(1 - rise) * value for rise, value in zip(rises, values)]
            rising = [rise * value for rise, value in zip(rises, values)]
            values = [a + b for a, b in zip([*falling, 0.0], [0.0, *rising])]
        return [(cell - k + r, value) for r, value in enumerate(values)]


def interpolate(axes: Sequence[Array], values: Array, box: Array, degree: int) -> Spline:
    """A higher odd degree extrapolates from the outer points to the walls; degree 1 stays level."""
    from scipy.interpolate import make_interp_spline

    knots, coefficients = [], values
    for axis, (x, (low, high)) in enumerate(zip(axes, box)):
        if degree == 1:
            before, after = int(x[0] > low), int(x[-1] < high)
            coefficients = coefficients.take([0] * before + [*range(len(x))] + [-1] * after, axis)
            x = np.r_[[low] * before, x, [high] * after]
        inner = x[(degree + 1) // 2 : -((degree + 1) // 2)]
        t = np.r_[[min(low, x[0])] * (degree + 1), inner, [max(high, x[-1])] * (degree + 1)]
        coefficients = np.moveaxis(
            make_interp_spline(x, coefficients, degree, t, axis=axis).c, 0, axis
        )
        knots.append(t)
    return Spline(tuple(knots), coefficients, degree)
