"""What the nodes of a mesh miss of V and of the mobility, against a fine scan of each."""

from typing import Any

import numpy as np

from ..data.breaks import scan_axes
from ..data.quadrature import along, just_inside
from ..problem import Array, grid
from ..space.axis import rows_matrix
from ..space.system import System

_SMOOTH_DEGREE = 4  # the scan is compared with at least such an interpolant


def potential_on_elements(system: System) -> tuple[Array, Array]:
    """By axis and element: how far V varies along the axis, and how far its nodes miss it."""
    counts, scan = [axis.count for axis in system.axes], system.equation.scan_axes
    rises, misfits = np.zeros((2, len(counts), *counts))
    if not system.equation.drifts:
        return rises, misfits
    firsts = _firsts(system, scan)
    system.equation.clock.charge(
        "value", len(scan) * sum(map(np.size, system.equation.scans.values()))
    )
    for a, axis in enumerate(system.axes):
        between = _between(system, a, scan[a])
        for time, values in system.equation.scans.items():
            places = grid([*scan[:a], axis.points, *scan[a + 1 :]])
            nodal = system.problem.potential_values(*places, time=time)
            gaps = np.abs(along(between, nodal, a) - values) - 1e-13 * np.abs(values)
            misfits[a] = np.maximum(misfits[a], _largest(firsts, gaps))
            pieces = nodal.reshape(*nodal.shape[:a], *axis.points.shape, *nodal.shape[a + 1 :])
            rises[a] = np.maximum(rises[a], _largest(firsts, np.ptp(pieces, axis=a + 1), a))
    return rises, misfits


def missed_resistance(system: System) -> Array:
    """By axis and element: the part of ∫ 1/M across it that its nodes miss, over that across a
    whole box with their M. A thin layer of low mobility can hold back the whole flux."""
    counts, values = [axis.count for axis in system.axes], system.equation.resistance
    missed = np.zeros((len(counts), *counts))
    if values is None:
        return missed
    scan = scan_axes(system.problem.box)
    firsts = _firsts(system, scan)
    for a, axis in enumerate(system.axes):
        inside = just_inside(axis.points)
        nodal = 1 / system.problem.mobility_values(*grid([*scan[:a], inside, *scan[a + 1 :]]))
        gaps = np.add.reduceat(along(_between(system, a, scan[a]), nodal, a) - values, firsts[a], a)
        means = nodal.reshape(*nodal.shape[:a], *inside.shape, *nodal.shape[a + 1 :]).mean(a + 1)
        # An element between two points of the scan has none of them to be compared with.
        is_scanned = np.diff(np.searchsorted(scan[a], axis.edges)) > 0
        gaps = gaps * is_scanned.reshape(-1, *[1] * (len(scan) - 1 - a))
        missed[a] = _largest(firsts, np.abs(gaps) / len(scan[a]) / means, a)
    return missed


def rough_coefficients(system: System) -> tuple[Array, Array]:
    """By axis and element: the detail of V and of log M that the elements barely resolve.

    Unlike the scans, this sees a singularity at any scale, such as M = x beside a wall at 1e-12.
    """
    problem = system.problem
    places = grid([just_inside(axis.points) for axis in system.axes])
    system.equation.clock.charge("value", 3 * len(system.masses))
    potential = problem.potential_values(*places)
    mobility = np.log(problem.mobility_values(*places))
    return _details(system, potential), _details(system, mobility)


def _details(system: System, values: Array) -> Array:
    """`values` are at each element's own nodes, along every axis."""
    nested = values.reshape([size for axis in system.axes for size in axis.points.shape])
    within = tuple(range(1, nested.ndim, 2))
    details = []
    for nodes in within:
        squares = np.sum(along(system.detail, nested, nodes) ** 2, axis=nodes, keepdims=True)
        details.append(np.sqrt(squares.max(axis=within)))
    return np.array(details)


def largest_in_elements(system: System, values: Array) -> Array:
    """From values on the equation's scan, to the largest in each element."""
    return _largest(_firsts(system, system.equation.scan_axes), values)


def rises_through(system: System, places: Array) -> Array:
    """By axis and element: how far V varies across it, on the lines through these scan points."""
    scan = system.equation.scan_axes
    firsts = _firsts(system, scan)
    rises = []
    for a, axis in enumerate(system.axes):
        nodal = system.problem.potential_values(*grid([*scan[:a], axis.points, *scan[a + 1 :]]))
        pieces = nodal.reshape(*nodal.shape[:a], *axis.points.shape, *nodal.shape[a + 1 :])
        is_chosen = np.maximum.reduceat(places, firsts[a], a)
        rises.append(_largest(firsts, np.where(is_chosen, np.ptp(pieces, axis=a + 1), 0), a))
    return np.array(rises)


def _firsts(system: System, scan: list[Array]) -> list[Array]:
    """By axis, each element's first point of the scan."""
    starts = [axis.edges[:-1] for axis in system.axes]
    return [np.searchsorted(x, e).clip(max=len(x) - 1) for x, e in zip(scan, starts)]


def _largest(firsts: list[Array], values: Array, but: int | None = None) -> Array:
    """From the scan to the elements, along all axes `but` one."""
    for b, first in enumerate(firsts):
        values = values if b == but else np.maximum.reduceat(values, first, b)
    return values


def _between(system: System, a: int, x: Array) -> Any:
    """From each element's own nodes along an axis to the points x."""
    axis = system.axes[a]
    element, local, weights = axis.stencil(x, max(system.degree, _SMOOTH_DEGREE))
    return rows_matrix(element * len(axis.unit) + local, weights, axis.points.size)
