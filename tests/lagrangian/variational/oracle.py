"""The paper's functional, transcribed plainly, with dense basis matrices and JAX's derivatives.

It is the oracle of the fast path, and shares no code
with `lagrangian`. Call it inside `jax.enable_x64(True)`.
"""

from collections.abc import Callable
from itertools import product
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np

from fokkerlab.arrays import Array, mesh


class DenseScheme:
    """The published scheme, for the entropy h_* and the reference density `initial`."""

    def __init__(
        self,
        h_star: Callable[..., Any],
        potential: Callable[..., Any],
        initial: Callable[..., Any],
        box: Array,
        modes: int,
        tau: float,
    ) -> None:
        self.h_star, self.potential, self.tau, self.box = h_star, potential, tau, box
        self.waves = (
            np.pi * np.array(list(np.ndindex((modes + 1,) * len(box)))[1:]) / np.diff(box).T
        )
        unit = (np.arange(2 * modes)[:, None] + 0.5 + np.array([-1, 1]) / np.sqrt(12)) / (2 * modes)
        self.x = mesh([low + (high - low) * unit.ravel() for low, high in box])
        self.reference, self.sigma = initial(*self.x.T), np.ones(len(self.x))
        self.mass = self.reference * np.prod(np.diff(box)) / len(self.x)
        self._gradient = jax.jit(jax.grad(self.functional))
        self._hessian = jax.jit(jax.hessian(self.functional))

    def matrices(self) -> tuple[Array, ...]:
        """∇b_k and D²b_k at the particles, and the particles' own data."""
        d, norms = len(self.box), np.linalg.norm(self.waves, axis=1)

        def derivative(*axes: int) -> Array:
            result = 1 / norms
            for a, (x, k) in enumerate(zip((self.x - self.box[:, 0]).T, self.waves.T)):
                k, which = np.unique(k, return_inverse=True)
                r = axes.count(a)
                result = result * (k**r * np.cos(np.outer(x, k) + r * np.pi / 2))[:, which]
            return result

        first = np.stack([derivative(i) for i in range(d)], axis=1)
        second = np.stack([derivative(i, j) for i, j in product(range(d), repeat=2)], axis=1)
        return first, second.reshape(len(self.x), d, d, -1), self.x, self.sigma

    def functional(self, z: Any, first: Any, second: Any, x: Any, sigma: Any) -> Any:
        move = first @ z
        det = jnp.linalg.det(jnp.eye(len(self.box)) + second @ z)
        internal = self.h_star(sigma * det / self.reference)
        distance = (move**2).sum(axis=1) / (2 * self.tau)
        return self.mass @ (distance + internal + self.potential(*(x + move).T))

    def newton_update(self, z: Array, matrices: tuple[Array, ...]) -> Array:
        return np.linalg.solve(self._hessian(z, *matrices), self._gradient(z, *matrices))

    def step(self, iterations: int = 8) -> float:
        """Take one step by undamped Newton, and return the entropy after it."""
        z, matrices = np.zeros(len(self.waves)), self.matrices()
        for _ in range(iterations):
            z = z - self.newton_update(z, matrices)
        self.x = self.x + matrices[0] @ z
        self.sigma = self.sigma * np.linalg.det(np.eye(len(self.box)) + matrices[1] @ z)
        return float(
            self.mass @ (self.h_star(self.sigma / self.reference) + self.potential(*self.x.T))
        )
