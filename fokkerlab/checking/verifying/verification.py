"""The public calls on a case of the user's. The heavy imports wait for the first call."""

from collections.abc import Sequence
from concurrent.futures import Executor
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from ...case import display
from ...case.case import Case
from ...case.casefile import as_case
from ..running.outside import Solver

if TYPE_CHECKING:
    import pandas as pd

    from ..judging.study import Outcome


@dataclass(frozen=True, eq=False, repr=False)
class Verification:
    """What `verify` and `compare` return.

    Parameters
    ----------
    table : pandas.DataFrame
        A row for each run or file: its settings, its errors and its `status`.
    verdicts : pandas.DataFrame
        A row for each claim: `claim`, `expected`, `observed` and `passed`. Without an independent
        reference, a claim fails that says "not verified".
    reference : str
        What the errors were measured against.
    unchecked : tuple of str
        What no claim covers.
    diagnosis : tuple of str
        If a claim fails: where the error sits, and what is likely to cause it.

    Examples
    --------
    >>> import pandas as pd
    >>> from fokkerlab import Verification
    >>> verdicts = pd.DataFrame({"claim": ["order", "mass"], "passed": [True, False]})
    >>> Verification(pd.DataFrame(), verdicts, "the exact solution")
    <Verification against the exact solution: 1 of 2 claims hold>
    """

    table: "pd.DataFrame"
    verdicts: "pd.DataFrame"
    reference: str
    unchecked: tuple[str, ...] = ()
    diagnosis: tuple[str, ...] = ()

    @property
    def passed(self) -> bool:
        """Whether every claim holds."""
        return bool(self.verdicts["passed"].all())

    def _tally(self) -> str:
        return f"{self.verdicts['passed'].sum()} of {len(self.verdicts)} claims hold"

    def __repr__(self) -> str:
        return f"<Verification against {self.reference}: {self._tally()}>"

    def _repr_html_(self) -> str:
        """The view in a notebook, with the failed claims first."""
        facts = {"reference": self.reference, "runs": len(self.table)}
        if self.diagnosis:
            facts["diagnosis"] = "; ".join(self.diagnosis)
        if self.unchecked:
            facts["not checked"] = "; ".join(self.unchecked)
        rows = [
            ["holds" if row.passed else "FAILS", row.claim, f"{row.observed:.4g}", row.expected]
            for row in self.verdicts.sort_values("passed", kind="stable").itertuples()
        ]
        verdicts = display.html_table(rows, ["verdict", "claim", "measured", "expected"])
        return display.html_view(f"Verification: {self._tally()}", facts, verdicts)


def verify(
    case: Case | str | Path,
    solver: Solver | None = None,
    *,
    resolutions: Sequence[int] | None = None,
    taus: Sequence[float] | None = None,
    time_order: float | None = None,
    space_order: float | None = None,
    out: str | Path | None = None,
    store: str | Path | None = None,
    executor: Executor | None = None,
) -> Verification:
    """Refine the time step and the resolution in turn, and judge errors, orders and structure.

    A case that the finite elements solve to a tolerance is judged at three tolerances instead.

    Parameters
    ----------
    case : Case, str or Path
        The case, its file, or the name of a built-in case.
    solver : callable, optional
        ``solver(case, resolution, tau)`` returns an object with ``density(time, points)``, such as
        a `GridSolution`. The default is the case's own ``[solver]``.
    resolutions : sequence of int, optional
        Three or more values of K, or of whatever counts cells or nodes for the solver.
    taus : sequence of float, optional
        Three or more time steps.
    time_order, space_order : float, optional
        The orders to expect. For an outside solver they default to 1 and 2.
    out : str or Path, optional
        A folder for the report.
    store : str or Path, optional
        A folder that keeps finished runs. Those of an outside solver are never kept.
    executor : concurrent.futures.Executor, optional
        What makes the runs; by default, a process per core.

    Returns
    -------
    Verification
        The runs and the verdicts. A run that fails gives a warning, and fails its claims.

    Raises
    ------
    ValueError
        If the case or a ladder is faulty, a column of the solver's history is misspelt, or the
        report would replace a file that fokkerlab did not write.

    Examples
    --------
    A solver that never moves the density is close to no reference:

    >>> from concurrent.futures import ThreadPoolExecutor
    >>> import numpy as np
    >>> import fokkerlab
    >>> def frozen(case, cells, tau):
    ...     x = (np.arange(cells) + 0.5) / cells
    ...     return fokkerlab.GridSolution(case, [case.initial(x)])
    >>> fokkerlab.verify("heat_1d", frozen, executor=ThreadPoolExecutor(1)).passed
    False
    """
    from . import procedures
    from .ladders import Request

    case = as_case(case)
    request = Request(solver, resolutions, taus, time_order, space_order)
    measure = partial(procedures.verify, case, request)
    title = f"Verification of {case.name}"
    return _verification(*procedures.conduct("verify", title, measure, out, store, executor))


