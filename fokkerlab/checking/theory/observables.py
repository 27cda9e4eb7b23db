"""Put what theory knows of a case into a reference."""

from collections.abc import Sequence

import numpy as np

from ...arrays import AXES, Array, mesh
from ...case.case import Case
from ..running.store import Result
from . import moments, passage, rates
from .line import lines_of
from .moments import Known
from .rest import at_rest, is_hydrostatic

FOREVER = 1e150  # stands for t = ∞ in a formula, where cos(t) exp(−t) would be NaN


def of_exact(case: Case, tolerance: float) -> Result:
    """The moments and the mass of the case's exact solution, at each time."""

    def at(time: float) -> dict[str, Known]:
        def density(points: Array) -> Array:
            assert case.exact is not None
            return case.exact(*points, min(time, FOREVER)) + np.zeros(points.shape[1])

        return moments.of_function(density, case.box, tolerance / 100)

    by_time = [at(time) for time in case.times]
    result: Result = {}
    for name in by_time[0]:
        value, uncertainty = np.array([known[name] for known in by_time]).T
        result |= {f"observed_{name}": value, f"error_of_{name}": uncertainty}
    return result


def with_theory(
    reference: Result, case: Case, tolerance: float, grids: dict[str, Sequence[Array]]
) -> Result:
    """An engine's reference, with theory in its place at t = ∞ wherever there is one.

    `grids` has the axes of each of the reference's sampled densities, by its key.
    """
    if np.isfinite(case.times[-1]):
        return reference
    reference = {
        key: np.copy(value) if np.ndim(value) else value for key, value in reference.items()
    }
    known = _of_lines(case)
    if is_hydrostatic(case):
        rest = at_rest(case, tolerance)
        known |= rest.observables
        reference["estimate"][-1] = rest.uncertainty
        for key, axes in grids.items():
            reference[key][-1] = rest.density(mesh(axes).T).reshape(reference[key][-1].shape)
    for name, pair in known.items():
        for key, number in zip((f"observed_{name}", f"error_of_{name}"), pair):
            is_last_of_a_series = np.ndim(reference.get(key, 0)) > np.ndim(number)
            if is_last_of_a_series:
                reference[key][-1] = number
            else:
                reference[key] = number
    return reference | {"by_theory": " ".join(known)}


def _of_lines(case: Case) -> dict[str, Known]:
    lines = lines_of(case)
    if not lines:
        return {}
    known = {}
    if (slowest := rates.relaxation_rates(lines)) is not None:
        known["relaxation_rates"] = slowest
    if "absorbing" in np.ravel(case.wall_kinds):
        return known | (passage.exits(case, lines[0]) if case.dimension == 1 else {})
    for axis in case.periodic_axes:
        if (current := passage.steady_current(lines[axis])) is not None:
            scaled = (case.initial_mass * number for number in current)
            known[f"current_{AXES[axis]}"] = Known(*scaled)
    return known
