"""What the nodes of a mesh miss of V, of the mobility and of the further data.

Each result has an array per axis, with an entry for each element of the whole mesh. Most compare
the nodes with a fine scan: along one axis the nodes, and across it the scan's own lines.
"""

from collections.abc import Callable, Sequence
from functools import partial

import numpy as np

from fokker_common.functions import Array, grid
from fokker_common.scans import scan_axes

from ..data.quadrature import along, just_inside, on_axis
from ..data.terms.mobility import power_on_wall
from ..space.system import System

_SMOOTH_DEGREE = 4  # the scan is compared with at least such an interpolant


def potential_rises(system: System, places: Array | None = None) -> Array:
    """How far V varies across the element; with `places` of the scan, on their lines only."""
    potential = system.equation.potential
    scan = _Scan(system, potential.scan_axes)
    rises = scan.zeros()
    for time in potential.scans if potential.varies else []:
        for axis in range(len(rises)):
            nodal = scan.on_nodes(partial(system.problem.potential_values, time=time), axis)
            on_lines = np.ptp(scan.by_element(nodal, axis), axis=axis + 1)
            if places is not None:
                on_lines = np.where(scan.largest(places, [axis]), on_lines, 0)
            rises[axis] = np.maximum(rises[axis], scan.largest_across(on_lines, axis))
    return rises


def missed_potential(system: System) -> Array:
    """How far the interpolant of V misses it, beyond round-off."""
    potential = system.equation.potential
    scan = _Scan(system, potential.scan_axes)
    misfits = scan.zeros()
    for time, values in potential.scans.items() if potential.varies else []:
        for axis in range(len(misfits)):
            nodal = scan.on_nodes(partial(system.problem.potential_values, time=time), axis)
            gaps = np.abs(scan.interpolated(nodal, axis) - values) - 1e-13 * np.abs(values)
            misfits[axis] = np.maximum(misfits[axis], scan.largest(gaps))
    return misfits


def missed_resistance(system: System) -> Array:
    """The part of ∫ 1/M across the element that its nodes miss, over that across a whole box with
    their M. A thin layer of low mobility can hold back the whole flux.

    One node within such a layer makes their M far too low. So the true ∫ 1/M across the box takes
    its place if that is less.
    """
    scan = _Scan(system, scan_axes(system.problem.box))
    missed = scan.zeros()
    for axis, scans in enumerate(system.equation.mobility.scans):
        for time, mobility in scans.items():
            function = partial(system.problem.mobility_values, time=time, axis=axis)
            nodal = 1 / (scan.on_nodes(function, axis, may_jump=True) + 1e-200)
            gaps = scan.mean_parts(scan.interpolated(nodal, axis) - 1 / mobility, axis)
            means = scan.by_element(nodal, axis).mean(axis=axis + 1)
            means = np.minimum(means, (1 / mobility).mean(axis=axis, keepdims=True))
            missed[axis] = np.maximum(missed[axis], scan.largest_across(np.abs(gaps) / means, axis))
    return _clear_of_vanishing_walls(system, missed)


def missed_data(system: System) -> Array:
    """Of each further datum, such as a drift or a source: the part of its mean over the box that
    the nodes miss along the lines through the element, over the size that it counts against."""
    scan = _Scan(system, scan_axes(system.problem.box))
    missed = scan.zeros()
    for (function, size), values in zip(system.equation.watched, system.equation.watched_scans):
        for axis in range(len(missed)):
            nodal = scan.on_nodes(function, axis, may_jump=True)
            parts = np.abs(scan.mean_parts(scan.interpolated(nodal, axis) - values, axis))
            for other in set(range(len(missed))) - {axis}:
                parts = scan.mean_parts(parts, other)
            missed[axis] = np.maximum(missed[axis], parts / size)
    return missed


