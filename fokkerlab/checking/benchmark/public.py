"""The public call. The heavy imports wait for its first use."""

from collections.abc import Callable, Mapping, Sequence
from concurrent.futures import Executor
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ...case.case import Case
from ...case.casefile import as_case

if TYPE_CHECKING:
    import pandas as pd


def benchmark(
    case: Case | str | Path,
    solvers: Mapping[str, Callable[..., Any]],
    runs: Sequence[Sequence[Any]] | Mapping[str, Sequence[Sequence[Any]]],
    *,
    tolerances: Sequence[float] | None = None,
    out: str | Path | None = None,
    store: str | Path | None = None,
    executor: Executor | None = None,
) -> "pd.DataFrame":
    """Measure the work against the error, for your solvers beside fokkerlab's.

    The runs are timed one after another in this process, with its threads. Each is repeated, and
    its time is the median of the repeats, so it is without imports and compilation.

    Parameters
    ----------
    case : Case, str or Path
        The case, its file, or the name of a built-in case.
    solvers : mapping of str to callable
        By name, functions ``solver(case, resolution, tau)``, as `verify` takes them.
    runs : sequence of tuple, or mapping of str to such a sequence
        The settings ``(resolution, tau)`` to run: for all solvers, or by their names. A solver
        gets whatever a tuple holds, after the case.
    tolerances : sequence of float, optional
        Those that fokkerlab is given. By default they are 1e-2, 1e-3 and so on, down to the least
        error of your runs, but at least three and at most five. An empty list leaves it out.
    out : str or Path, optional
        A folder for the report, with the diagram as ``benchmark/observable.png`` and ``.pdf``.
    store : str or Path, optional
        A folder that keeps the references. Timed runs are never kept.
    executor : concurrent.futures.Executor, optional
        What finds the references; by default, a process per core. It has no part in the timed runs.

    Returns
    -------
    pandas.DataFrame
        A row for each run, with `solver`, `setting`, `relative_error`, `relative_uncertainty`,
        `seconds`, `seconds_spread`, `first_seconds` and `status`. A run that fails gives a
        warning, and has no error. ``attrs["reference"]`` names the reference of your runs.

    Raises
    ------
    ValueError
        If the case is faulty, `runs` does not fit `solvers`, a tolerance is not between 0 and 1,
        or the report would replace a file that fokkerlab did not write.

    Examples
    --------
    >>> import numpy as np
    >>> import fokkerlab
    >>> def sampled(case, cells, tau):
    ...     x = (np.arange(cells) + 0.5) / cells
    ...     return fokkerlab.GridSolution(case, [case.exact(x, time) for time in case.times])
    >>> runs = [(8, 1e-3), (16, 1e-3)]
    >>> table = fokkerlab.benchmark("heat_1d", {"mine": sampled}, runs, tolerances=[1e-2])
    >>> table["solver"].tolist()
    ['mine', 'mine', 'fokkerlab']
    """
    from ..verifying import procedures
    from . import contest

    case = as_case(case)
    entries = contest.entries_of(solvers, runs)
    contest.check_tolerances(tolerances)
    measure = partial(contest.measured, case, entries, tolerances)
    title = f"Benchmark on {case.name}"
    outcome, reference = procedures.conduct("benchmark", title, measure, out, store, executor)
    outcome.table.attrs["reference"] = reference
    return outcome.table
