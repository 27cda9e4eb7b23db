"""What two meshes could miss alike of the modes, and where a mesh is too coarse for them.

Each result has an array per axis, with an entry for each element of the whole mesh.
"""

from functools import cached_property

import numpy as np

from fokker_common.functions import Array, grid

from ...space.detail import squares_of
from ...space.nodes import joined
from ...space.spectral import STEEP
from ...space.system import System
from ..misfits import (
    holds_any,
    missed_data,
    missed_potential,
    missed_resistance,
    potential_rises,
    rough_coefficients,
)
from .spectrum import Modes

_STEEPEST = 24  # in kT: across a larger rise of V, an element cannot show a mode at all
_MISSED_WELL = 0.1  # in kT: so much of V between the nodes could be a well of its own
_MISSED_LAYER = 1e-2  # and so much of the resistance could cut the box in two
_ROOM = 2  # a place could hold a slow mode if its own rate is below this many times the rates


class Guards:
    """The data of the problem, as one mesh sees them."""

    def __init__(self, system: System) -> None:
        self._system = system
        self._thermal = system.law.diffusivity or 1.0
        self._misfits = missed_potential(system) / self._thermal
        self._resistance = missed_resistance(system)
        self._of_data = missed_data(system)

    def suspects(self, rate: float) -> Array:
        """The elements that may hold a mode slower than `rate`, and are too coarse to show it."""
        wells = self._wells()
        # Outside the wells, a mode lives only where the place's own rate is no larger than its.
        places = wells | (self._own_rates < _ROOM * rate)
        floors_and_flanks = wells | self._flanks(wells, rate)
        steep = potential_rises(self._system, floors_and_flanks) > STEEP * self._thermal
        steep |= potential_rises(self._system, places) > _STEEPEST * self._thermal
        hides_well = (self._misfits > _MISSED_WELL) & holds_any(self._system, places)
        return steep | hides_well | (np.maximum(self._resistance, self._of_data) > _MISSED_LAYER)

    def data_errors(self, modes: Modes) -> Array:
        """By mode: the relative error in its rate from the part of V and M that the nodes miss.

        That is each element's share of the mode, times what is missed there.
        """
        system = self._system
        rough_potential, rough_mobility = rough_coefficients(system)
        of_potential = np.minimum(self._misfits + (rough_potential / self._thermal) ** 2, 1)
        of_mobility = rough_mobility**2
        for axis, (along, scan) in enumerate(zip(system.axes, system.equation.potential.scan_axes)):
            fits = np.minimum(along.half.sum() / along.half, len(scan))  # times into the box
            shape = [-1 if other == axis else 1 for other in range(len(system.axes))]
            of_mobility[axis] += self._resistance[axis] * fits.reshape(shape)
        errors = []
        for shape in modes.shapes:
            masses = system.volumes * system.padded(shape) ** 2
            masses = system.in_elements(masses.reshape(system.shape))
            gradient = modes.operator.gradient(shape)
            energies = system.fluxes_in_elements(modes.operator.energies(gradient))
            energies /= energies.sum() + 1e-300
            shares = masses / masses.sum() + energies
            of_flux = shares * of_potential + energies * np.minimum(of_mobility, 1)
            errors.append(of_flux + self._of_data * (shares > 1e-12))
        return np.array(errors)

    def _wells(self) -> Array:
        """The points of the scan beside a local minimum of V, which may lie between any two."""
        from scipy import ndimage

        (potential,) = self._system.equation.potential.scans.values()
        lowest = potential <= ndimage.minimum_filter(potential, 3, mode="nearest")
        return ndimage.maximum_filter(lowest, 3, mode="nearest")

    def _flanks(self, wells: Array, rate: float) -> Array:
        """Where a steep element's error, about a part of the own rate, could lift the mode of the
        nearest well beyond `rate`. No level would then show that mode."""
        from scipy import ndimage

        if not rate > 0 or self._own_rates.max() < rate:
            return wells
        (potential,) = self._system.equation.potential.scans.values()
        nearest = ndimage.distance_transform_edt(~wells, None, False, return_indices=True)
        heights = np.maximum(potential - potential[tuple(nearest)], 0) / self._thermal
        return self._own_rates * np.exp(-heights) > rate

    @cached_property
    def _own_rates(self) -> Array:
        """|b − M∇V|²/(4 kT M) on the scan: the least rate of a mode that lives at each place."""
        equation = self._system.equation
        (potential,) = equation.potential.scans.values()
        axes = equation.potential.scan_axes
        slopes = [np.gradient(potential, x[1] - x[0], axis=axis) for axis, x in enumerate(axes)]
        problem = equation.problem
        own_rates = 0.0
        for axis, slope in enumerate(slopes):
            mobility = problem.mobility_values(*grid(axes), axis=axis) + 1e-100
            velocity = problem.drift_values(*grid(axes), axis=axis) - mobility * slope
            own_rates = own_rates + velocity**2 / (4 * self._thermal * mobility)
        return np.asarray(own_rates)


def mode_errors(modes: Modes) -> Array:
    """By mode: the square of the relative detail that the elements barely resolve, in ψ and in its
    gradient."""
    operator = modes.operator
    system = operator.system
    squares = squares_of(system, [system.padded(shape) for shape in modes.shapes])
    errors = np.moveaxis(squares.relative**2, -1, 0)
    for error, shape in zip(errors, modes.shapes):
        gradient = operator.gradient(shape)
        parts = enumerate(system.by_axis(gradient))
        detail = joined([system.flux_detail(system.by_element(part, a)) for a, part in parts])
        total = operator.energies(gradient).sum() + np.abs(operator.losses) @ shape**2
        error += system.fluxes_in_elements(operator.energies(detail)) / total
    return errors
