"""A preconditioner: the nearest operator that is a sum of one operator per axis.

Along each axis, the fluxes of all lines are averaged with the weight of the mass that they carry.
For a linear P that is the equation in the potential of mean force. The sum is inverted by
diagonalising each part (Lynch, Rice and Thomas, 1964), so it is exact if V is a sum too, at any
barrier.
"""

from typing import Any

import numpy as np

from ..data.quadrature import along, along_each
from ..problem import Array, grid
from ..space.system import System, scaled, with_entries

_WORST_CONDITION = 1e9  # of the eigenvectors; a strong drift exceeds it, and then gains diffusion
_LONGEST = 700  # unknowns along one axis
_DEEPEST = 300  # in kT: thinner densities all weigh alike


class Separable:
    """For the operator testᵀ W slopes, near the density u."""

    @staticmethod
    def nearest(
        system: System, test: Any, slopes: Any, u: Array, time: float
    ) -> "Separable | None":
        """None where the diagonal serves better, as at a front, or an axis is too long."""
        slope = system.law.slope(u)
        if max(system.shape) > _LONGEST or not slope.min() > 1e-3 * slope.max():
            return None
        return Separable(system, test, slopes, u, time)

    def __init__(self, system: System, test: Any, slopes: Any, u: Array, time: float) -> None:
        self.system, weight = system, np.abs(u).reshape(system.shape) + 1e-3 * np.abs(u).mean()
        if diffusivity := system.law.diffusivity:
            potential = system.problem.potential_values(
                *grid([a.nodes for a in system.axes]), time=time
            )
            weight = np.exp(-np.minimum((potential - potential.min()) / diffusivity, _DEEPEST))
        cuts = np.cumsum([w.size for w in system.weights])[:-1]
        tests, trials = (np.split(m.data.reshape(m.shape[0], -1), cuts) for m in (test, slopes))
        found = [self._diagonalised(a, *pair, weight) for a, pair in enumerate(zip(tests, trials))]
        rates, self._vectors, self._inverses = zip(*found)
        self._rates = sum(grid(rates))

    def _diagonalised(
        self, a: int, test: Array, slopes: Array, weight: Array
    ) -> tuple[Array, Array, Array]:
        system, axis = self.system, self.system.axes[a]
        others = tuple(b for b in range(weight.ndim) if b != a)
        gradient, lengths = system.derivative(axis, False), system.flux_points(axis)[1]
        lines = np.repeat(along(axis.shares, weight, a), lengths.shape[1], a)
        cross = np.take(system.masses.reshape(weight.shape), [0], a)
        carried = lines * system.weights[a]
        total = carried.sum(axis=others)

        def averaged(entries: Array) -> Any:
            sums = (entries.reshape(*carried.shape, -1) * carried[..., None]).sum(axis=others)
            return with_entries(gradient, (sums / total[:, None]).ravel())

        mobility = total / (lines * cross).sum(axis=others) * axis.weights[0]
        operator = (averaged(test).T @ scaled(mobility, averaged(slopes))).toarray()
        laplacian = (gradient.T @ scaled(mobility, gradient)).toarray()
        root, extra = np.sqrt(axis.weights), 0.0
        while True:
            rates, vectors = np.linalg.eig((operator + extra * laplacian) / np.outer(root, root))
            inverse = np.linalg.inv(vectors)
            system.equation.clock.charge("flop", 10 * len(root) ** 3 + 5e6)
            if not np.abs(inverse).max() > _WORST_CONDITION:
                return rates, vectors / root[:, None], inverse / root
            extra = 2 * extra + np.median(np.abs(operator.diagonal()) / laplacian.diagonal())

    def inverse(self, gamma: float, shift: float) -> Any:
        """The function that solves with shift · m + γ A."""
        denominators = shift + gamma * self._rates
        floor = 1e-13 * np.abs(denominators).max() * (not shift)
        factors = 1 / np.where(
            np.abs(denominators) > floor, denominators, np.abs(denominators).mean()
        )

        def apply(right: Array) -> Array:
            modes = along_each(self._inverses, right.reshape(self.system.shape))
            return along_each(self._vectors, modes * factors).real.ravel()

        return apply
