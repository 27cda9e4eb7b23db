"""Where nothing holds a cluster in its place, each translate of a steady state is steady too.

A mesh breaks that symmetry by its own error. So the cluster creeps, or seems to be unstable.
"""

import numpy as np
from scipy.linalg import orth

from ..functions import Array
from ..space.system import System


def free_translations(system: System, u: Array) -> Array:
    """An orthonormal basis of √m ∂u/∂x, for the axes along which nothing holds the state."""
    equation = system.equation
    whole = system.whole(u, system.problem.start)
    slopes = system.by_axis(system.gradient @ whole)
    columns = [np.zeros(len(u))]
    for axis, along in enumerate(system.axes):
        on_walls = whole.reshape(system.shape).take([0, -1], axis)
        is_clear = along.periodic or np.abs(on_walls).max() < 1e-9 * whole.max()
        if is_clear and equation.is_uniform_along(axis):
            at_nodes = system.from_flux_points(slopes[axis], axis)
            columns.append(np.sqrt(system.masses) * system.unknowns(at_nodes))
    return orth(np.transpose(columns), rcond=1e-8)
