"""The study that `verify` conducts on a pair of ladders.

Orders come from the changes between successive runs of a ladder, in which the other ladder's error
cancels. The reference then shows whether the limit that they approach is the right one.
"""

from dataclasses import replace
from functools import cache, partial

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from ...case import display
from ..judging.claims import Claim, Claims, select, values
from ..judging.study import Fields, Study
from ..measuring.refinement import NOISE, SHARE, order_at_front
from ..measuring.rows import Row, errors
from ..report import convergence_table, plots
from ..running.store import Result, Task
from . import conservation, diagnosis, jumps, limits, observable_claims, witness_claims
from .ladders import Ladder, Ladders
from .reference import Reference
from .tolerance_study import tolerance_claims

_SETTINGS = {
    "tau": "the time step τ",
    "modes": "the number of modes K",
    "nodes": "the number of nodes",
    "resolution": "the resolution",
}
_COLUMNS = {
    "ladder": "The setting that this series of runs refines. “Tolerance” marks the case's own run.",
    "resolution": "The resolution that the solver was given.",
}


def declare(ladders: Ladders, reference: Reference, witness: Result | None) -> Study:
    """There is a `witness` if the solver is ours."""
    case = ladders.case
    count = ladders.space.name
    transport = limits.transport_column(case)
    settings = ", ".join(f"{name} = {value}" for name, value in ladders.settings.items())
    in_cells = _jumps_inside_cells(ladders)
    claims = _claims(ladders, reference, jumps.remark(in_cells))
    on_witness = ""
    if witness:
        claims += _before_the_witness(ladders, witness)
        on_witness = f"{witness_claims.METHOD}\n\n"
    slopes = {"tau": ladders.time.expected_order, count: -ladders.space.expected_order}
    return Study(
        name="verify",
        title="The errors of the solver, and their orders",
        question=(
            "As the time step gets shorter and the resolution finer, does the solver converge to "
            f"the solution of the case {case.name}, and how fast?"
        ),
        method=(
            "We make two series of runs, which the table calls ladders. One shortens τ at the "
            "finest resolution, and the other refines the resolution at the shortest τ. "
            f"{reference.method(case)}\n\n"
            "The orders come from the changes between successive runs of a series, since the "
            "error of the other setting cancels in them. These changes also predict how much "
            "error is left in the finest run. If its true error is far above that, the solver "
            "converges to something else.\n\n"
            f"{on_witness}The settings that all runs share are: {settings or 'none'}.\n\n"
            f"The case is:\n{case.text}"
        ),
        rows=_rows(ladders, reference),
        claims=claims.made,
        unchecked=claims.unchecked,
        shown=(
            f"ladder {count} tau l2_error l2_uncertainty {transport} w2_uncertainty "
            "relative_error change order left mass_error least_density mass_drift min_density "
            "entropy_rises"
        ),
        columns=limits.COLUMNS | _COLUMNS,
        plot=partial(_plot, slopes, transport),
        caption=diagnosis.caption(
            "The other panels show the errors against τ and against the resolution, with a dashed "
            "line of the expected order. The distance to the reference levels off where the error "
            "of the other setting takes over. The distance to the run before does not, so the "
            "orders are taken from it."
        ),
        finding=partial(_finding, ladders, reference),
        diagnose=partial(_diagnose, ladders, in_cells),
        latex=partial(_latex, count, transport),
    )


def _jumps_inside_cells(ladders: Ladders) -> list[jumps.Jump]:
    """The scheme has no cells, and integrates across a jump."""
    if ladders.space.name == "modes":
        return []
    cells = np.round(1 / ladders.space.h).astype(int)
    return jumps.inside_cells(ladders.case, [[count] * ladders.case.dimension for count in cells])


def _rows(ladders: Ladders, reference: Reference) -> list[Row]:
    """The finest run that has not failed keeps its worst frame, to be drawn."""
    finished = [
        task
        for ladder in (ladders.space, ladders.time)
        for task, run in zip(ladder.tasks, ladder.runs)
        if "error" not in run
    ]

    @cache  # the finest run stands in both ladders
    def measured(task: Task) -> Result:
        is_shown = task in finished[-1:]
        return diagnosis.measure(
            ladders.case, ladders.results[task.key], reference.result, is_shown
        )

    def row(labels: dict[str, object], task: Task) -> Row:
        return Row(labels, (task, reference.task), lambda *_: measured(task))

    rows = []
    for ladder in (ladders.time, ladders.space):
        for i, (rung, task) in enumerate(zip(ladder.rungs, ladder.tasks)):
            labels = {
                "ladder": ladder.name,
                ladders.space.name: rung.size,
                "tau": rung.tau,
                "change": ladder.refinement.change[i],
                "order": ladder.refinement.order[i],
                "left": ladder.refinement.left[i],
            }
            rows.append(row(labels, task))
    if ladders.to_tolerance:
        rows.append(row({"ladder": "tolerance"}, ladders.to_tolerance))
    return rows


