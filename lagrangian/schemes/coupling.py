"""The interaction between the particles of each scheme."""

from collections.abc import Sequence
from functools import partial

import numpy as np

from ..interaction.base import Interaction
from ..interaction.in_space import InSpace
from ..interaction.on_line import OnLine
from ..interaction.segments import Segment, half_bump
from ..pointwise import Array
from ..problem import Model


def between_particles(
    model: Model, mass: Array, segments: Sequence[Segment] = ()
) -> Interaction | None:
    """The sum over all pairs of particles of these masses. None if the problem has no kernel."""
    if model.kernel is None:
        return None
    report = partial(model.report, "interaction")
    if model.dimension == 1:
        return OnLine(model.kernel, mass, report, segments)
    return InSpace(model.kernel, mass, report)


def between_bumps(model: Model, masses: Sequence[Array], exponent: float) -> Interaction | None:
    """The same for the particles of several bumps in a row, each on a rule `Piece.gauss_jacobi`.

    On a line, that rule has two rays from the centre, and its points take turns between them.
    """
    mass = np.concatenate(masses)
    segments = []
    if model.kernel is not None and model.dimension == 1:
        ends = np.cumsum([len(own) for own in masses])
        for own in np.split(np.arange(len(mass)), ends[:-1]):
            for indices, direction in ((own[0::2], -1), (own[1::2], 1)):
                segments.append(half_bump(indices, mass[indices], exponent, direction))
    return between_particles(model, mass, segments)
