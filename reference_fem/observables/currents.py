"""The mass per time that moves along a periodic axis, as a mean over the period."""

import numpy as np

from fokker_common.functions import AXES, Array, grid
from fokker_common.scans import scan_axes

from ..data.equation import Equation
from ..errors import RoundOffError
from ..time.path import Path, State
from .observable import Cover, FlowObservable, Reading


class Current(FlowObservable):
    """Each component is judged by itself: a faint one may stand beside a strong one.

    A steady current is relative to itself. At finite times, it is relative to its largest value.
    """

    def __init__(self, equation: Equation, axis: int) -> None:
        super().__init__(equation)
        self.name = f"current_{AXES[axis]}"
        self._axis = axis
        self._tilted = axis in equation.tilts and not equation.problem.drifts

    def of_run(self, path: Path, state: State) -> Reading:
        system = path.system
        time = self.equation.problem.start + state.elapsed
        if np.isfinite(time) or not self.equation.keeps_mass:  # the slabs' currents then differ
            currents, noise = system.currents_by_slab(state.u, time, self._axis)
            widths = system.axes[self._axis].half
            return Reading(np.average(currents, weights=widths), np.average(noise, weights=widths))
        return Reading(*system.steady_current(state.u, self._axis))

    def refuse_round_off(self, values: Array, shared_errors: Array, times: Array) -> None:
        steady = self._tilted and np.isinf(times[-1]) and self.equation.keeps_mass
        if steady and shared_errors[-1] > self.equation.tolerance * abs(values[-1]):
            raise RoundOffError(
                f"round-off outweighs `{self.name}`, as the tilt is too faint or the barrier too "
                "high: raise `tolerance`"
            )

    def _carried_by_drift(self) -> float:
        equation = self.equation
        speeds = equation.problem.drift_values(*grid(scan_axes(equation.box)), axis=self._axis)
        area = equation.volume / np.ptp(equation.box[self._axis])
        return float(np.abs(speeds).mean() * equation.law.mean * area)

    def scales(self, values: Array, times: Array) -> Array:
        return np.where(np.isinf(times), np.abs(values), np.abs(values).max())

    def cover(self, times: Array) -> Array:
        on_the_way = Cover.AIM if self._tilted else Cover.NONE
        is_steady = np.isinf(times) & (self.equation.keeps_mass and not self.equation.has_entropy)
        return np.where(is_steady, Cover.PROMISE, on_the_way)

    def is_zero(self, values: Array, errors: Array, others: dict[str, Array]) -> Array:
        """A drift, or a tilt along another axis, may drive a current along this one, or none.

        It counts as none if it is lost in its error, and that is nothing beside the other currents
        or beside what the drift alone would carry.
        """
        if self._tilted:
            return super().is_zero(values, errors, others)
        currents = [others[f"current_{AXES[axis]}"] for axis in self.equation.problem.periodic]
        strongest = np.maximum(np.abs(currents).max(axis=0), self._carried_by_drift())
        return (np.abs(values) <= 2 * errors) & (errors <= self.equation.tolerance * strongest)
