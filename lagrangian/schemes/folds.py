"""Find folds between the particles, and weigh them by their mass.

Each step's map is checked for convexity on a grid finer than the particles, walls included. From
the first failure on, tracers follow the flow and show how much mass is caught in a fold.
"""

import numpy as np

from ..errors import SolverError
from ..pointwise import Array
from ..problem import Model
from ..space.basis import Basis, contract
from ..space.matrices import jacobian, pivots_of
from ..space.quadrature import gauss
from ..space.sums import Scatter
from .flow import outside, start_map, step_map

NEARLY_EMPTY = 1e-4  # the share of the mass that may be caught in folds


class FoldWatch:
    """Watches the steps of a run. All the mass starts inside the box `occupied`.

    `share` is the share of the mass that is caught in folds so far.
    """

    def __init__(self, model: Model, basis: Basis, occupied: Array) -> None:
        self.share = 0.0
        self._model = model
        self._basis = basis
        self._occupied = occupied
        sizes = model.sizes
        self._count = max(sizes.fold_points_per_mode * basis.modes, sizes.least_fold_points)
        unit = basis.axis.position(np.linspace(0, np.pi, self._count))
        nodes = [low + (high - low) * unit for low, high in basis.box]
        self._tables = basis.tables(nodes, basis.orders)
        # The largest size of each function's factors in D²b, over the grid.
        self._bounds = [
            np.abs(table[basis.dimension :]).max(axis=1, keepdims=True) for table in self._tables
        ]
        self._waiting: list[Array] = []  # steps that the tracers have yet to follow
        self._tracers: _Tracers | None = None

    def folds(self, z: Array) -> bool:
        """Whether the next step folds. Raises if the folds so far hold more than a little mass."""
        self._waiting.append(z)
        if self._is_convex(z):
            return False
        if self._tracers is None:
            self._tracers = _Tracers(self._model, self._occupied, self._count)
        self._tracers.follow(self._basis, self._waiting)
        self._waiting = []
        self.share = self._tracers.caught_share()
        if self.share > NEARLY_EMPTY:
            raise SolverError(f"the map folds where {self.share:.2g} of the mass lies")
        return True

    def _is_convex(self, z: Array) -> bool:
        # The sizes of the entries of D²ψ add up to a bound on its eigenvalues, which is cheap.
        if 2 * contract(self._bounds, np.abs(z)).sum() < 1:
            return True
        matrices = jacobian(contract(self._tables, z), self._basis.dimension)
        return bool(pivots_of(matrices).min() > 0)


class _Tracers:
    """Points that carry shares of the mass, but take no part in the steps."""

    def __init__(self, model: Model, box: Array, count: int) -> None:
        rule = gauss(box, count, 1)
        mass = rule.weights * model.reference(rule.points)
        self._shares = mass[mass > 0] / mass.sum()
        self._position, _ = start_map(model, rule.points[:, mass > 0])
        self._caught = np.zeros(len(self._shares), bool)

    def follow(self, basis: Basis, steps: list[Array]) -> None:
        """Take these steps. A tracer is caught where a map is not convex, or throws it outside."""
        sums = Scatter(basis)
        for z in steps:
            self._position, matrices = step_map(sums, z)(self._position)
            convex = (pivots_of(matrices) > 0).all(axis=0)
            self._caught |= outside(basis.box, self._position) | ~convex

    def caught_share(self) -> float:
        return float(self._shares[self._caught].sum())
