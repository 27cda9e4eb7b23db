"""What a ladder of runs shows by itself: its changes, their orders, and the error that is left."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from reference_fem.interface import ThinLaw

from ...arrays import Array
from ...case.case import Case
from ..running.store import Result
from .distances import l2_norm, lp_distance
from .orders import FEWEST_POINTS, richardson

NOISE = 1e-8  # a relative change below this says nothing about an order
SHARE = 0.75  # of the expected order, which a ladder must show
VACUUM = 1e-6  # of the peak: a reference that falls below this has an empty region


@dataclass(frozen=True)
class Refinement:
    """For each run: the relative L2 change from the one before, the order, and the error left."""

    change: Array
    order: Array
    left: Array

    def shows(self, order: float) -> bool:
        """Whether the last runs have this order, or differ by no more than noise."""
        return bool(self.change[-1] <= NOISE or self.order[-1] >= SHARE * order)


def relative_change(box: Array, old: Result, new: Result) -> float:
    """The relative L2 distance of two runs, at the time where it is largest. NaN if one failed."""
    if "error" in old or "error" in new:
        return np.nan
    by_time = [
        lp_distance(u, v, box, 2) / max(l2_norm(u, box), 1e-300)
        for u, v in zip(new["density"], old["density"])
    ]
    return float(np.max(by_time))


def relative_changes(box: Array, results: Sequence[Result]) -> Array:
    """Each run's `relative_change` from the one before. The first has NaN."""
    return np.array([np.nan, *(relative_change(box, old, new) for old, new in pairwise(results))])


def refine(h: Array, change: Array) -> Refinement:
    """`h` are the steps or spacings of the runs, coarsest first.

    If the error is C·h^p times one fixed function, the runs lie on a line, and their changes are
    distances along it. So three numbers that far apart have the same order and the same limit.
    """
    order = np.full(len(h), np.nan)
    left = np.full(len(h), np.nan)
    for i in range(1, len(h)):
        if change[i] <= NOISE:
            left[i] = change[i]
        elif i > 1 and np.isfinite([change[i - 1], change[i]]).all():
            stand_ins = np.cumsum([1, change[i], change[i - 1]])
            extrapolation = richardson([h[i], h[i - 1], h[i - 2]], stand_ins)
            order[i] = extrapolation.order
            left[i] = 1 - extrapolation.limit
    return Refinement(change, order, left)


def has_front(case: Case, reference: Array) -> bool:
    """Whether the true density has an empty region, at whose edge P' vanishes."""
    peak = reference.max()
    if not (peak > 0 and reference.min() <= VACUUM * peak):
        return False
    return (
        not case.has_pressure or ThinLaw(case.pressure, peak, np.abs(reference).mean()).degenerate
    )


def order_at_front(case: Case, reference: Array, h: Array, errors: Array) -> float:
    """The order at which the true errors fall to the last, or NaN if the reference has no front.

    Where a front lies in its cell is chance, so the changes between runs show no order there, and
    one coarser run may be good by luck. This takes the better of the two before the last.
    """
    if len(h) < FEWEST_POINTS or not has_front(case, reference):
        return np.nan
    with np.errstate(all="ignore"):
        orders = np.log(errors[-3:-1] / errors[-1]) / np.log(h[-3:-1] / h[-1])
    return float(np.max(orders))
