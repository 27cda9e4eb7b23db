"""Solve a case with one of the project's solvers, and the protocol for any other."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Protocol

import numpy as np
from numpy.typing import ArrayLike

import lagrangian

from ..inputs.arrays import Array, centres
from ..inputs.case import Case
from ..inputs.casefile import as_case
from ..inputs.checks import check_solver
from ..inputs.gridded import Gridded


class Solution(Protocol):
    """It may also have a `history`: columns `mass`, `entropy` and `min_density`, a row per step."""

    def density(self, time: float, points: ArrayLike) -> Array:
        """u at one of the case's times, and at points of the shape (n, d)."""


Solver = Callable[[Case, int, float], Solution]  # (case, resolution, tau)


def solve(
    case: Case | str | Path,
    *,
    progress: Callable[[float], object] = lambda f: None,
    **settings: Any,
) -> Any:
    """Solve `case` with its own [solver], or with `settings` in place of all of that."""
    case = as_case(case)
    settings = settings or dict(case.solver)
    check_solver(case, settings)
    if settings.pop("method", "lagrangian") == "lagrangian":
        return lagrangian.solve(case.problem, case.times, progress=progress, **settings)
    import reference_fem

    try:
        return reference_fem.solve(
            case.reference_problem, case.times, progress=progress, **settings
        )
    except reference_fem.SolverError as error:
        raise lagrangian.SolverError(str(error)) from error


@dataclass(frozen=True, eq=False)
class GridSolution:
    """A solution made of values at the centres of equal cells, one array per time of the case.

    Between the centres it is a cubic spline, which adds an error of fourth order.
    """

    case: Case
    values: Sequence[Array]
    history: Mapping[str, ArrayLike] = field(default_factory=dict)

    @property
    def times(self) -> Array:
        return np.array(self.case.times)

    @property
    def domain(self) -> Array:
        return self.case.box

    def density(self, time: float, points: ArrayLike) -> Array:
        from ..inputs.spline import interpolate

        values = np.asarray(self.values[self.case.times.index(time)], dtype=float)
        axes = [centres([ends], n)[0] for ends, n in zip(self.domain, values.shape, strict=True)]
        spline = interpolate(Gridded(axes, values), self.domain, 3 if min(values.shape) > 3 else 1)
        return spline(*np.reshape(points, (-1, len(axes))).T)
