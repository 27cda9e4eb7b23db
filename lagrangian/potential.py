"""The user's V: its values, its derivatives, and the check that it has no jump."""

import numpy as np

from fokker_common.functions import takes_time

from .derivatives import with_two_derivatives
from .pointwise import Array, Function, OnPoints, sampled
from .sizes import SIZES
from .space.quadrature import Rule, gauss

_ZOOM = 256  # parts into which a suspicious cell is cut
_LEAST_SHRINKING = 10  # of a gap in those parts: a kink's shrinks by `_ZOOM`, a jump's not at all
_NOISE = 1e-9  # a gap below this share of V is no jump


class Potential:
    """V(x, …) or V(x, …, t) on a box. Its derivatives are compiled when they are first needed.

    `times` is one time for all the points, or one for each.
    """

    def __init__(self, function: Function, box: Array, start: float) -> None:
        self._function = function
        self._box = box
        self._start = start
        self._moving = takes_time(function, len(box))
        self._derivatives: OnPoints | None = None

    def values(self, points: Array, times: Array | float) -> Array:
        """V alone, without JAX if the function takes arrays."""
        ranges = self._box
        if self._moving:
            ranges = np.vstack([self._box, (self._start, self._start + 1)])
        try:
            return sampled(self._function, "potential", ranges)(self._arguments(points, times))
        except ValueError:  # it is written for one point at a time
            return self.with_derivatives(points, times)[0]

    def with_derivatives(self, points: Array, times: Array | float) -> Array:
        """Rows: V, the d entries of ∇V, and the d² entries of D²V."""
        if self._derivatives is None:
            derivatives = with_two_derivatives(self._function, "potential", len(self._box))
            _check_continuity(lambda x: derivatives(self._arguments(x, self._start)), self._box)
            self._derivatives = derivatives
        return self._derivatives(self._arguments(points, times))

    def _arguments(self, points: Array, times: Array | float) -> Array:
        if not self._moving:
            return points
        return np.vstack([points, np.broadcast_to(times, points.shape[1])])


def _check_continuity(derivatives: OnPoints, box: Array) -> None:
    """A jump has no gradient, so no particle would feel it. Look for one along each axis.

    Across a cell, V should rise by the integral of its slope. The cell with the largest gap between
    the two is cut finer. If the gap stays as large in one of its parts, V jumps there.
    """
    d = len(box)
    rule = gauss(box, SIZES[d].jump_search, 1)
    rows = derivatives(rule.points)
    if not np.isfinite(rows[: 1 + d]).all():
        raise ValueError("`potential` and its gradient must be finite in the whole domain")
    noise = _NOISE * np.abs(rows[0]).max()
    for axis in range(d):
        gap, line = _worst_cell(rule, rows[0], rows[1 + axis], axis)
        on_line = derivatives(line)
        nodes, slopes = line[axis], on_line[1 + axis]
        of_kinks = np.diff(nodes) * np.abs(np.diff(slopes)) / 2  # the most that one explains
        finer_gap = (_gaps(nodes, on_line[0], slopes) - of_kinks).max()
        if finer_gap > gap / _LEAST_SHRINKING + noise:
            place = np.round(line[:, 0], 12).tolist()
            raise ValueError(f"`potential` jumps near {place}: smooth it")


def _worst_cell(rule: Rule, values: Array, slopes: Array, axis: int) -> tuple[float, Array]:
    """The largest gap between neighbours along `axis`, and a fine line of points between them."""
    nodes = rule.nodes[axis]
    values = np.moveaxis(values.reshape(rule.shape), axis, -1)
    slopes = np.moveaxis(slopes.reshape(rule.shape), axis, -1)
    gaps = _gaps(nodes, values, slopes)
    *indices, cell = np.unravel_index(gaps.argmax(), gaps.shape)
    indices.insert(axis, cell)
    corner = np.array([x[index] for x, index in zip(rule.nodes, indices)])
    line = np.repeat(corner[:, None], _ZOOM + 1, axis=1)
    line[axis] = np.linspace(nodes[cell], nodes[cell + 1], _ZOOM + 1)
    return gaps.max(), line


def _gaps(nodes: Array, values: Array, slopes: Array) -> Array:
    """Along the last axis, how far each rise of V is from the trapezoidal rule for its slope."""
    integrals = np.diff(nodes) * (slopes[..., 1:] + slopes[..., :-1]) / 2
    return np.abs(np.diff(values) - integrals)
