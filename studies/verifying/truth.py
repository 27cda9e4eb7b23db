"""Find an independent truth for a user's case."""

import warnings
from collections.abc import Sequence
from concurrent.futures import Executor
from dataclasses import dataclass

import numpy as np

from ..inputs.arrays import Array
from ..inputs.case import Case
from ..judging.claims import Claim, largest
from ..measuring.figures import USELESS
from ..measuring.refinement import relative_changes
from ..running import truths
from ..running.store import Result, Store, Task
from ..running.theory.figures import of_exact
from ..running.workers import perform, run_tasks
from . import exact

_BUDGET = 40  # of counted work, for an engine to find a truth
_NEEDED = 1e-9, 1e-3  # the range of the tolerance that is asked of it


def sampling(case: Case) -> int:
    """The cell centres per axis on which densities are compared."""
    fewest, most = {1: (2048, 65_536), 2: (144, 256), 3: (20, 20)}[case.dimension]
    return int(np.clip(case.points, fewest, most))


@dataclass(frozen=True)
class Truth:
    """`result` belongs to `task`. With no truth it is all NaN, so that what needs one fails."""

    task: Task
    result: Result
    name: str

    @property
    def uncertainty(self) -> float:
        return float(np.max(self.result["estimate"]))

    def claims(self) -> list[Claim]:
        if self.uncertainty <= USELESS:
            return []
        text = "not verified: no independent truth is certain enough (its relative uncertainty)"
        return [Claim(text, largest("relative_uncertainty"), high=USELESS)]


def find_truth(
    case: Case,
    needed: float,
    without: str,
    store: Store | None,
    executor: Executor | None,
    grids: Sequence[list[Array]] = (),
    figures: Sequence[str] = (),
) -> Truth:
    """`exact` if it solves the case, and else the best of the engines but `without`.

    An engine also gives those of the `figures` that do not follow from `exact` by quadrature.
    """
    points, needed = sampling(case), float(np.clip(np.nan_to_num(needed, nan=1), *_NEEDED))
    needed = 10 ** np.floor(np.log10(needed))  # so that a store can serve the next verification

    def engine() -> Truth:
        task = truths.independent(case, points, needed, without, _BUDGET, grids)
        result = run_tasks([task], store, executor)[task.key]
        if "error" not in result:
            return Truth(task, result, result["name"])
        shapes = {"density": (points,) * case.dimension} | {
            f"grid_{i}": tuple(map(len, g)) for i, g in enumerate(grids)
        }
        nothing = {
            name: np.full((len(case.times), *shape), np.nan) for name, shape in shapes.items()
        }
        return Truth(
            task,
            nothing | {"estimate": np.full(len(case.times), np.inf)},
            f"nothing, so it is not verified ({result['error']})",
        )

    if case.exact is None:
        return engine()
    task, other = truths.exact(case, points), None
    formula = perform(task) | {
        f"grid_{i}": truths.exact_values(case, axes) for i, axes in enumerate(grids)
    }
    fault = formula.get("error") or exact.fault(case)
    if not fault and not exact.starts_right(case):
        other = engine()
        gap = relative_changes(case.box, [formula, other.result])[1]
        if not gap <= 3 * other.uncertainty + needed:
            fault = (
                f"it is not the solution that starts from `initial`, from which it lies {gap:.2g}"
            )
    if not fault:
        if figures:
            formula |= of_exact(case, needed)
        if any(f"observed_{figure}" not in formula for figure in figures):
            other = other or engine()
            of_figures = ("observed_", "error_of_")
            formula = {k: v for k, v in other.result.items() if k.startswith(of_figures)} | formula
        return Truth(task, formula, truths.EXACT)
    warnings.warn(f"`exact` is not used, since {fault}: mend or remove it", stacklevel=4)
    other = other or engine()
    return Truth(other.task, other.result, f"{other.name}; `exact` is not used, since {fault}")
