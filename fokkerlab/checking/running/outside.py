"""The protocol for a solver of the user's own."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from difflib import SequenceMatcher
from typing import Protocol

import numpy as np
from numpy.typing import ArrayLike

from lagrangian.interface import COUNTS

from ...arrays import Array, centres
from ...case.case import Case
from ...case.times import index_of_time
from ...files.spline import interpolate

CHECKED = ("mass", "entropy", "min_density")  # the columns of a history that claims rest on
# The other columns that our own solvers record. They are never taken as misspelt.
_OTHER_COLUMNS = (
    "time",
    "distance",
    "folded_mass",
    "positivity_change",
    "entropy_change",
    "max_density",
    *COUNTS,
)
_SIMILAR = 0.55  # a name that is more like a checked one, from 0 to 1, is taken as misspelt
TIME_LIMIT = 600  # seconds for one run of a program, unless the user gives another


class RunError(RuntimeError):
    """A run of the user's solver has failed. `details` are shown in place of a traceback."""

    def __init__(self, message: str, details: str = "") -> None:
        super().__init__(message)
        self.details = details


class BlowUpError(RunError):
    """The solver has returned values that are not finite."""


class HistoryError(ValueError):
    """A solver's history has a misspelt column. That is bad input, and no failed run."""


class Solution(Protocol):
    """It may also have a `history`: columns `mass`, `entropy` and `min_density`, a row per step."""

    def density(self, time: float, points: ArrayLike) -> Array:
        """u at one of the case's times, and at points of the shape (n, d)."""


Solver = Callable[[Case, int, float], Solution]  # (case, resolution, tau)


def check_history(history: Iterable[str]) -> None:
    """Refuse a misspelt column, which would otherwise go unchecked. Other columns are welcome."""
    names = set(map(str, history))
    for name in sorted(names - {*CHECKED, *_OTHER_COLUMNS}):
        for meant in CHECKED:
            if meant not in names and _resembles(name.lower(), meant):
                raise HistoryError(f"`history` has the column `{name}`: did you mean `{meant}`?")


def _resembles(name: str, meant: str) -> bool:
    is_one_of_its_words = name in meant.split("_")
    return is_one_of_its_words or SequenceMatcher(None, name, meant).ratio() > _SIMILAR


def interpolated(
    axes: list[Array], values: Array, box: Array, points: ArrayLike, is_linear: bool = False
) -> Array:
    """Values on a grid, at points (n, d): by a cubic spline, or linearly on too few for that."""
    degree = 1 if is_linear or min(values.shape) <= 3 else 3
    spline = interpolate(axes, values, box, degree)
    return spline(*np.reshape(points, (-1, len(axes))).T)


@dataclass(frozen=True, eq=False)
class GridSolution:
    """A solution made of values at the centres of equal cells, for your solver to return.

    Between its points it is a cubic spline, which adds an error of fourth order.

    Parameters
    ----------
    case : Case
        The case that was solved.
    values : sequence of ndarray
        An array for each of ``case.times``, whose first index is x.
    history : mapping of str to array_like, optional
        Any of the columns `mass`, `entropy` and `min_density`, with a row for each step.
    grid : {"centres", "nodes"}, default "centres"
        With "nodes", the values lie at equally spaced points that run from wall to wall.

    Raises
    ------
    ValueError
        If a column of `history` looks like a misspelling of one of those, or `grid` is neither.

    Examples
    --------
    >>> import numpy as np
    >>> import fokkerlab
    >>> case = fokkerlab.load_case("heat_1d")
    >>> fokkerlab.GridSolution(case, [np.array([1.0, 2.0, 3.0, 4.0])]).density(0.02, [0.5])
    array([2.5])
    """

    case: Case
    values: Sequence[Array]
    history: Mapping[str, ArrayLike] = field(default_factory=dict)
    grid: str = "centres"

    def __post_init__(self) -> None:
        check_history(self.history)
        if self.grid not in ("centres", "nodes"):
            raise ValueError('`grid` must be "centres" or "nodes"')

    @property
    def times(self) -> Array:
        """The output times."""
        return np.array(self.case.times)

    @property
    def domain(self) -> Array:
        """The box, as an array of the shape (d, 2)."""
        return self.case.box

    def density(self, time: float, points: ArrayLike) -> Array:
        """Evaluate u.

        Parameters
        ----------
        time : float
            One of `times`.
        points : array_like, shape (n, d)
            Points of the domain.

        Returns
        -------
        ndarray, shape (n,)
            The density at each point.

        Raises
        ------
        ValueError
            For any other time, or if the values have another dimension than the case.
        """
        values = np.asarray(self.values[index_of_time(self.times, time)], dtype=float)
        return interpolated(self._axes(values), values, self.domain, points)

    def _axes(self, values: Array) -> list[Array]:
        """The points at which these values lie."""
        counts = zip(self.domain, values.shape, strict=True)
        if self.grid == "nodes":
            return [np.linspace(low, high, count) for (low, high), count in counts]
        return [centres([ends], count)[0] for ends, count in counts]
