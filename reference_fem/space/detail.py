"""The detail of a density: the part of it that the elements barely resolve."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from fokker_common.functions import Array

from ..data.quadrature import along, by_slab, on_axis
from .system import System


class Squares(NamedTuple):
    """∫u² in each element, and by axis that of the detail along it. Samples are the last axis."""

    whole: Array
    detail: Array

    @property
    def relative(self) -> Array:
        """The detail's norm in each element, over the norm of u in the whole box."""
        return np.sqrt(self.detail / self.whole.reshape(-1, self.whole.shape[-1]).sum(axis=0))


def squares_of(system: System, samples: Sequence[Array] | Array) -> Squares:
    """Each sample is a vector of the whole mesh."""
    u = np.transpose(samples).reshape(*system.shape, -1)
    volumes = system.volumes.reshape(*system.shape, 1)
    details = []
    for a, axis in enumerate(system.axes):
        parts = along(axis.blocks(system.detail), u, a) ** 2
        means = parts.reshape(*u.shape[:a], axis.count, -1, *u.shape[a + 1 :]).sum(axis=a + 1)
        areas = volumes.take([0], a) / axis.weights[0]  # of the nodes, across the axis
        integrals = means * on_axis(2 * axis.half, a, u.ndim) * areas
        details.append(system.in_elements(integrals, but=a))
    return Squares(system.in_elements(volumes * u**2), np.array(details))


def largest_detail(system: System, samples: Sequence[Array]) -> list[Array]:
    """For each axis' elements, the largest relative L2 detail of any of the samples."""
    return onto_axes(squares_of(system, samples).relative.max(axis=-1))


def onto_axes(errors: Sequence[Array] | Array) -> list[Array]:
    """errors[a] has an entry per element of the mesh; add their squares over the other axes."""
    return [np.linalg.norm(by_slab(error, a), axis=1) for a, error in enumerate(errors)]
