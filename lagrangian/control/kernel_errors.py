"""What the front scheme's estimate measures of a kernel: the part of W∗u that a run has not felt.

The particles sum W∗u with an error, the basis feels only its polynomial part, and W itself is an
expansion. A kernel that is narrower than the particles' spacing is missed by every run alike, so no
comparison of runs shows it. So W∗u is summed again on a finer rule that the run's map carries
along. A change δ of W∗u changes h'(u) by as much, so the result is δ over h'(u).
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..interaction.base import Field, Interaction
from ..pointwise import Array
from ..problem import Model
from ..schemes.bumps import Bump, Bumps
from ..schemes.coupling import between_bumps
from ..solution import Solution
from ..space.matrices import stretch_of
from ..space.polynomials import Polynomials
from .bump_errors import rows_on_the_way

_FINER = 1.5  # the finer rule's points along each direction, over the particles


class MissedForce(NamedTuple):
    """Relative changes of the density, at each output time."""

    by_sums: Array  # more particles would remove this, at the same K
    by_basis: Array  # a higher K would remove this
    by_expansion: Array  # every run has this


class _Check:
    """Compares W∗u on the particles of these bumps with W∗u on the finer rule."""

    def __init__(self, model: Model, bumps: Sequence[Bump]) -> None:
        self._model = model
        self._bumps = bumps
        self._origins = []
        self._masses = []
        for bump in bumps:
            rays = 2 * int(_FINER * bump.rays / 2)
            origins, volumes = bump.piece.gauss_jacobi(int(_FINER * bump.rings), rays)
            self._origins.append(origins)
            self._masses.append(volumes * bump.reference(origins))
        exponent = bumps[0].piece.exponent
        self._coarse = between_bumps(model, [bump.mass for bump in bumps], exponent)
        self._fine = between_bumps(model, self._masses, exponent)

    def missed_force(self, positions: Sequence[Array]) -> Array:
        """The entries of `MissedForce` in the worst bump, with the particles at these positions."""
        assert self._coarse is not None
        assert self._fine is not None
        carried = [
            bump.apply(position, origins)
            for bump, position, origins in zip(self._bumps, positions, self._origins)
        ]
        # Both rules follow the fitted map, so that its own error is not blamed on the sums.
        particles = [
            bump.apply(position, bump.origins)[0] for bump, position in zip(self._bumps, positions)
        ]
        coarse = _field_at(self._coarse, particles)
        fine = _field_at(self._fine, [points for points, _ in carried])
        summed = _by_bump(coarse.potential(), [bump.mass for bump in self._bumps])
        actual = _by_bump(fine.potential(), self._masses)
        by_expansion = coarse.error * self._model.mass

        sizes = []
        for index, bump in enumerate(self._bumps):
            points, matrices = carried[index]
            shares = self._masses[index] / self._masses[index].sum()
            space = Polynomials(points, bump.space.degree)
            table = space.values(points)
            felt = table @ _fitted(space.values(particles[index]), summed[index], bump.mass)
            smooth_part = table @ _fitted(table, actual[index], shares)

            density = bump.reference(self._origins[index]) / np.abs(stretch_of(matrices))
            enthalpy = np.sqrt(shares @ self._model.enthalpy(density) ** 2)
            gain = max(bump.piece.exponent, 1)  # u is h' to that power
            by_sums = _deviation(felt - smooth_part, shares)
            by_basis = _deviation(smooth_part - actual[index], shares)
            sizes.append(gain * np.array([by_sums, by_basis, by_expansion]) / enthalpy)
        return np.max(sizes, axis=0)


def missed_kernel(model: Model, solution: Solution) -> MissedForce:
    """The most of each kind up to each output time, from places all along the way."""
    if model.kernel is None:
        return MissedForce(*np.zeros((3, len(solution.times))))
    state = solution._states[solution.times[-1]]
    assert isinstance(state, Bumps)
    check = _Check(model, state.bumps)
    most = np.zeros((len(state.steps), 3))
    for row in rows_on_the_way(solution):
        most[row] = check.missed_force(state.steps[row])
    output_rows = np.searchsorted(solution.history["time"], solution.times)
    return MissedForce(*np.maximum.accumulate(most)[output_rows].T)


def missed_kernel_at_start(model: Model, bumps: Sequence[Bump]) -> float:
    """The sum of all kinds, before any step."""
    if model.kernel is None:
        return 0.0
    return float(_Check(model, bumps).missed_force([bump.origins for bump in bumps]).sum())


def _field_at(interaction: Interaction, positions: Sequence[Array]) -> Field:
    position = np.hstack(positions)
    interaction.prepare(position)
    return interaction.field(position)


def _by_bump(values: Array, masses: Sequence[Array]) -> list[Array]:
    return np.split(values, np.cumsum([len(mass) for mass in masses])[:-1])


def _fitted(table: Array, values: Array, mass: Array) -> Array:
    """The coefficients of the least-squares fit, weighted by the mass."""
    roots = np.sqrt(mass)
    return np.linalg.lstsq(roots[:, None] * table, roots * values)[0]


def _deviation(values: Array, shares: Array) -> float:
    """The standard deviation. A constant in W∗u moves nothing."""
    return float(np.sqrt(shares @ (values - shares @ values) ** 2))