def _claims(ladders: Ladders, reference: Reference, on_jumps: str) -> Claims:
    """`on_jumps` is added to the claims that a jump in the data can spoil."""
    case = ladders.case
    tolerance = case.solver["tolerance"] if ladders.to_tolerance else None
    runs = [ladders.time.runs, ladders.space.runs]

    rounding = ladders.space.rounding
    claims = Claims(reference.claims() + limits.rounding_claims(rounding))
    claims.made.append(_order_claim(ladders.time, tolerance))
    for claim in _claims_in_space(ladders, reference, tolerance):
        claims.made.append(replace(claim, text=claim.text + on_jumps))
    text = "The finest run is close to the reference (measured: its relative L2 error)"
    claims.made.append(Claim(text, _finest_error, high=limits.MOST_ERROR))

    # On the solver's own grid, the mass needs no reference, and so has none of its uncertainty.
    floor = 0 if "own_mass_defects" in ladders.finest else reference.uncertainty / 10
    claims.made += conservation.of_ladders(case, runs, reference.result, floor)
    is_fem = ladders.settings.get("method") == "fem"
    claims += conservation.of_histories(case, ladders.time.runs, only_mass=is_fem)

    if tolerance:
        claims += tolerance_claims(tolerance, reference)
        claims.made += observable_claims.to_tolerance(case, ladders.printed, reference, tolerance)
        claims.made += observable_claims.of_printed_errors(
            case, ladders.printed, reference, ladder="tolerance"
        )
    else:
        finest, allowed = observable_claims.with_errors(case, runs)
        claims.made += observable_claims.of_ladders(case, finest, reference, allowed)
    claims.unchecked += conservation.unchecked(case) + limits.below_rounding(rounding)
    if ladders.missing_times:
        missing = display.numbers_text(ladders.missing_times)
        claims.unchecked.append(f"the density at t = {missing}, which the program does not write")
    return claims


def _before_the_witness(ladders: Ladders, witness: Result) -> Claims:
    """The case's own run if it has a tolerance; else the finest, with what its ladders leave."""
    case = ladders.case
    if ladders.to_tolerance:
        return witness_claims.of_answer(case, ladders.printed, witness, case.solver["tolerance"])
    finest, allowed = observable_claims.with_errors(case, [ladders.time.runs, ladders.space.runs])
    left = np.nansum([ladders.time.refinement.left[-1], ladders.space.refinement.left[-1]])
    finest = finest | {"estimate": limits.MOST_UNEXPLAINED * left}
    return witness_claims.of_answer(case, finest, witness, allowed)


def _claims_in_space(
    ladders: Ladders, reference: Reference, tolerance: float | None
) -> list[Claim]:
    """The order in the resolution and the limit; or at a front, the fall of the true error."""
    at_front = _order_at_front(ladders, reference)
    least = SHARE * ladders.space.expected_order
    if at_front >= least:
        return [limits.front_claim(at_front, least)]
    text = (
        "The runs approach the right limit, and not some other function (measured: the error of "
        "the finest run, divided by the error that the changes between the runs explain)"
    )
    return [
        _order_claim(ladders.space, tolerance),
        Claim(text, partial(_unexplained, ladders.space.rounding), high=limits.MOST_UNEXPLAINED),
    ]


def _order_at_front(ladders: Ladders, reference: Reference) -> float:
    case = ladders.case
    runs = ladders.space.runs
    if any("error" in run for run in runs):
        return np.nan
    found = np.array([errors(case.box, run, reference.result)["relative_error"] for run in runs])
    h = 1 / np.array([rung.size for rung in ladders.space.rungs])
    return order_at_front(case, reference.result["density"], h, found)


