"""What two meshes could miss alike of the modes, and where a mesh is too coarse for them.

Each result has an array per axis, with an entry for each element of the whole mesh.
"""

import numpy as np

from ...problem import Array, grid
from ...space.spectral import STEEP
from ...space.system import System
from ..indicator import details
from ..misfits import (
    largest_in_elements,
    missed_resistance,
    potential_on_elements,
    rises_through,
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
        self._misfits = potential_on_elements(system)[1] / self._thermal
        self._resistance = missed_resistance(system)

    def suspects(self, rate: float) -> Array:
        """The elements that may hold a mode slower than `rate`, and are too coarse to show it."""
        wells = self._wells()
        places = wells | self._weak_drift(rate)
        steep = rises_through(self._system, wells) > STEEP * self._thermal
        steep |= rises_through(self._system, places) > _STEEPEST * self._thermal
        hides_well = (self._misfits > _MISSED_WELL) & largest_in_elements(self._system, places)
        return steep | hides_well | (self._resistance > _MISSED_LAYER)

    def data_errors(self, modes: Modes) -> Array:
        """By mode: the relative error in its rate from the part of V and M that the nodes miss.

        That is each element's share of the mode, times what is missed there.
        """
        system = self._system
        rough_potential, rough_mobility = rough_coefficients(system)
        of_potential = np.minimum(self._misfits + (rough_potential / self._thermal) ** 2, 1)
        of_mobility = rough_mobility**2
        for axis, (along, scan) in enumerate(zip(system.axes, system.equation.scan_axes)):
            fits = np.minimum(along.half.sum() / along.half, len(scan))  # times into the box
            shape = [-1 if other == axis else 1 for other in range(len(system.axes))]
            of_mobility[axis] += self._resistance[axis] * fits.reshape(shape)
        errors = []
        for shape in modes.shapes:
            squares = system.in_elements((system.masses * shape**2).reshape(system.shape))
            energies = system.fluxes_in_elements(modes.operator.energies(shape))
            energies /= energies.sum()
            shares = squares / squares.sum() + energies
            errors.append(shares * of_potential + energies * np.minimum(of_mobility, 1))
        return np.array(errors)

    def _wells(self) -> Array:
        """The points of the scan beside a local minimum of V, which may lie between any two."""
        from scipy import ndimage

        (potential,) = self._system.equation.scans.values()
        lowest = potential <= ndimage.minimum_filter(potential, 3, mode="nearest")
        return ndimage.maximum_filter(lowest, 3, mode="nearest")

    def _weak_drift(self, rate: float) -> Array:
        """Outside the wells, a mode with this rate lives where M|∇V|²/4D is no larger."""
        equation = self._system.equation
        (potential,) = equation.scans.values()
        axes = equation.scan_axes
        slopes = [np.gradient(potential, x[1] - x[0], axis=axis) for axis, x in enumerate(axes)]
        mobility = equation.problem.mobility_values(*grid(axes))
        return mobility * np.sum(np.square(slopes), axis=0) / (4 * self._thermal) < _ROOM * rate


def mode_errors(modes: Modes) -> Array:
    """By mode: the square of the relative detail that the elements barely resolve, in ψ and in its
    flux. It only guides the refinement."""
    system = modes.operator.system
    squares, of_shapes = details(system, modes.shapes.T.reshape(*system.shape, -1))
    totals = squares.reshape(-1, len(modes.shapes)).sum(axis=0)
    errors = np.moveaxis(of_shapes / totals, -1, 0)
    for error, shape in zip(errors, modes.shapes):
        flux = modes.operator.trial @ shape
        weights = modes.operator.weights
        detail = system.flux_detail(flux)
        error += system.fluxes_in_elements(weights * detail**2) / (weights @ flux**2)
    return errors
