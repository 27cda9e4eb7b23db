"""The study that `verify` conducts on a pair of ladders.

Orders come from the changes between successive runs of a ladder, in which the other ladder's error
cancels. The reference then shows whether the limit that they approach is the right one.
"""

from concurrent.futures import Executor
from functools import partial

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from ..judging.claims import Claim, keeps_structure, largest, select, values
from ..judging.study import Fields, Study
from ..measuring.refinement import NOISE, SHARE, extrapolate
from ..measuring.rows import Row, errors
from ..reporting import figures
from ..running import truths
from ..running.store import Store, Task
from ..running.workers import run_tasks
from .ladders import Ladder, Ladders


def find_truth(
    ladders: Ladders, store: Store | None, executor: Executor | None
) -> tuple[Task, str, bool]:
    """The best reference's task, its name, and whether it is independent of the runs."""
    case, results = ladders.case, ladders.results
    for tolerance in (min(1e-7, case.solver.get("tolerance", 1) / 20), 1e-4):
        truth = truths.truth(case, ladders.points, tolerance)
        results |= run_tasks([truth], store, executor, results)
        name = "the exact solution" if case.exact else "the converged reference"
        if "error" not in results[truth.key]:
            return truth, name, True
    name = f"a Richardson extrapolation, as {name} failed ({results[truth.key]['error']})"
    both = ladders.time.refinement, ladders.space.refinement
    results[truth.key] = extrapolate(results[ladders.time.tasks[-1].key], both)
    return truth, name, False


def declare(ladders: Ladders, truth: Task, reference: str, independent: bool) -> Study:
    case, time, space = ladders.case, ladders.time, ladders.space
    rows, measure = [], partial(errors, case.box, transport=True)
    for ladder in (time, space):
        for i, ((size, tau), task) in enumerate(zip(ladder.rungs, ladder.tasks)):
            labels = {"ladder": ladder.name, space.name: size, "tau": tau}
            labels |= {k: getattr(ladder.refinement, k)[i] for k in ("change", "order", "left")}
            rows.append(Row(labels, (task, truth), measure))
    if ladders.to_tolerance:
        rows.append(Row({"ladder": "tolerance"}, (ladders.to_tolerance, truth), measure))
    transport = "w2_error" if case.dimension == 1 else "hminus1_error"
    settings = ", ".join(f"{name} = {value}" for name, value in ladders.settings.items())
    shown = f"ladder {space.name} tau l2_error l2_uncertainty {transport} relative_error"
    return Study(
        name="verify",
        question=f"Does the solver converge to the solution of {case.name}, and how fast?",
        method=(
            f"Errors are measured against {reference}, on {ladders.points} cell centres per axis, "
            "at the output time where they are largest. The change is the relative L2 distance to "
            "the run before, the order comes from two changes, and left is the error that they "
            f"predict. Further settings: {settings or 'none'}. The case:\n{case.text}"
        ),
        rows=rows,
        claims=_claims(ladders, independent),
        shown=f"{shown} change order left mass_drift min_density entropy_rises",
        plot=partial(_plot, space.name, transport, time.expected_order, space.expected_order),
        finding=lambda t: (
            f"Against {reference}, the finest run has a relative L2 error of "
            f"{_finest_error(t):.2e}. The last refinement of τ changed it by "
            f"{time.refinement.change[-1]:.1e}, and that of the resolution by "
            f"{space.refinement.change[-1]:.1e}."
        ),
    )


def _claims(ladders: Ladders, independent: bool) -> list[Claim]:
    tolerance = ladders.case.solver["tolerance"] if ladders.to_tolerance else None
    claims = [_order_claim(ladder, tolerance) for ladder in (ladders.time, ladders.space)]
    if independent:
        text = "the finest error, over what the changes on both ladders explain"
        claims.append(Claim(text, _unexplained, high=3))
    claims.append(Claim("the finest relative L2 error", _finest_error, high=0.05))
    if tolerance:
        text = "the tolerance is reported as met"
        claims.append(Claim(text, largest("succeeded", ladder="tolerance"), low=1))
    if tolerance and independent:
        ratio = largest("error_over_tolerance", ladder="tolerance")
        claims.append(Claim("the error over the tolerance", ratio, high=1))
    recorded = {name for task in ladders.time.tasks for name in ladders.results[task.key]}
    columns = ["history_mass", "history_min_density", "history_entropy"]
    if ladders.settings.get("method") == "fem":  # which promises neither a sign nor a decay
        del columns[1:]
    return claims + [
        c for c, name in zip(keeps_structure("every run"), columns) if name in recorded
    ]


def _order_claim(ladder: Ladder, tolerance: float | None) -> Claim:
    """A front has no classical order. Who asks for a tolerance needs only that the runs settle."""
    symbol, change = "τ" if ladder.name == "tau" else ladder.name, ladder.refinement.change[-1]

    def last(column: str, table: pd.DataFrame) -> float:
        return float(values(table, column, ladder=ladder.name)[-1])

    if change <= NOISE and not (change == 0 and ladder.stated):  # a setting that was ignored
        text = f"the last refinement of {symbol} changes the result by no more than noise"
        return Claim(text, partial(last, "change"), high=NOISE)
    if tolerance and not ladder.refinement.shows(ladder.expected_order):
        text = f"{symbol} does not show its order, but its last change is within the tolerance"
        return Claim(text, partial(last, "change"), high=tolerance)

    def observe(table: pd.DataFrame) -> float:
        complete = (select(table, ladder=ladder.name)["status"] == "ok").all()
        return last("order", table) if complete else np.nan

    text = f"order in {symbol}, from the three finest runs"
    return Claim(text, observe, low=SHARE * ladder.expected_order)


def _finest_error(table: pd.DataFrame) -> float:
    return float(values(table, "relative_error", ladder="tau")[-1])


def _unexplained(table: pd.DataFrame) -> float:
    ends = table[table["ladder"] != "tolerance"].drop_duplicates("ladder", keep="last")
    finest = ends.iloc[0]
    uncertainty = (
        finest["relative_error"] * finest["l2_uncertainty"] / max(finest["l2_error"], 1e-300)
    )
    explained = np.fmax(values(ends, "left"), values(ends, "change") / 2).sum()
    return float(finest["relative_error"] / (explained + uncertainty + NOISE))


def _plot(
    count: str, transport: str, p: float, q: float, figure: Figure, table: pd.DataFrame, _: Fields
) -> None:
    figure.set_size_inches(10, 6.4)
    for (top, bottom), ladder, slope in zip(figure.subplots(2, 2).T, ("tau", count), (p, -q)):
        rows = select(table, ladder=ladder)
        error = rows.assign(line="to the reference", relative_resolved=rows["l2_resolved"])
        change = rows.assign(line="to the run before", relative_error=rows["change"])
        both = pd.concat([error, change])
        figures.convergence(top, both, ladder, "relative_error", "line", [slope])
        top.set_ylabel("relative $L^2$ distance")
        figures.convergence(bottom, rows, ladder, transport, slopes=[slope])
