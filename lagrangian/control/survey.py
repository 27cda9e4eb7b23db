"""Plain facts about a problem, which show before any run how hard it is for a series on the box."""

from functools import cached_property

import numpy as np

from ..pointwise import Array
from ..problem import Model
from ..space.basis import AXES, Basis
from .escape import Escape, Landscape
from .resolution import unresolved_potential

_EMPTY = 1e-12  # of the mean density: less than this is vacuum
_DEGENERATE = 1e-2  # P' in vacuum, over P' at the mean density


class Survey:
    """A problem with its output times and its tolerance. Each fact is found on demand."""

    def __init__(self, model: Model, times: Array, tolerance: float) -> None:
        self.model = model
        self.times = times
        self.tolerance = tolerance
        self.dimension = model.dimension
        self.span = times[-1] - model.problem.start

    @property
    def has_potential(self) -> bool:
        return self.model.problem.potential is not None

    @property
    def is_moving(self) -> bool:
        """Whether V depends on time."""
        return self.model.moving

    @property
    def has_kernel(self) -> bool:
        return self.model.kernel is not None

    @property
    def has_vacuum(self) -> bool:
        """Whether the initial density vanishes anywhere."""
        return bool(self.model.data.min() < _EMPTY * self.model.mean_density)

    @property
    def is_degenerate(self) -> bool:
        """Whether diffusion dies out with the density, so that vacuum has a sharp front."""
        model = self.model
        in_vacuum, at_mean = model.pressure_slope(model.mean_density * np.array([_EMPTY, 1]))
        return bool(in_vacuum < _DEGENERATE * at_mean)

    @property
    def depth(self) -> float:
        """The range of V in units of kT, which is P' at the mean density."""
        return np.ptp(self.landscape.heights) / self.model.slope_at(self.model.mean_density)

    @property
    def escape_steps(self) -> float:
        """The steps that it takes to follow the mass over the barriers of V; 0 if none matters."""
        return self.escape.steps(self.span, self.tolerance)

    @property
    def start_width(self) -> float:
        """The width of the initial density over that of the box.

        The volume that it fills is (∫ u)² / ∫ u², which is exact for a density of one height.
        """
        model = self.model
        filled_volume = model.mass**2 / (model.data_rule.weights @ model.data**2)
        return float((filled_volume / model.volume) ** (1 / model.dimension))

    def resolves_potential(self, allowed: float) -> bool:
        """Whether a basis leaves no more of V than is `allowed`, at any K that is worth a run."""
        sizes = self.model.sizes
        for modes in (sizes.probe_modes, 3 * sizes.most_first_modes // 2):
            for name in AXES:
                left = unresolved_potential(self.model, Basis(name, modes, self.model.box))
                if not left > allowed:
                    return True
        return False

    @cached_property
    def landscape(self) -> Landscape:
        """The wells and passes of V."""
        return Landscape(self.model)

    @cached_property
    def escape(self) -> Escape:
        """The escape that begins at the start."""
        return self.landscape.escape(self.model.reference(self.landscape.rule.points))
