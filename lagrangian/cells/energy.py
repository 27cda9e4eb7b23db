"""The entropy of a density that is constant on each cell, as a function of the nodes.

A cell of the mass m between the nodes a and b has the width h = b − a and the density u = m/h. It
adds m e(u) and m V̄, where V̄ is the mean of V over it. Each term gives its value, its gradient in
the nodes, and the three bands of its Hessian. The means are exact, so V may have kinks.
"""

from typing import NamedTuple

import numpy as np

from ..pointwise import Array
from ..problem import Model
from .mesh import TRACE
from .table import Table, parts_of, tabulated

_JUMP = 1e-4  # of the range of V: a rise of so much is a jump
_NARROW = 1e-11  # if it takes no more than this share of the box


class Bands(NamedTuple):
    """A symmetric matrix on the nodes, with three bands."""

    diagonal: Array
    beside: Array

    def plus(self, other: "Bands", factor: float = 1.0) -> "Bands":
        return Bands(self.diagonal + factor * other.diagonal, self.beside + factor * other.beside)

    def times(self, vector: Array) -> Array:
        beside = self.beside
        return self.diagonal * vector + on_nodes(beside * vector[1:], beside * vector[:-1])


class Term(NamedTuple):
    """`magnitude` is the sum of the sizes of the parts of `value`, which sets its round-off."""

    value: float
    magnitude: float
    gradient: Array
    hessian: Bands


def on_nodes(of_left: Array, of_right: Array) -> Array:
    """Add up what each cell gives to its left node and to its right one."""
    sums = np.zeros(len(of_left) + 1)
    sums[:-1] = of_left
    sums[1:] += of_right
    return sums


def metric(masses: Array) -> Bands:
    """M, for which δᵀMδ is the squared Wasserstein distance of a move δ of the nodes."""
    return Bands(on_nodes(masses, masses) / 3, masses / 6)


def internal(model: Model, masses: Array, widths: Array, speed: float) -> Term:
    """Σ m e(m/h).

    With no pressure, a gap must still not close altogether. So once its trace of mass is denser
    than the mean density ū, it has P = `speed` · (u − ū)²/ū. A wider gap pushes nothing.
    """
    is_gap = masses == 0
    masses = np.where(is_gap, TRACE * model.mass, masses)
    u = masses / widths
    if model.has_no_pressure:
        squeeze = np.maximum(is_gap * u / model.mean_density, 1)
        entropy = speed * (squeeze - 2 * np.log(squeeze) - 1 / squeeze)
        pressure = speed * model.mean_density * (squeeze - 1) ** 2
        slope = 2 * speed * (squeeze - 1)
    else:
        pressure, slope, entropy = model.law(u)
    stiffness = slope * u / widths
    return Term(
        masses @ entropy,
        masses @ (np.abs(entropy) + slope),
        on_nodes(pressure, -pressure),
        Bands(on_nodes(stiffness, stiffness), -stiffness),
    )


def curvature_of_means(u: Array, left: Array, right: Array, slopes: Array) -> Bands:
    """The Hessian of Σ m φ̄, for a fixed field φ with these `slopes` at the nodes.

    `left` and `right` are the derivatives of φ̄ by each cell's two nodes.
    """
    diagonal = on_nodes(u * (2 * left - slopes[:-1]), u * (slopes[1:] - 2 * right))
    return Bands(diagonal, u * (right - left))


class Landscape:
    """V at the model's time, less the integral of the drift: on a line, a drift is a potential.

    depth: the range of that.
    """

    def __init__(self, model: Model) -> None:
        self._low, high = model.box[0]
        self._length = high - self._low
        offset = abs(self._low) / self._length
        self._slopes: list[Table] = []  # of each part, on the unit interval
        self._first_height = 0.0
        if model.problem.potential is not None:
            heights = tabulated(lambda s: model.heights(self._points(s)), "potential", offset)
            self._check_continuity(heights)
            self._slopes.append(heights.derivative())
            self._first_height = heights.c[-1, 0]
        if model.problem.drift is not None:
            pulls = tabulated(
                lambda s: -self._length * model.drift(self._points(s)), "drift", offset
            )
            self._slopes.append(pulls)
        self._rises = [slope.antiderivative() for slope in self._slopes]
        self._edges = np.concatenate([slope.x for slope in self._slopes])
        self.depth = float(np.ptp(_total(self._rises, self._edges)))

    def term(self, masses: Array, nodes: Array, widths: Array) -> Term:
        """Σ m V̄."""
        unit = (nodes - self._low) / self._length
        parts = parts_of(unit, self._edges)
        heights = self._first_height + parts.means(_total(self._rises, parts.position))
        slopes = _total(self._slopes, parts.position) / self._length
        right = parts.means(slopes * parts.place)
        left = parts.means(slopes) - right
        at_nodes = _total(self._slopes, unit) / self._length
        return Term(
            float(masses @ heights),
            float(masses @ (np.abs(heights) + self.depth)),
            on_nodes(masses * left, masses * right),
            curvature_of_means(masses / widths, left, right, at_nodes),
        )

    def _points(self, unit: Array) -> Array:
        return (self._low + self._length * unit)[None]

    def _check_continuity(self, table: Table) -> None:
        """A jump shows as a large rise across one of the narrowest panels."""
        heights = table(table.x)
        rises = np.where(np.diff(table.x) < _NARROW, np.abs(np.diff(heights)), 0)
        if rises.max() > _JUMP * np.ptp(heights) + 1e-12 * np.abs(heights).max():
            place = np.round(self._points(table.x[rises.argmax()]), 12).tolist()
            raise ValueError(f"`potential` jumps near {place}: smooth it")


def _total(tables: list[Table], unit: Array) -> Array:
    return np.sum([table(unit) for table in tables], axis=0)
