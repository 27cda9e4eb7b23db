"""The initial density on a mesh: each node gets the mass ∫ u⁰ φ of its basis function φ."""

import numpy as np

from fokker_common.functions import Array, grid

from ..data.quadrature import ORDER, Rule, along_each, by_slab, gauss_rule
from .matrices import scaled
from .system import System

_NEGLIGIBLE = 1e-40  # of the peak: slabs of the rule that hold no more are left out


def project(system: System) -> tuple[Array, Array]:
    """The unknowns, and the mass that each account takes at once, as that of its own nodes."""
    if system.equation.initial.mass == 0:
        return np.zeros(len(system.masses)), np.zeros(len(system.equation.accounts))
    rule, values = _sampled(system)
    tests = [
        scaled(weights, axis.interpolation(x, system.degree)).T
        for axis, x, weights in zip(system.axes, *rule)
    ]
    masses = along_each(tests, values).ravel()
    masses = masses * (system.equation.initial.mass / masses.sum())
    return system.unknowns(masses) / system.masses, system.wall_shares @ masses


def _sampled(system: System) -> tuple[Rule, Array]:
    """A rule that resolves both the data and the basis functions, and the data on it."""
    panels = system.equation.initial.panels
    if panels is None:
        point = system.problem.point
        assert point is not None
        return Rule(list(point[:, None]), [np.ones(1)] * len(point)), np.ones([1] * len(point))
    if system.degree > 1:
        pieces = [axis.edges for axis in system.axes]
        order = max(ORDER, system.degree)
    else:
        pieces = [axis.points for axis in system.axes]
        order = ORDER // len(pieces) + 1  # the cells are many and small
    nodes, weights = gauss_rule([np.union1d(*pair) for pair in zip(pieces, panels.edges)], order)
    values = system.problem.initial_values(*grid(nodes))
    system.clock.charge("value", values.size)
    least = _NEGLIGIBLE * values.max()
    used = [np.flatnonzero(by_slab(values, a).max(axis=1) > least) for a in range(values.ndim)]
    rule = Rule([x[i] for x, i in zip(nodes, used)], [w[i] for w, i in zip(weights, used)])
    return rule, values[np.ix_(*used)]
