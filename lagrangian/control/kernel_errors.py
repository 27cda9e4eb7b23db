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
from .bump_errors import overlapping_rows

_FINER = 1.5  # the finer rule's points along each direction, over the particles


class Unfelt(NamedTuple):
    """Relative changes of the density."""

    in_all: float
    by_sums: float  # the part that more particles would remove, at the same K


class KernelCheck:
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

    def unfelt(self, positions: Sequence[Array]) -> Unfelt:
        """With each bump's particles at these positions, in the worst bump."""
        assert self._coarse is not None
        assert self._fine is not None
        carried = [
            bump.apply(position, origins)
            for bump, position, origins in zip(self._bumps, positions, self._origins)
        ]
        coarse = _field_at(self._coarse, positions)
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
            felt = table @ _fitted(space.values(positions[index]), summed[index], bump.mass)
            smooth_part = table @ _fitted(table, actual[index], shares)

            density = bump.reference(self._origins[index]) / np.abs(stretch_of(matrices))
            enthalpy = np.sqrt(shares @ self._model.enthalpy(density) ** 2)
            gain = max(bump.piece.exponent, 1)  # u is h' to that power
            in_all = _deviation(felt - actual[index], shares) + by_expansion
            by_sums = _deviation(felt - smooth_part, shares)
            sizes.append(gain * np.array([in_all, by_sums]) / enthalpy)
        return Unfelt(*np.max(sizes, axis=0).tolist())


def unfelt_kernel(model: Model, solution: Solution) -> tuple[Array, float]:
    """The most that was unfelt up to each output time, and the most that was so `by_sums`.

    It is measured at the outputs, and at places of each bump that overlap all along its way.
    """
    if model.kernel is None:
        return np.zeros(len(solution.times)), 0.0
    state = solution._states[solution.times[-1]]
    assert isinstance(state, Bumps)
    output_rows = np.searchsorted(solution.history["time"], solution.times)
    rows = set(output_rows.tolist())
    for way in zip(*state.steps):
        rows.update(np.ceil(overlapping_rows(np.array(way))).astype(int).tolist())

    check = KernelCheck(model, state.bumps)
    most = np.zeros((len(state.steps), 2))
    for row in rows:
        most[row] = check.unfelt(state.steps[row])
    in_all, by_sums = most.T
    return np.maximum.accumulate(in_all)[output_rows], float(by_sums.max())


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
