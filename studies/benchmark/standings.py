"""Each solver's time to an error, from the table of all runs."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from fokkerlab.checking.benchmark import OURS
from fokkerlab.checking.judging.claims import select

from .entrants import PROBLEMS, RICHARDSON

MOST_EXTRAPOLATED = 10  # a peer's time to an error, over that of its most accurate run


class Standing(NamedTuple):
    """The times are infinite if the solver is not shown to reach the error."""

    warm: float
    fresh: float
    remark: str = ""


def our_standing(rows: pd.DataFrame, error: float) -> Standing:
    """That of the run which was given this error as its tolerance."""
    (run,) = select(rows, solver=OURS, setting=f"tolerance {error:g}").itertuples()
    if run.status != "ok":
        return Standing(np.inf, np.inf, run.status)
    if run.relative_error - run.relative_uncertainty > error:
        return Standing(np.inf, np.inf, f"missed: its error is {run.relative_error:.0e}")
    remark = ""
    if not run.relative_error <= error:
        remark = f"by its own estimate; the reference is certain to {run.relative_uncertainty:.0e}"
    return Standing(run.seconds, run.fresh_seconds, remark)


def peers_standing(rows: pd.DataFrame, solver: str, error: float) -> Standing:
    """A peer could be set just right, so its time is read off its ladder of runs."""
    runs = select(rows, solver=solver, status="ok").dropna(subset="relative_error")
    runs = runs.sort_values("relative_error")
    if runs.empty:
        return Standing(np.inf, np.inf, "none of its runs could be measured")
    best = runs.iloc[0]
    start_up = (runs["fresh_seconds"] - runs["seconds"]).max()
    log_errors = np.log(runs["relative_error"].to_numpy())
    log_seconds = np.log(runs["seconds"].to_numpy())
    if best["relative_error"] <= error:
        quickest = log_seconds[log_errors <= np.log(error)].min()
        warm = np.exp(min(quickest, np.interp(np.log(error), log_errors, log_seconds)))
        return Standing(warm, warm + start_up)
    if len(runs) > 1:
        slope = (log_seconds[0] - log_seconds[1]) / (log_errors[0] - log_errors[1])
        log_factor = slope * (np.log(error) - log_errors[0])
        if 0 < log_factor <= np.log(MOST_EXTRAPOLATED):
            warm = best["seconds"] * np.exp(log_factor)
            return Standing(warm, warm + start_up, "extrapolated from quicker runs")
    reached = f"reached {best['relative_error']:.0e} in {_as_text(best['seconds'])}"
    return Standing(np.inf, np.inf, reached)


def standings(rows: pd.DataFrame, error: float) -> dict[str, Standing]:
    """By solver, on the problem of these rows. A peer has the best of its ways to run."""
    found = {OURS: our_standing(rows, error)}
    most_accurate_first = rows.sort_values("relative_error")["solver"].unique()
    for solver in most_accurate_first[most_accurate_first != OURS]:
        standing = peers_standing(rows, solver, error)
        peer = solver.removesuffix(RICHARDSON)
        if peer not in found or standing.warm < found[peer].warm:
            found[peer] = standing
    return found


def contests(table: pd.DataFrame) -> list[tuple[str, float, dict[str, Standing]]]:
    """Each problem at each of its two errors."""
    return [
        (str(name), error, standings(rows, error))
        for name, rows in table.groupby("problem", sort=False)
        for error in PROBLEMS[str(name)].errors
    ]


def overview(table: pd.DataFrame) -> list[list[str]]:
    """A header, and a row for each solver in each contest."""
    lines = [["problem", "error", "solver", "first answer in a new process", "warm", "remark"]]
    for name, error, by_solver in contests(table):
        contest = [f"{name} ({PROBLEMS[name].kind})", f"{error:.0e}".replace("-0", "−")]
        for solver, (warm, fresh, remark) in by_solver.items():
            lines.append([*contest, solver, _as_text(fresh), _as_text(warm), remark])
            contest = ["", ""]
    return lines


def _as_text(seconds: float) -> str:
    if np.isinf(seconds):
        return "not reached"
    two_digits = float(f"{seconds:.2g}")
    return f"{two_digits:g} s"
