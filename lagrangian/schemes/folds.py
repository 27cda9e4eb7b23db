"""Find folds between the particles, and weigh them by their mass.

Each step's map is checked for convexity on a grid finer than the particles, walls included. From
the first failure on, tracers follow the flow and show how much mass is caught in a fold.
"""

import numpy as np

from ..errors import SolverError
from ..pointwise import Array
from ..space.basis import contract
from ..space.matrices import invert, jacobian
from ..space.quadrature import gauss
from ..space.sums import Scatter
from .flow import Flow, start_map, step_map

NEARLY_EMPTY = 1e-4  # the share of the mass that may be caught in folds


class FoldWatch:
    """Watches the steps that follow `flow`. All the mass starts inside the box `support`."""

    def __init__(self, flow: Flow, support: Array) -> None:
        basis = self.basis = flow.basis
        self.model, self.support = flow.model, support
        self.count = max(
            flow.model.sizes.fold_points_per_mode * basis.modes, flow.model.sizes.least_fold_points
        )
        unit = basis.axis.position(np.linspace(0, np.pi, self.count))
        self.tables = basis.tables([a + (b - a) * unit for a, b in basis.box], basis.orders)
        self.bounds = [np.abs(t[basis.dimension :]).max(axis=1, keepdims=True) for t in self.tables]
        self.waiting: list[Array] = []  # steps that the tracers have yet to follow
        self.tracers: Array | None = None
        self.share = 0.0

    def folds(self, z: Array) -> bool:
        """Whether the next step folds. Raises if the folds so far hold more than a little mass."""
        self.waiting.append(z)
        d = self.basis.dimension
        if 2 * contract(self.bounds, np.abs(z)).sum() < 1:  # D²ψ is small everywhere
            return False
        if invert(jacobian(contract(self.tables, z), d))[1].min() > 0:
            return False
        self._follow()
        if self.share > NEARLY_EMPTY:
            raise SolverError(f"the map folds where {self.share:.2g} of the mass lies")
        return True

    def _follow(self) -> None:
        if self.tracers is None:
            rule = gauss(self.support, self.count, 1)
            mass = rule.weights * self.model.reference(rule.points)
            self.mass = mass[mass > 0] / mass.sum()
            self.tracers = start_map(self.model, rule.points[:, mass > 0])[0]
            self.caught = np.zeros(len(self.mass), bool)
        sums, box = Scatter(self.basis), self.basis.box
        margin = 1e-9 * self.basis.lengths[:, None]
        for z in self.waiting:
            self.tracers, matrices = step_map(sums, z)(self.tracers)
            outside = (self.tracers < box[:, :1] - margin) | (self.tracers > box[:, 1:] + margin)
            self.caught |= outside.any(axis=0) | ~(invert(matrices)[1] > 0).all(axis=0)
        self.waiting, self.share = [], float(self.mass[self.caught].sum())
