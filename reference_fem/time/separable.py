"""A preconditioner: the nearest operator that is a sum of one operator per axis.

Along each axis, the fluxes of all lines are averaged with the weight of the mass that they carry.
For a linear P that is the equation in the potential of mean force. The sum is inverted by
diagonalising each part (Lynch, Rice and Thomas, 1964), so it is exact if V is a sum too, at any
barrier.
"""

from functools import partial, reduce
from typing import Any, NamedTuple

import numpy as np

from fokker_common.functions import Array

from ..data.quadrature import along, along_each, by_slab
from ..space.matrices import scaled, with_entries
from ..space.system import System
from .factors import Solve

_WORST_CONDITION = 1e9  # of the eigenvectors; a strong drift exceeds it, and then gains diffusion
_LONGEST = 700  # nodes along one axis
_DEEPEST = 300  # in kT: thinner densities all weigh alike


class _Diagonalised(NamedTuple):
    """One axis' operator is m · vectors · diag(rates) · inverse · m."""

    rates: Array
    vectors: Array
    inverse: Array


class Separable:
    """For the operator testᵀ W trial near the density u. Both have the pattern of the gradient."""

    @staticmethod
    def nearest(system: System, test: Any, trial: Any, u: Array, time: float) -> "Separable | None":
        """None where the diagonal serves better, as at a front, or an axis is too long."""
        if not system.is_tensor or max(system.shape) > _LONGEST:
            return None
        slope = system.law.slope(u)
        if not slope.min() > 1e-3 * slope.max():
            return None
        return Separable(system, test, trial, _importance(system, u, time))

    def __init__(self, system: System, test: Any, trial: Any, importance: Array) -> None:
        self._system = system
        tests = system.by_axis(test.data.reshape(test.shape[0], -1))
        trials = system.by_axis(trial.data.reshape(trial.shape[0], -1))
        self._parts = [
            self._diagonalised(axis, *self._averaged(axis, pair, importance))
            for axis, pair in enumerate(zip(tests, trials))
        ]
        self._rates = reduce(np.add.outer, [part.rates for part in self._parts])

    def inverse(self, gamma: float, with_masses: bool) -> Solve:
        """The function that solves with m + γA, or with γA alone."""
        denominators = gamma * self._rates
        if with_masses:
            denominators = denominators + 1
        else:  # the mode that keeps the mass has the rate 0, and any other number serves for it
            sizes = np.abs(denominators)
            denominators = np.where(sizes > 1e-13 * sizes.max(), denominators, sizes.mean())
        factors = 1 / denominators
        inverses = [part.inverse for part in self._parts]
        vectors = [part.vectors for part in self._parts]

        def apply(right: Array) -> Array:
            self._system.clock.charge("flop", 4 * len(right) * sum(factors.shape))
            modes = along_each(inverses, right.reshape(factors.shape))
            return along_each(vectors, modes * factors).real.ravel()

        return apply

    def _averaged(self, a: int, entries: tuple[Array, Array], importance: Array) -> list[Any]:
        """The mean over all lines along an axis, of each of two matrices of fluxes."""
        system = self._system
        axis = system.axes[a]
        others = tuple(b for b in range(importance.ndim) if b != a)
        points_per_element = system.flux_points(axis)[0].shape[1]
        of_elements = np.repeat(along(axis.shares, importance, a), points_per_element, a)
        weights = of_elements * system.by_axis(system.weights)[a]
        totals = by_slab(weights, a).sum(axis=1, keepdims=True)
        pattern = system.derivative(axis)
        means = [(part * weights[..., None]).sum(axis=others) / totals for part in entries]
        return [with_entries(pattern, mean.ravel()) for mean in means]

    def _diagonalised(self, a: int, test: Any, trial: Any) -> _Diagonalised:
        system = self._system
        axis = system.axes[a]
        free = system.free[a]
        lengths = system.flux_points(axis)[1].ravel()
        gradient = system.derivative(axis)
        operator = (test.T @ scaled(lengths, trial)).toarray()[free, free]
        laplacian = (gradient.T @ scaled(lengths, gradient)).toarray()[free, free]
        root = np.sqrt(axis.weights[free])
        added = 0.0  # diffusion
        while True:
            rates, vectors = np.linalg.eig((operator + added * laplacian) / np.outer(root, root))
            inverse = np.linalg.inv(vectors)
            system.clock.charge("flop", 10 * len(root) ** 3 + 5e6)
            if not np.abs(inverse).max() > _WORST_CONDITION:
                return _Diagonalised(rates, vectors / root[:, None], inverse / root)
            system.clock.check()
            sizes = np.abs(operator).sum(axis=1) / np.abs(laplacian).sum(axis=1)
            added = 2 * added + (np.median(sizes) or sizes.max())


def _importance(system: System, u: Array, time: float) -> Array:
    """The density that weighs the lines: under a linear P, that at rest."""
    thermal = system.law.diffusivity
    if not thermal:
        size = np.abs(system.whole(u, time))
        return (size + 1e-3 * size.mean()).reshape(system.shape)
    potential = system.on_nodes(partial(system.problem.potential_values, time=time))
    heights = np.minimum((potential - potential.min()) / thermal, _DEEPEST)
    return np.exp(-heights).reshape(system.shape)
