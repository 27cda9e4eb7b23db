"""The study that `verify` conducts on a pair of ladders.

Orders come from the changes between successive runs of a ladder, in which the other ladder's error
cancels. The reference then shows whether the limit that they approach is the right one.
"""

from functools import partial

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from ..judging.claims import Claim, select, values
from ..judging.study import Fields, Study
from ..measuring.refinement import NOISE, SHARE, order_at_front
from ..measuring.rows import Row, errors
from ..reporting import figures
from ..running.store import Result
from . import conservation, figure_claims
from .ladders import Ladder, Ladders
from .tolerance_study import history_claims, tolerance_claims
from .truth import Truth

MOST_UNEXPLAINED = 3  # the finest error, over what the changes predict
MOST_ERROR = 0.05
_LIMIT = "the runs approach the right limit (the finest error, over what their changes explain)"
AT_FRONT = "at the front, the true error falls with the expected order in the resolution"


def declare(ladders: Ladders, truth: Truth) -> Study:
    reference = truth.name
    case, time, space = ladders.case, ladders.time, ladders.space
    rows, measure = [], partial(errors, case.box, transport=True)
    for ladder in (time, space):
        for i, ((size, tau), task) in enumerate(zip(ladder.rungs, ladder.tasks)):
            labels = {"ladder": ladder.name, space.name: size, "tau": tau}
            labels |= {k: getattr(ladder.refinement, k)[i] for k in ("change", "order", "left")}
            rows.append(Row(labels, (task, truth.task), measure))
    if ladders.to_tolerance:
        rows.append(Row({"ladder": "tolerance"}, (ladders.to_tolerance, truth.task), measure))
    transport = "w2_error" if case.dimension == 1 else "hminus1_error"
    settings = ", ".join(f"{name} = {value}" for name, value in ladders.settings.items())
    shown = f"ladder {space.name} tau l2_error l2_uncertainty {transport} relative_error"
    claims, unchecked = _claims(ladders, truth)
    return Study(
        name="verify",
        title="Errors and orders",
        question=f"Does the solver converge to the solution of {case.name}, and how fast?",
        method=(
            f"Errors are measured against {reference}, on {ladders.points} cell centres per axis, "
            "at the output time where they are largest. The change is the relative L2 distance to "
            "the run before, the order comes from two changes, and left is the error that they "
            f"predict. Further settings: {settings or 'none'}. The case:\n{case.text}"
        ),
        rows=rows,
        claims=claims,
        unchecked=unchecked,
        shown=f"{shown} change order left mass_error least_density mass_drift min_density "
        f"entropy_rises",
        plot=partial(_plot, space.name, transport, time.expected_order, space.expected_order),
        finding=lambda t: (
            f"Against {reference}, the finest run has a relative L2 error of "
            f"{_finest_error(t):.2e}. The last refinement of τ changed it by "
            f"{time.refinement.change[-1]:.1e}, and that of the resolution by "
            f"{space.refinement.change[-1]:.1e}."
        ),
    )


def _claims(ladders: Ladders, truth: Truth) -> tuple[list[Claim], list[str]]:
    case, both = ladders.case, (ladders.time, ladders.space)
    tolerance = case.solver["tolerance"] if ladders.to_tolerance else None
    runs = [[ladders.results[task.key] for task in ladder.tasks] for ladder in both]
    claims = [*truth.claims(), _order_claim(ladders.time, tolerance)]
    fall, least = _order_at_front(ladders, runs[1], truth), SHARE * ladders.space.expected_order
    if fall >= least:
        claims.append(Claim(AT_FRONT, lambda _: fall, low=least))
    else:
        claims.append(_order_claim(ladders.space, tolerance))
        claims.append(Claim(_LIMIT, _unexplained, high=MOST_UNEXPLAINED))
    claims.append(
        Claim(
            "the finest run is close to the truth (relative L2 error)",
            _finest_error,
            high=MOST_ERROR,
        )
    )
    of_density = conservation.of_ladders(
        case,
        runs,
        truth.result,
        truth.uncertainty / 10 * (len(runs[0][-1].get("own_mass_defects", [])) == 0),
    )
    recorded, unchecked = history_claims(case, runs[0], ladders.settings.get("method") == "fem")
    claims += of_density + recorded
    if tolerance:
        more = tolerance_claims(tolerance, truth)
        claims, unchecked = claims + more[0], unchecked + more[1]
        claims += figure_claims.to_tolerance(case, ladders.printed, truth, tolerance)
    else:
        claims += figure_claims.of_ladders(case, runs, truth)
    if case.reference_problem.absorbing:
        unchecked.append(conservation.ABSORBED)
    return claims, unchecked


def _order_at_front(ladders: Ladders, runs: list[Result], truth: Truth) -> float:
    if any("error" in run for run in runs):
        return np.nan
    found = np.array(
        [errors(ladders.case.box, run, truth.result)["relative_error"] for run in runs]
    )
    h = 1 / np.array([size for size, _ in ladders.space.rungs])
    return order_at_front(ladders.case, truth.result["density"], h, found)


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

    text = f"the three finest runs show the expected order in {symbol}"
    return Claim(text, observe, low=SHARE * ladder.expected_order)


def _finest_error(table: pd.DataFrame) -> float:
    return float(values(table, "relative_error", ladder="tau")[-1])


def _unexplained(table: pd.DataFrame) -> float:
    ends = table[table["ladder"] != "tolerance"].drop_duplicates("ladder", keep="last")
    finest = ends.iloc[0]
    explained = np.fmax(values(ends, "left"), values(ends, "change") / 2).sum()
    return float(finest["relative_error"] / (explained + finest["relative_uncertainty"] + NOISE))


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
