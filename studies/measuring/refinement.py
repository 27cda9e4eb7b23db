"""What a ladder of runs shows by itself: its changes, their orders, and the limit they point to."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..inputs.arrays import Array
from ..running.store import Result
from .distances import lp_distance
from .orders import GCI_FACTOR, richardson

NOISE = 1e-8  # a relative change below this says nothing about an order
SHARE = 0.75  # of the expected order, which a ladder must show


@dataclass(frozen=True)
class Refinement:
    """For each run: the relative L2 change from the one before, the order, and the error left."""

    change: Array
    order: Array
    left: Array
    correction: Array | None  # from the finest run to the limit

    def shows(self, order: float) -> bool:
        return bool(self.change[-1] <= NOISE or self.order[-1] >= SHARE * order)


def refine(box: Array, h: Array, results: Sequence[Result]) -> Refinement:
    """`h` are the steps or spacings of the runs, coarsest first."""
    change, order, left = np.full((3, len(results)), np.nan)
    last = None
    for i in range(1, len(results)):
        last = None
        if "error" in results[i] or "error" in results[i - 1]:
            continue
        new, old = results[i]["density"], results[i - 1]["density"]
        change[i] = np.max(
            [lp_distance(u, v, box, 2) / lp_distance(u, 0 * u, box, 2) for u, v in zip(new, old)]
        )
        if change[i] <= NOISE:
            left[i], last = change[i], new - old
        elif i > 1:  # three numbers that lie as far apart as the three runs
            stand_ins = np.cumsum([1, change[i], change[i - 1]])
            order[i], limit, _ = richardson(h[i - 2 : i + 1][::-1], stand_ins)
            left[i], last = 1 - limit, (1 - limit) / change[i] * (new - old)
    return Refinement(change, order, left, last)


def extrapolate(finest: Result, ladders: Sequence[Refinement]) -> Result:
    """The finest run plus each correction. Its uncertainty is their grid convergence index."""
    left = sum(ladder.left[-1] for ladder in ladders)
    if not np.isfinite(left):
        return {"error": "the runs do not converge, so they cannot be extrapolated"}
    density = finest["density"] + np.sum([np.asarray(r.correction) for r in ladders], axis=0)
    return {"density": density, "estimate": np.full(len(density), GCI_FACTOR * left)}
