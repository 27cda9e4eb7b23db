"""What a ladder of runs shows by itself: its changes, their orders, and the error that is left."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from ..inputs.arrays import Array
from ..inputs.case import Case
from ..running.store import Result
from .distances import lp_distance
from .orders import richardson

NOISE = 1e-8  # a relative change below this says nothing about an order
SHARE = 0.75  # of the expected order, which a ladder must show


@dataclass(frozen=True)
class Refinement:
    """For each run: the relative L2 change from the one before, the order, and the error left."""

    change: Array
    order: Array
    left: Array

    def shows(self, order: float) -> bool:
        return bool(self.change[-1] <= NOISE or self.order[-1] >= SHARE * order)


def relative_changes(box: Array, results: Sequence[Result]) -> Array:
    """Each run's relative L2 distance from the one before, at the time where it is largest."""
    change = np.full(len(results), np.nan)
    for i, (old, new) in enumerate(pairwise(results), 1):
        if "error" not in old and "error" not in new:
            sizes = [max(lp_distance(u, 0 * u, box, 2), 1e-300) for u in new["density"]]
            change[i] = np.max(
                [
                    lp_distance(u, v, box, 2) / s
                    for u, v, s in zip(new["density"], old["density"], sizes)
                ]
            )
    return change


def refine(h: Array, change: Array) -> Refinement:
    """`h` are the steps or spacings of the runs, coarsest first."""
    order, left = np.full((2, len(h)), np.nan)
    for i in range(1, len(h)):
        if change[i] <= NOISE:
            left[i] = change[i]
        elif i > 1 and np.isfinite(change[i - 1 : i + 1]).all():
            stand_ins = np.cumsum([1, change[i], change[i - 1]])  # as far apart as the three runs
            order[i], limit, _ = richardson(h[i - 2 : i + 1][::-1], stand_ins)
            left[i] = 1 - limit
    return Refinement(change, order, left)


def order_at_front(case: Case, truth: Array, h: Array, errors: Array) -> float:
    """The order at which the true errors fall to the last, or NaN if the truth has no front.

    Where a front lies in its cell is chance, so the changes between runs show no order there, and
    one coarser run may be good by luck. This takes the better of the two before the last.
    """
    peak = truth.max()
    slopes = case.pressure(peak * np.array([1e-12, 1])) - case.pressure(np.zeros(1))
    if len(h) < 3 or truth.min() > 1e-6 * peak or not slopes[0] < 1e-14 * slopes[1]:
        return np.nan
    with np.errstate(all="ignore"):
        return float(np.max(np.log(errors[-3:-1] / errors[-1]) / np.log(h[-3:-1] / h[-1])))