def _verification(outcome: "Outcome", reference: str) -> Verification:
    unchecked = tuple(outcome.study.unchecked)
    diagnosis = tuple(outcome.diagnosis)
    return Verification(outcome.table, outcome.verdicts, reference, unchecked, diagnosis)


def sweep(
    case: Case | str | Path,
    modes: Sequence[int],
    taus: Sequence[float],
    *,
    solver: Solver | None = None,
    out: str | Path | None = None,
    store: str | Path | None = None,
    executor: Executor | None = None,
) -> "pd.DataFrame":
    """Run the whole K × τ grid, and return a row per run: errors, orders, structure and seconds.

    The scheme keeps the `basis`, `order` and `remap` of the case's ``[solver]``.

    Parameters
    ----------
    case : Case, str or Path
        The case, its file, or the name of a built-in case.
    modes : sequence of int
        The values of K. For ``method = "fem"``, and for a case that the scheme cannot take, they
        count the nodes per axis.
    taus : sequence of float
        The time steps.
    solver : callable, optional
        Your own solver, as for `verify`. `modes` are then its resolutions.
    out : str or Path, optional
        A folder for the report.
    store : str or Path, optional
        A folder that keeps finished runs. Those of an outside solver are never kept.
    executor : concurrent.futures.Executor, optional
        What makes the runs; by default, a process per core.

    Returns
    -------
    pandas.DataFrame
        A row for each run. Its ``attrs`` hold the `reference` and the `verdicts`.

    Raises
    ------
    ValueError
        If the case or a list is faulty, or the report would replace a file that fokkerlab did not
        write.

    Examples
    --------
    >>> from concurrent.futures import ThreadPoolExecutor
    >>> import fokkerlab
    >>> table = fokkerlab.sweep("heat_1d", [8], [0.004, 0.002], executor=ThreadPoolExecutor(1))
    >>> round(table["order_in_tau"].iloc[-1])
    1
    """
    from . import grid_study, procedures

    case = as_case(case)
    measure = partial(grid_study.measured, case, solver, modes, taus)
    title = f"Sweep of {case.name}"
    outcome, reference = procedures.conduct("sweep", title, measure, out, store, executor)
    outcome.table.attrs["reference"] = reference
    outcome.table.attrs["verdicts"] = outcome.verdicts.to_dict("records")
    return outcome.table


def compare(
    case: Case | str | Path,
    files: Sequence[str | Path],
    *,
    order: float | None = None,
    out: str | Path | None = None,
    store: str | Path | None = None,
    executor: Executor | None = None,
    **options: object,
) -> Verification:
    """Judge density files from a solver in any language: a file per resolution.

    Parameters
    ----------
    case : Case, str or Path
        The case, its file, or the name of a built-in case.
    files : sequence of str or Path
        Each holds the density at the times that it names, or else at the case's last time.
    order : float, default 1
        The order to expect in the spacing.
    out : str or Path, optional
        A folder for the report.
    store : str or Path, optional
        A folder that keeps finished runs. Those of an outside solver are never kept.
    executor : concurrent.futures.Executor, optional
        What makes the runs; by default, a process per core.
    **options
        Any of those of a data file in a case, such as `column`, `coordinates` or `grid`. For a file
        that names no time, `time` gives it.

    Returns
    -------
    Verification
        A row for each file, and the verdicts.

    Raises
    ------
    ValueError
        If a file cannot be read or does not cover the box, two have the same resolution, an option
        is unknown, or the report would replace a file that fokkerlab did not write.

    Examples
    --------
    >>> import tempfile
    >>> import numpy as np
    >>> import fokkerlab
    >>> case = fokkerlab.load_case("heat_1d")
    >>> x = np.linspace(0, 1, 21)
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     np.savetxt(f"{folder}/u.txt", np.c_[x, case.exact(x, case.times[-1])])
    ...     fokkerlab.compare(case, [f"{folder}/u.txt"]).passed
    True
    """
    from . import file_study, procedures

    case = as_case(case)
    measure = partial(file_study.measured, case, files, order, options)
    title = f"Comparison on {case.name}"
    return _verification(*procedures.conduct("compare", title, measure, out, store, executor))
