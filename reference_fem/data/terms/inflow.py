"""A wall through which a given mass enters, per time and area. A negative inflow leaves."""

from functools import partial

import numpy as np

from fokker_common.functions import Array

from .term import Sites
from .wall_data import WallWithData


class Inflow(WallWithData):
    responds_to_density = False

    def fed_density(self, moments: list[float], span: float) -> float:
        return self._size(moments) * span / float(np.ptp(self.problem.box[self.axis]))

    def gain(self, sites: Sites, whole: Array, time: float) -> Array:
        return sites.on_wall(partial(self.datum, time=time), self.axis, self.side)
