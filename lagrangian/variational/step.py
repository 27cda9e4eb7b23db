"""The variational step: the paper's quadrature functional, and its first two derivatives.

    F(ψ) = Σ_q m_q [ |∇ψ(x_q) − s_q|² / 2τ + e(u_q / det(I + D²ψ(x_q))) + V(x_q + ∇ψ(x_q)) ]

Particle q has the mass m_q, the position x_q and the density u_q, and e(u) = h_*(1/u). The
published scheme has no shift s, and none of the extra terms of `Step`.
"""

from dataclasses import dataclass
from itertools import combinations_with_replacement

import numpy as np

from ..pointwise import Array
from ..problem import Model
from ..space.matrices import invert, jacobian, pairs
from ..space.sums import Sums


@dataclass(frozen=True)
class Particles:
    mass: Array
    position: Array
    density: Array


@dataclass(frozen=True)
class Step:
    """F(z), for ψ = Σ z b, plus Σ_q (load + ½ stiffness Δψ) Δψ and (pull + ½ penalty z)·z."""

    model: Model
    sums: Sums
    particles: Particles
    tau: float
    shift: Array | float = 0.0
    load: Array | float = 0.0
    stiffness: Array | float = 0.0
    pull: Array | float = 0.0
    penalty: Array | float = 0.0


class Trial:
    """The functional at one z. Its value is infinite unless the map is convex at every particle."""

    def __init__(self, step: Step, z: Array) -> None:
        self.step, self.z, self.value = step, z, np.inf
        old, d = step.particles, step.model.dimension
        derivatives = step.sums.derivatives(z)
        matrix = jacobian(derivatives, d)
        self.inverse, pivots = invert(matrix)
        if not pivots.min() > 0:
            return
        self.moved = new = Particles(
            old.mass, old.position + derivatives[:d], old.density / pivots.prod(axis=0)
        )
        self.volume, self.lag = new.mass / new.density, derivatives[:d] - step.shift
        self.pressure, self.slope, internal = step.model.law(new.density)
        potential, self.force, self.curvature = step.model.potential(new.position)
        self.entropy = float(new.mass @ (internal + potential))
        self.magnitude = float(new.mass @ (np.abs(internal) + np.abs(potential)))
        distance = new.mass @ (self.lag**2).sum(axis=0) / (2 * step.tau)
        self.swell = swell = matrix.trace() - d
        extra = swell @ (step.load + step.stiffness * swell / 2) + z @ (
            step.pull + step.penalty * z / 2
        )
        self.value = float(distance + self.entropy + extra)

    def rises_from(self, entropy: float) -> bool:
        """Whether the entropy rises beyond round-off. Under a moving V it may."""
        return not self.step.model.moving and self.entropy > entropy + 1e-14 * self.magnitude

    def gradient(self) -> Array:
        """dF = Σ m (lag/τ + ∇V)·∇δψ − (m/u) P(u) tr(A⁻¹ D²δψ), with A = I + D²ψ."""
        step, (i, j, _) = self.step, pairs(len(self.lag))
        drift = self.moved.mass * (self.lag / step.tau + self.force)
        stress = -self.volume * self.pressure * self.inverse[i, j] * (1 + (i != j))[:, None]
        stress[i == j] += step.load + step.stiffness * self.swell
        return (
            step.sums.adjoint(np.concatenate([drift, stress])) + step.pull + step.penalty * self.z
        )

    def hessian_weights(self) -> tuple[Array, Array]:
        """d²F = Σ m ∇δψ·(I/τ + D²V)∇δψ + (m/u) [(uP' − P) tr(B)² + P tr(B²)], B = A⁻¹ D²δψ.

        The weights of the two quadratic forms, in ∇δψ and in D²δψ, each as its upper triangle.
        """
        a, entries = self.inverse, list(zip(*pairs(len(self.lag))[:2]))
        drift = [self.curvature[i, j] + (i == j) / self.step.tau for i, j in entries]
        bulk = self.volume * (self.moved.density * self.slope - self.pressure)
        shear, stress = self.volume * self.pressure / 2, []
        for (i, j), (m, n) in combinations_with_replacement(entries, 2):
            weight = bulk * a[i, j] * a[m, n] + shear * (a[i, m] * a[j, n] + a[i, n] * a[j, m])
            if i == j and m == n:
                weight += self.step.stiffness
            stress.append(weight * (2 - int(i == j)) * (2 - int(m == n)))
        return self.moved.mass * drift, np.array(stress)
