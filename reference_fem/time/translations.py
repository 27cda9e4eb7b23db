"""Where nothing holds a cluster in its place, each translate of a steady state is steady too.

A mesh breaks that symmetry by its own error. So the cluster creeps, or seems to be unstable.
"""

import numpy as np
from scipy.linalg import orth

from fokker_common.functions import Array

from ..space.system import System

_CLEAR = 1e-9  # of the peak: the most density on a wall that is taken not to hold a cluster


def free_translations(system: System, u: Array) -> Array:
    """An orthonormal basis of √m ∂u/∂x, for the axes along which little holds the state."""
    return _translations(system, u, between_walls=True)


def exact_translations(system: System, u: Array) -> Array:
    """The same where nothing at all does. Unless P is degenerate, a tail always reaches a wall."""
    return _translations(system, u, between_walls=system.law.degenerate)


def _translations(system: System, u: Array, between_walls: bool) -> Array:
    equation = system.equation
    whole = system.whole(u, system.problem.start)
    columns = [np.zeros(len(u))]
    slopes = system.by_axis(system.gradient @ whole)
    for axis, along in enumerate(system.axes):
        on_walls = whole.reshape(system.shape).take([0, -1], axis)
        is_clear = np.abs(on_walls).max() < _CLEAR * whole.max()
        is_free = along.periodic or (is_clear and between_walls)
        if is_free and equation.has_translates_along(axis):
            at_nodes = system.from_flux_points(slopes[axis], axis)
            columns.append(np.sqrt(system.masses) * system.unknowns(at_nodes))
    return orth(np.transpose(columns), rcond=1e-8)
