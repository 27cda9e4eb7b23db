"""Tell from the runs that were stopped by a growing peak whether the density blows up.

A coarse mesh always holds a peak back. So each such run refines the mesh at the peak, and the next
gets further. Blow-up shows when that gains a far higher peak, but hardly any time.
"""

import numpy as np

from fokker_common.functions import grid
from fokker_common.scans import scan_axes

from ..data.equation import Equation
from ..errors import BlowUpError
from ..problem import Problem
from ..time.runaway import RunawayError
from . import mesh

_HIGH = {1: 1000, 2: 100, 3: 100}  # by dimension: the growth of a peak that may be called blow-up
_SUDDEN = 0.1  # of the time so far: the most that such a peak may take to double
_FASTER = 0.6  # of the doubling time on the last mesh; a mere compression keeps its own
_ROOM = 4  # doubling times: so long before the last output, the density must have blown up
_SAME_TIME = 0.02  # relative: how well two meshes must agree on an instant blow-up


class BlowUpWatch:
    def __init__(self, equation: Equation) -> None:
        self._equation = equation
        self._last: RunawayError | None = None

    def record(self, runaway: RunawayError) -> None:
        """Raise BlowUpError if this run and the last show one."""
        last = self._last
        self._last = runaway
        if last is None:
            return
        time_left = self._equation.times[-1] - self._equation.problem.start - runaway.elapsed
        if runaway.is_instant:
            gap = abs(runaway.elapsed - last.elapsed)
            if last.is_instant and gap <= min(_SAME_TIME * runaway.elapsed, time_left / 2):
                raise self._instant(runaway)
            return
        is_high = runaway.growth > _HIGH[self._equation.dimension]
        speeds_up = runaway.doubling < min(_FASTER * last.doubling, _SUDDEN * runaway.elapsed)
        if is_high and speeds_up and _ROOM * runaway.doubling < time_left:
            cause = (
                "`interaction` pulls it into a point: its peak has grown "
                f"{runaway.growth:.0f} times, and doubles within {runaway.doubling:.1g}"
            )
            # A peak like 1/(T − t) has doubled last in as much time as is left.
            time = self._equation.problem.start + runaway.elapsed + runaway.doubling
            raise _blow_up(time, cause)

    def suspicion(self) -> str:
        """What the last run that was stopped has shown, if any was."""
        if self._last is None:
            return ""
        time = self._equation.problem.start + self._last.elapsed
        return (
            f"by t = {time:.3g} the peak had grown {self._last.growth:.0f} times and outgrown the "
            "mesh, so this may be a slow blow-up: end `times` before that"
        )

    def _instant(self, runaway: RunawayError) -> BlowUpError:
        """Steps also fail at a sudden rise that ends, as in an ignition."""
        problem = self._equation.problem
        time = problem.start + runaway.elapsed
        if _is_explosive(problem, runaway.growth * self._equation.law.peak):
            return _blow_up(time, "`source` drives it to infinity")
        return BlowUpError(
            time,
            f"near t = {time:.3g} the density rises faster than any step can follow, once its "
            f"peak has grown {runaway.growth:.2g} times; it is not known whether it stays finite",
        )


def _is_explosive(problem: Problem, peak: float) -> bool:
    """Whether the source never changes, and somewhere its gain per mass rises from this density on
    for as far as numbers reach."""
    source = problem.production
    if source is None or source.moves:
        return False
    places = grid([x[:: len(x) // 32] for x in scan_axes(problem.box)])
    densities = np.geomspace(peak, 1e150, 300)
    per_mass = np.array([source(*places, time=problem.start, u=u) / u for u in densities])
    return bool(((per_mass[1:] >= per_mass[:-1]) & (per_mass[1:] > 0)).all(axis=0).any())


def _blow_up(time: float, cause: str) -> BlowUpError:
    return BlowUpError(time, f"the density blows up near t = {time:.3g}, as {cause}")


def refined_at_peak(edges: mesh.Edges, runaway: RunawayError) -> mesh.Edges:
    """Cut the elements with the most detail into three, and those with some into two."""
    worst = max(map(np.max, runaway.detail))
    pieces = [1 + np.digitize(detail, [worst / 30, worst / 3]) for detail in runaway.detail]
    return mesh.split(edges, pieces)
