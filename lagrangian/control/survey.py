"""Plain facts about a problem, which show before any run how hard it is for a series on the box."""

from functools import cached_property

import numpy as np

from fokker_common.round_off import SAME

from ..pointwise import Array
from ..problem import Model
from .escape import Escape, Landscape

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
    def is_moving(self) -> bool:
        """Whether V depends on time."""
        return self.model.moving

    @property
    def has_kernel(self) -> bool:
        return self.model.kernel is not None

    @property
    def needs_cells(self) -> bool:
        """Whether only the cells of fixed mass can take it: for its drift, its `inf` or P = 0."""
        model = self.model
        return model.has_no_pressure or model.problem.drift is not None or self.span == np.inf

    @property
    def is_linear(self) -> bool:
        """Whether P' is the same in vacuum as at the mean density and at the peak."""
        model = self.model
        densities = np.r_[model.mean_density * np.array([_EMPTY, 1]), model.data.max()]
        slopes = model.pressure_slope(densities)
        return bool(np.ptp(slopes) <= SAME * slopes.max())

    @property
    def has_vacuum(self) -> bool:
        """Whether the initial density vanishes anywhere."""
        return bool(self.model.data.min() < _EMPTY * self.model.mean_density)

    @property
    def is_degenerate(self) -> bool:
        """Whether diffusion dies out with the density, so that vacuum has a sharp front."""
        model = self.model
        in_vacuum, at_mean = model.pressure_slope(model.mean_density * np.array([_EMPTY, 1]))
        return bool(in_vacuum < _DEGENERATE * at_mean) or model.has_no_pressure

    @property
    def depth(self) -> float:
        """The range of V in units of kT, which is P' at the mean density."""
        return np.ptp(self.landscape.heights) / self.model.slope_at(self.model.mean_density)

    @cached_property
    def landscape(self) -> Landscape:
        """The wells and passes of V."""
        return Landscape(self.model)

    @cached_property
    def escape(self) -> Escape:
        """The escape that begins at the start."""
        return self.landscape.escape(self.model.reference(self.landscape.rule.points))
