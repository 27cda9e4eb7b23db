"""The interaction in two and three dimensions, by non-uniform FFTs.

With W(s) = Σ c_k exp(i k·s), and ρ_k = Σ m_q exp(−i k·y_q) for the particles,

    (W∗u)(y) = Σ c_k ρ_k exp(i k·y),   ½ Σ m_p m_q W(y_p − y_q) = ½ Σ c_k |ρ_k|².
"""

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from ..pointwise import Array
from ..space.matrices import pairs, places, times_vectors
from ..space.nufft import Nufft
from .base import Interaction, Report
from .expansion import Expansion
from .kernel import Kernel
from .waves import Waves

_FINE = 1e-14  # the accuracy of the sums for the energy and the force
_ROUGH = 1e-7  # and of those for the Hessian, whose error only slows Newton's method down


class InSpace(Interaction):
    """It keeps the plans for its transforms."""

    def __init__(self, kernel: Kernel, mass: Array, report: Report) -> None:
        super().__init__(kernel, mass, report)
        self._transforms: dict[Waves, tuple[_Transform, _Transform]] = {}

    def _field(self, expansion: Expansion, position: Array) -> "FieldInSpace":
        waves = expansion.waves
        if waves not in self._transforms:
            fine = _Transform(waves, _FINE, self._report)
            rough = _Transform(waves, _ROUGH, self._report)
            self._transforms = {waves: (fine, rough)}  # a cloud seldom returns to an earlier size
        return FieldInSpace(expansion, self._mass, position, *self._transforms[waves])


class FieldInSpace:
    """See `Field`."""

    def __init__(
        self,
        expansion: Expansion,
        mass: Array,
        position: Array,
        fine: "_Transform",
        rough: "_Transform",
    ) -> None:
        waves = expansion.waves
        self._mass = mass
        self._fine = fine
        self._rough = rough
        self._coefficients = waves.coefficients.real  # since W is even
        self._numbers = np.meshgrid(*waves.numbers, indexing="ij", sparse=True)
        centred = position - position.mean(axis=1, keepdims=True)
        self._angles = [x * k[len(k) // 2 + 1] for x, k in zip(centred, waves.numbers)]

        (density,) = fine.spectra(self._angles, mass[None])
        self._spectrum = self._coefficients * density
        self.energy = float(np.vdot(density, self._spectrum).real / 2)
        size = float(np.abs(self._coefficients).sum())
        self.magnitude = size * float(mass.sum()) ** 2
        self.error = expansion.error + fine.accuracy * size
        self.force = fine.values(self._angles, self._gradient(self._spectrum))

    def potential(self) -> Array:
        return self._fine.values(self._angles, [self._spectrum])[0]

    def response(self, displacement: Array) -> Array:
        """D²(W∗u) v + ∇W∗δu, where the displacement v changes the density by δu = −div(u v)."""
        fluxes = self._rough.spectra(self._angles, self._mass * displacement)
        change = sum(-1j * k * flux for k, flux in zip(self._numbers, fluxes))
        from_others = self._rough.values(self._angles, self._gradient(self._coefficients * change))
        return times_vectors(self._curvature, displacement) + from_others

    @cached_property
    def _curvature(self) -> Array:
        """D²(W∗u) at each particle."""
        k = self._numbers
        spectra = [-k[i] * k[j] * self._spectrum for i, j in zip(*pairs(len(k)))]
        return self._rough.values(self._angles, spectra)[places(len(k))]

    def _gradient(self, spectrum: Array) -> list[Array]:
        return [1j * k * spectrum for k in self._numbers]


class _Transform:
    """A `Nufft` that reports its work. Several fields take turns with it, each at its own
    angles."""

    def __init__(self, waves: Waves, accuracy: float, report: Report) -> None:
        shape = waves.coefficients.shape
        self._nufft = Nufft(shape, accuracy)
        self.accuracy = self._nufft.accuracy
        self._report = report
        # A particle is spread over about a grid point per digit and axis, on a grid twice as fine.
        self._stencil = int(2 - np.log10(accuracy)) ** len(shape)
        self._grid_work = int(np.prod(shape) * 2 ** len(shape) * np.log2(np.prod(shape)))

    def values(self, angles: list[Array], spectra: Sequence[Array]) -> Array:
        return self._at(angles, len(spectra)).values(spectra)

    def spectra(self, angles: list[Array], weights: Array) -> list[Array]:
        return self._at(angles, len(weights)).spectra(weights)

    def _at(self, angles: list[Array], rows: int) -> Nufft:
        if angles is not self._nufft.angles:
            self._nufft.move(angles)
        self._report((rows + 1) // 2 * (self._stencil * len(angles[0]) + self._grid_work))
        return self._nufft
