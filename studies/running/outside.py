"""The protocol for a solver of the user's own."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from difflib import SequenceMatcher
from typing import Protocol

import numpy as np
from numpy.typing import ArrayLike

from lagrangian.interface import COUNTS

from ..inputs.arrays import Array, centres
from ..inputs.case import Case
from ..inputs.spline import interpolate

CHECKED = ("mass", "entropy", "min_density")
_OTHER_COLUMNS = (
    "time",
    "distance",
    "folded_mass",
    "positivity_change",
    "entropy_change",
    "max_density",
    *COUNTS,
)


class HistoryError(ValueError):
    pass


class Solution(Protocol):
    """It may also have a `history`: columns `mass`, `entropy` and `min_density`, a row per step."""

    def density(self, time: float, points: ArrayLike) -> Array:
        """u at one of the case's times, and at points of the shape (n, d)."""


Solver = Callable[[Case, int, float], Solution]  # (case, resolution, tau)


def check_history(history: Iterable[str]) -> None:
    """Refuse a misspelt column, which would otherwise go unchecked. Other columns are welcome."""
    names = list(map(str, history))
    for name in set(names) - {*CHECKED, *_OTHER_COLUMNS}:
        for meant in set(CHECKED) - set(names):
            if SequenceMatcher(
                None, name.lower(), meant
            ).ratio() > 0.55 or name.lower() in meant.split("_"):
                raise HistoryError(f"`history` has the column `{name}`: did you mean `{meant}`?")


@dataclass(frozen=True, eq=False)
class GridSolution:
    """A solution made of values at the centres of equal cells, one array per time of the case.

    Between the centres it is a cubic spline, which adds an error of fourth order.
    """

    case: Case
    values: Sequence[Array]
    history: Mapping[str, ArrayLike] = field(default_factory=dict)

    def __post_init__(self) -> None:
        check_history(self.history)

    @property
    def times(self) -> Array:
        return np.array(self.case.times)

    @property
    def domain(self) -> Array:
        return self.case.box

    def density(self, time: float, points: ArrayLike) -> Array:
        values = np.asarray(self.values[self.case.times.index(time)], dtype=float)
        axes = [centres([ends], n)[0] for ends, n in zip(self.domain, values.shape, strict=True)]
        spline = interpolate(axes, values, self.domain, 3 if min(values.shape) > 3 else 1)
        return spline(*np.reshape(points, (-1, len(axes))).T)