def rough_coefficients(system: System) -> tuple[Array, Array]:
    """The detail of V and of log M that the elements barely resolve.

    Unlike a scan, this sees a singularity at any scale, such as M = x beside a wall at 1e-12.
    """
    problem = system.problem
    places = grid([just_inside(axis.points) for axis in system.axes])
    system.clock.charge("value", 3 * len(system.volumes))
    of_mobility = [
        _details(system, np.log(problem.mobility_values(*places, axis=axis) + 1e-200))[axis]
        for axis in range(len(places))
    ]
    of_potential = _details(system, problem.potential_values(*places))
    return of_potential, _clear_of_vanishing_walls(system, np.array(of_mobility))


def _clear_of_vanishing_walls(system: System, errors: Array) -> Array:
    """Nothing diffuses through a wall on which M vanishes, so its resistance is of no account."""
    for wall in system.equation.walls:
        if power_on_wall(system.problem, wall.axis, wall.side, system.equation.moments[-1]) > 0:
            np.moveaxis(errors[wall.axis], wall.axis, 0)[-wall.side] = 0
    return errors


def holds_any(system: System, places: Array) -> Array:
    """For each element, whether it holds one of these places of the scan of V."""
    return _Scan(system, system.equation.potential.scan_axes).largest(places)


def _details(system: System, values: Array) -> Array:
    """`values` are at each element's own nodes, along every axis."""
    nested = values.reshape([size for axis in system.axes for size in axis.points.shape])
    within = tuple(range(1, nested.ndim, 2))  # the indices that count an element's nodes
    details = []
    for nodes in within:
        squares = np.sum(along(system.detail, nested, nodes) ** 2, axis=nodes, keepdims=True)
        details.append(np.sqrt(squares.max(axis=within)))
    return np.array(details)


class _Scan:
    """A grid with these `axes`, laid over a mesh."""

    def __init__(self, system: System, axes: Sequence[Array]) -> None:
        self._system = system
        self._axes = list(axes)
        # For each edge, the number of the first point beyond it.
        self._firsts = [np.searchsorted(x, axis.edges) for x, axis in zip(axes, system.axes)]

    def zeros(self) -> Array:
        return np.zeros((len(self._axes), *(axis.count for axis in self._system.axes)))

    def on_nodes(self, function: Callable[..., Array], axis: int, may_jump: bool = False) -> Array:
        """On the elements' own nodes along this axis, and on the scan across it."""
        places = list(self._axes)
        places[axis] = self._system.axes[axis].points
        if may_jump:
            places[axis] = just_inside(places[axis])
        values = function(*grid(places))
        self._system.clock.charge("value", values.size)
        return values

    def by_element(self, nodal: Array, axis: int) -> Array:
        """The same values, with that axis split into its elements and their nodes."""
        shape = self._system.axes[axis].points.shape
        return nodal.reshape(*nodal.shape[:axis], *shape, *nodal.shape[axis + 1 :])

    def interpolated(self, nodal: Array, axis: int) -> Array:
        """From those values to the scan."""
        degree = max(self._system.degree, _SMOOTH_DEGREE)
        matrix = self._system.axes[axis].interpolation_within(self._axes[axis], degree)
        values = along(matrix, nodal, axis)
        self._system.clock.charge("value", values.size + matrix.nnz)
        return values

    def largest(self, values: Array, axes: Sequence[int] | None = None) -> Array:
        """From the scan to the largest value in each element, along these axes or all.

        An element that lies between two points gets the value of the next one.
        """
        for axis in range(len(self._axes)) if axes is None else axes:
            values = np.maximum.reduceat(values, self._starts(axis), axis)
        return values

    def largest_across(self, values: Array, axis: int) -> Array:
        return self.largest(values, [other for other in range(len(self._axes)) if other != axis])

    def mean_parts(self, values: Array, axis: int) -> Array:
        """Each element's part of the mean along an axis; 0 if it lies between two points."""
        sums = np.add.reduceat(values, self._starts(axis), axis)
        has_points = on_axis(np.diff(self._firsts[axis]) > 0, axis, values.ndim)
        return np.where(has_points, sums, 0) / len(self._axes[axis])

    def _starts(self, axis: int) -> Array:
        return self._firsts[axis][:-1].clip(max=len(self._axes[axis]) - 1)