def _order_claim(ladder: Ladder, tolerance: float | None) -> Claim:
    """A front has no classical order. Who asks for a tolerance needs only that the runs settle."""
    setting = _SETTINGS[ladder.name]
    change = ladder.refinement.change[-1]

    def last_change(table: pd.DataFrame) -> float:
        return float(values(table, "change", ladder=ladder.name)[-1])

    def if_complete(order: float, table: pd.DataFrame) -> float:
        is_complete = (select(table, ladder=ladder.name)["status"] == "ok").all()
        return order if is_complete else np.nan

    noise = limits.noise_of(ladder.rounding)
    # The caller expects an order of this setting, and no rounding explains that nothing changes.
    was_ignored = change == 0 and ladder.stated and noise == NOISE
    if change <= noise and not was_ignored:
        text = (
            f"The last refinement of {setting} changes the result by no more than numerical "
            "noise, so there is no order to measure (measured: the relative L2 change)"
        )
        return Claim(text, last_change, high=noise)
    if tolerance and not ladder.refinement.shows(ladder.expected_order):
        text = (
            f"The runs do not show the expected order in {setting}, but its last refinement "
            "changes the result by less than the tolerance (measured: the relative L2 change)"
        )
        return Claim(text, last_change, high=tolerance)
    order = ladder.refinement.order[-1]
    is_rounded = noise > NOISE and not ladder.refinement.shows(ladder.expected_order)
    if is_rounded:
        order = limits.best_order(ladder.h, ladder.refinement.change, ladder.rounding)
    subject = f"The three finest runs show an order in {setting}"
    text = limits.order_text(subject, ladder.expected_order, is_rounded)
    return Claim(text, partial(if_complete, order), low=SHARE * ladder.expected_order)


def _finest_error(table: pd.DataFrame) -> float:
    return float(values(table, "relative_error", ladder="tau")[-1])


def _unexplained(rounding: float, table: pd.DataFrame) -> float:
    """The finest run's error, over the sum of what each ladder and the reference leave open."""
    ends = table[table["ladder"] != "tolerance"].drop_duplicates("ladder", keep="last")
    finest = ends.iloc[0]
    # A ladder with no order, or a very high one, still leaves half of its last change.
    explained = np.fmax(values(ends, "left"), values(ends, "change") / 2).sum()
    floor = finest["relative_uncertainty"] + rounding + NOISE
    return float(finest["relative_error"] / (explained + floor))


def _finding(ladders: Ladders, reference: Reference, table: pd.DataFrame) -> str:
    return (
        f"{reference.finding('the finest run', select(table, ladder='tau'))} The last shortening "
        f"of τ changed the result by a relative {ladders.time.refinement.change[-1]:.1e}, and the "
        "last refinement of the resolution by "
        f"{ladders.space.refinement.change[-1]:.1e}.{diagnosis.where_it_sits(table)}"
    )


def _diagnose(
    ladders: Ladders, in_cells: list[jumps.Jump], table: pd.DataFrame, fields: Fields
) -> list[str]:
    causes = diagnosis.transposition(table, fields) or jumps.advice(ladders.case, in_cells)
    in_time = ladders.time.refinement
    if np.isfinite(in_time.order[-1]) and not in_time.shows(ladders.time.expected_order):
        causes.append(
            "The order in τ is too low. If the steps are long beside the fastest change of the "
            "solution, even a right solver shows that. Try three steps that are four times shorter"
        )
    return causes + diagnosis.hints(ladders.case, table, fields)


def _latex(count: str, transport: str, table: pd.DataFrame) -> str:
    """Here an order belongs to the changes, in which the other ladder's error cancels."""
    rows = table[table["ladder"] != "tolerance"]
    columns = [
        convergence_table.counts("$K$" if count == "modes" else "$N$", rows[count]),
        convergence_table.sizes(r"$\tau$", rows["tau"]),
        convergence_table.errors(rows, "l2_error"),
        convergence_table.errors(rows, transport),
        convergence_table.errors(rows, "change"),
        convergence_table.orders("order", rows["order"]),
    ]
    return convergence_table.latex(columns, groups=rows["ladder"])


def _plot(
    slopes: dict[str, float], transport: str, figure: Figure, table: pd.DataFrame, fields: Fields
) -> None:
    """A column of panels for each ladder. `slopes` has the expected one by the ladder's name."""
    room = diagnosis.with_comparison(figure, table, fields, (10, 6))
    for (top, bottom), (ladder, slope) in zip(room.subplots(2, 2).T, slopes.items()):
        rows = select(table, ladder=ladder)
        error = rows.assign(line="to the reference", relative_resolved=rows["l2_resolved"])
        change = rows.assign(line="to the run before", relative_error=rows["change"])
        both = pd.concat([error, change])
        plots.convergence(top, both, ladder, "relative_error", "line", [slope])
        top.set_ylabel("relative $L^2$ distance")
        plots.convergence(bottom, rows, ladder, transport, slopes=[slope])
