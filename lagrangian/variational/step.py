"""The variational step: the paper's quadrature functional, and its first two derivatives.

    F(ψ) = Σ_q m_q [ |∇ψ(x_q) − s_q|² / 2τ + e(u_q / det(I + D²ψ(x_q))) + V(x_q + ∇ψ(x_q)) ]

With a kernel W, it gains ½ Σ_p Σ_q m_p m_q W(y_p − y_q), at the moved positions y = x + ∇ψ(x).

Particle q has the mass m_q, the position x_q and the density u_q, and e(u) = h_*(1/u). The
published scheme has no shift s, and none of the extra terms of `Step`.
"""

from dataclasses import dataclass
from itertools import combinations_with_replacement

import numpy as np

from fokker_common.round_off import ROUND_OFF

from ..interaction.base import Field, Interaction
from ..pointwise import Array
from ..problem import Model
from ..space.matrices import invert, jacobian, multiplicities, pairs
from ..space.sums import Sums


@dataclass(frozen=True)
class Particles:
    """Their masses (n,), their positions (d, n), and the density (n,) at each."""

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
    shift: Array | float = 0.0  # s: carries the last step in BDF2, or cancels the drift on a lift
    load: Array | float = 0.0  # cancels the pressure of a lift
    stiffness: Array | float = 0.0  # keeps those explicit terms stable
    pull: Array | float = 0.0  # carries the past of a remapped BDF formula
    penalty: Array | float = 0.0  # holds ψ in vacuum
    interaction: Interaction | None = None  # between the particles


class Trial:
    """The functional at one z. Its value is infinite unless the map is convex at every particle.

    Where it is finite, the trial also has these.

    Attributes
    ----------
    moved
        The particles after the step.
    entropy, magnitude
        Their entropy, and the sum of the sizes of its terms, which sets the scale of round-off.
    pressure, slope, force, curvature
        P, P', ∇(V + W∗u) and D²V at the moved particles.
    field
        Their interaction, if the step has one.
    """

    def __init__(self, step: Step, z: Array) -> None:
        self.step = step
        self.z = z
        self.value = np.inf
        old = step.particles
        d = step.model.dimension

        derivatives = step.sums.derivatives(z)
        displacement = derivatives[:d]
        matrix = jacobian(derivatives, d)
        self._inverse, pivots = invert(matrix)
        if not pivots.min() > 0:
            return
        new = Particles(old.mass, old.position + displacement, old.density / pivots.prod(axis=0))
        self.moved = new
        self._volume = new.mass / new.density

        self.pressure, self.slope, internal = step.model.law(new.density)
        potential, self.force, self.curvature = step.model.potential(new.position)
        self.entropy = float(new.mass @ (internal + potential))
        self.magnitude = float(new.mass @ (np.abs(internal) + np.abs(potential)))
        self.field: Field | None = None
        if step.interaction is not None:
            self.field = step.interaction.field(new.position)
            self.force = self.force + self.field.force
            self.entropy += self.field.energy
            self.magnitude += self.field.magnitude

        self._lag = displacement - step.shift
        transport = new.mass @ (self._lag**2).sum(axis=0) / (2 * step.tau)
        self._laplacian = matrix.trace() - d
        terms_in_laplacian = self._laplacian @ (step.load + step.stiffness * self._laplacian / 2)
        terms_in_z = z @ (step.pull + step.penalty * z / 2)
        self.value = float(transport + self.entropy + (terms_in_laplacian + terms_in_z))

    def rises_from(self, entropy: float) -> bool:
        """Whether the entropy rises beyond round-off. Under a moving V, that does not count."""
        if self.step.model.moving:
            return False
        return self.entropy > entropy + ROUND_OFF * self.magnitude

    def gradient(self) -> Array:
        """dF = Σ m ((∇ψ − s)/τ + ∇V + ∇W∗u)·∇δψ − (m/u) P(u) tr(A⁻¹ D²δψ), with A = I + D²ψ."""
        step = self.step
        d = step.model.dimension
        i, j = pairs(d)
        drift = self.moved.mass * (self._lag / step.tau + self.force)
        stress = -self._volume * self.pressure * self._inverse[i, j] * multiplicities(d)[:, None]
        stress[i == j] += step.load + step.stiffness * self._laplacian
        from_particles = step.sums.adjoint(np.concatenate([drift, stress]))
        return from_particles + step.pull + step.penalty * self.z

    def hessian_weights(self) -> tuple[Array, Array]:
        """d²F = Σ m ∇δψ·(I/τ + D²V)∇δψ + (m/u) [(uP' − P) tr(B)² + P tr(B²)], B = A⁻¹ D²δψ.

        The weights of the two quadratic forms, in ∇δψ and in D²δψ, each as its upper triangle.
        The interaction is no sum over single particles, so its part is left to `field.response`.
        """
        return self._drift_weights(), self._stress_weights()

    def _drift_weights(self) -> Array:
        i, j = pairs(self.step.model.dimension)
        weights = self.curvature[i, j]
        weights[i == j] += 1 / self.step.tau
        return self.moved.mass * weights

    def _stress_weights(self) -> Array:
        """A row for each pair of stored entries (i, j) and (m, n) of D²δψ."""
        d = self.step.model.dimension
        a = self._inverse
        bulk = self._volume * (self.moved.density * self.slope - self.pressure)
        shear = self._volume * self.pressure / 2
        entries = zip(*pairs(d), multiplicities(d))
        rows = []
        for (i, j, count), (m, n, other_count) in combinations_with_replacement(entries, 2):
            weight = bulk * a[i, j] * a[m, n] + shear * (a[i, m] * a[j, n] + a[i, n] * a[j, m])
            if i == j and m == n:
                weight += self.step.stiffness
            rows.append(weight * count * other_count)
        return np.array(rows)
