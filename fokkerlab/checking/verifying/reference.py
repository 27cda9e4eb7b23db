"""Find an independent reference for a user's case."""

import warnings
from collections.abc import Callable, Sequence
from concurrent.futures import Executor
from dataclasses import dataclass, replace
from functools import cache
from typing import NamedTuple

import numpy as np
import pandas as pd

from ...arrays import Array
from ...case.case import Case
from .. import references
from ..judging.claims import Claim, largest
from ..judging.study import Study
from ..measuring.observables import USELESS
from ..measuring.refinement import relative_change
from ..running.store import Result, Store, Task
from ..running.workers import perform, run_tasks
from ..theory.observables import of_exact
from . import exact

SHARE_OF_CHANGE = 0.01  # a reference should be certain to this share of a ladder's last change
_BUDGET = 40  # of counted work, for an engine to find a reference
_TIGHTEST = 1e-9  # the tolerance that is asked of an engine, at the least
_LOOSEST = 1e-3  # and at the most
_SECOND_AIM = 100  # over the first
# By dimension: the fewest and the most cell centres per axis on which densities are compared.
_SAMPLING = {1: (2048, 65_536), 2: (144, 256), 3: (20, 20)}
_OF_OBSERVABLES = ("observed_", "error_of_")  # the keys of a result's observables begin so


def sampling(case: Case) -> int:
    """The cell centres per axis on which densities are compared."""
    return int(np.clip(case.points, *_SAMPLING[case.dimension]))


@dataclass(frozen=True)
class Reference:
    """`result` belongs to `task`. With no reference it is all NaN, so that what needs one fails."""

    task: Task
    result: Result
    name: str

    @property
    def uncertainty(self) -> float:
        return float(np.max(self.result["estimate"]))

    def method(self, case: Case) -> str:
        """How runs are compared with it, for a report."""
        return (
            f"The reference is {self.name}. We compare each run with it on {sampling(case)} cell "
            "centres along each axis, and take each error at the output time where it is largest."
        )

    def finding(self, subject: str, table: pd.DataFrame) -> str:
        """The error of the table's last row, which is the `subject`."""
        return (
            f"Measured against {self.name}, {subject} has a relative L2 error of "
            f"{table['relative_error'].iloc[-1]:.2e}."
        )

    def claims(self) -> list[Claim]:
        """None for a reference that is certain enough, and else one that fails."""
        if self.uncertainty <= USELESS:
            return []
        text = (
            "not verified: measuring errors needs an accurate independent reference, and none was "
            "found (measured: the relative uncertainty of the best one)"
        )
        return [Claim(text, largest("relative_uncertainty"), high=USELESS)]


class Measured(NamedTuple):
    """A study that is ready to be judged. `results` are those of its runs, by their keys."""

    study: Study
    results: dict[str, Result]
    reference: Reference


def find_reference(
    case: Case,
    needed: float,
    without: str,
    store: Store | None,
    executor: Executor | None,
    grids: Sequence[list[Array]] = (),
    observables: Sequence[str] = (),
) -> Reference:
    """`exact` if it solves the case, and else the best of the engines but `without`.

    `needed` is the relative accuracy to aim at. The result holds the density on each of `grids`
    too, as `grid_0` and so on. An engine also gives those of the `observables` that do not follow
    from `exact` by quadrature.
    """
    tolerance = _as_tolerance(needed)

    @cache
    def from_engine() -> Reference:
        """A high aim may use up the work before any run has an estimate, so a lower one follows."""
        for aim in dict.fromkeys([tolerance, min(_SECOND_AIM * tolerance, _LOOSEST)]):
            task = references.independent(case, sampling(case), aim, without, _BUDGET, grids)
            result = run_tasks([task], store, executor)[task.key]
            if "error" not in result:
                return Reference(task, result, result["name"])
        name = f"nothing, so it is not verified ({result['error']})"
        return Reference(task, _unknown(case, grids), name)

    if case.exact is None:
        return from_engine()

    task = references.exact(case, sampling(case))
    result = perform(task)
    for number, axes in enumerate(grids):
        result[f"grid_{number}"] = references.exact_values(case, axes)
    fault = _fault_of_exact(case, result, from_engine, tolerance)
    if fault:
        warnings.warn(f"`exact` is not used, since {fault}: mend or remove it", stacklevel=6)
        other = from_engine()
        return replace(other, name=f"{other.name}; `exact` is not used, since {fault}")

    if observables:
        result |= of_exact(case, tolerance)
    if any(f"observed_{observable}" not in result for observable in observables):
        for key, value in from_engine().result.items():
            if key.startswith(_OF_OBSERVABLES):
                result.setdefault(key, value)
    return Reference(task, result, references.EXACT)


def _as_tolerance(needed: float) -> float:
    """A power of ten, so that a store can serve the next verification. NaN needs the least."""
    within_reach = np.clip(np.nan_to_num(needed, nan=_LOOSEST), _TIGHTEST, _LOOSEST)
    return 10 ** np.floor(np.log10(within_reach))


def _unknown(case: Case, grids: Sequence[list[Array]]) -> Result:
    """The result of a reference that was not found."""
    times = len(case.times)
    result = {
        "density": np.full((times, *[sampling(case)] * case.dimension), np.nan),
        "estimate": np.full(times, np.inf),
    }
    for number, axes in enumerate(grids):
        result[f"grid_{number}"] = np.full((times, *map(len, axes)), np.nan)
    return result


def _fault_of_exact(
    case: Case, sampled: Result, from_engine: Callable[[], Reference], tolerance: float
) -> str | None:
    """Why `exact` is not the solution of the case, if it is not."""
    fault = sampled.get("error") or exact.fault(case)
    if fault or exact.is_the_solution(case):
        return fault
    # It may solve the equation from another start, and still be right by the output times.
    other = from_engine()
    if other.uncertainty == np.inf:  # as under P = 0, where no second engine can refute it
        return None
    gap = relative_change(case.box, sampled, other.result)
    if gap <= 3 * other.uncertainty + tolerance:
        return None
    return f"it is not the solution that starts from `initial`, from which it lies {gap:.2g}"
