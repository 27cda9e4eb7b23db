"""The table of who is the faster on which problem, at equal error."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
import pandas as pd

from ..judging.claims import select
from .contest import OURS
from .entrants import FEM, PROBLEMS

OUR_SOLVERS = (OURS, FEM)


class Time(NamedTuple):
    seconds: float  # inf if the error was not reached
    is_extrapolated: bool
    solver: str

    def __str__(self) -> str:
        if np.isinf(self.seconds):
            return "not shown to reach it"
        mark = " (extrapolated)" if self.is_extrapolated else ""
        return f"{self.seconds:.2g} s{mark}: {self.solver}"


def time_to(rows: pd.DataFrame, solver: str, error: float) -> Time:
    """The time in which a solver reaches this true error, on the problem of these rows.

    Ours is the fastest run that got there. A peer could be set just right, so its ladder is
    interpolated, and continued as a power law if it falls short.
    """
    runs = select(rows, solver=solver, status="ok").sort_values("relative_error")
    log_errors = np.log(runs["relative_error"].to_numpy())
    log_seconds = np.log(runs["seconds"].to_numpy())
    fastest = log_seconds[log_errors <= np.log(error)].min(initial=np.inf)
    if solver in OUR_SOLVERS or len(runs) < 2:
        return Time(float(np.exp(fastest)), False, solver)
    if np.isfinite(fastest):
        between = np.interp(np.log(error), log_errors, log_seconds)
        return Time(float(np.exp(min(fastest, between))), False, solver)
    slope = (log_seconds[0] - log_seconds[1]) / (log_errors[0] - log_errors[1])
    if not slope < 0:
        return Time(np.inf, True, solver)
    return Time(
        float(np.exp(log_seconds[0] + slope * (np.log(error) - log_errors[0]))), True, solver
    )


def _best(rows: pd.DataFrame, solvers: Iterable[str], error: float) -> Time:
    return min(time_to(rows, solver, error) for solver in solvers)


def overview(table: pd.DataFrame) -> list[list[str]]:
    """A header, and a row for each problem and each of its two errors."""
    lines = [["problem", "true error", "faster", "by a factor", "fokkerlab", "best peer"]]
    for name, rows in table.groupby("problem", sort=False):
        problem = PROBLEMS[str(name)]
        peers = [solver for solver in problem.ladders if solver not in OUR_SOLVERS]
        for error in problem.errors:
            ours = _best(rows, OUR_SOLVERS, error)
            theirs = _best(rows, peers, error)
            faster, slower = sorted([ours, theirs])
            verdict = ["not known", ""]
            if np.isfinite(slower.seconds):
                two_digits = float(f"{slower.seconds / faster.seconds:.2g}")
                verdict = [faster.solver, f"{two_digits:g}"]
            lines.append(
                [f"{name} ({problem.kind})", f"{error:.0e}", *verdict, str(ours), str(theirs)]
            )
    return lines
