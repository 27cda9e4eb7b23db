"""What a verification shows beside its verdicts: where the error sits, and what may cause it."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure, SubFigure

from ...arrays import AXES, Array, centres
from ...case.case import Case
from ..judging.study import Fields
from ..measuring.rows import errors
from ..measuring.whereabouts import at_worst_time, blow_up
from ..report.comparison import draw_comparison
from ..running.masses import cell_volumes
from ..running.store import Result

FAR_CLOSER = 2  # another reading of a density is worth a word if it is so many times closer
_MOSTLY_MASS = 0.5  # an error with this share of its L1 norm in one sign is a gain or a loss
_AT_WALL = 0.8  # of the largest error: so much beside a wall shows that its value is not kept
_COMPARISON_HEIGHT = 2.9  # in inches


def measure(case: Case, run: Result, reference: Result, is_shown: bool = False) -> dict[str, Any]:
    """The `errors` of a run, unless it blew up. The run that `is_shown` keeps its worst frame."""
    axes = centres(case.box, run["density"].shape[1])
    failure = blow_up(case, axes, run["density"], reference["density"])
    if failure:
        return {"error": failure, "blew_up": True}
    columns = errors(case.box, run, reference, transport=True)
    if is_shown and np.isfinite(reference["density"]).all():
        columns |= at_worst_time(case, axes, case.times, run["density"], reference["density"])
        if run.get("looks_like_nodes"):
            columns["looks_like_nodes"] = True
    return columns


def _shown_row(table: pd.DataFrame) -> Any:
    """The last row that has kept its worst frame, if any has."""
    return table["worst_time"].last_valid_index() if "worst_time" in table else None


def where_it_sits(table: pd.DataFrame) -> str:
    """A sentence to follow the finding."""
    index = _shown_row(table)
    return "" if index is None else f" {_time_and_place(table.loc[index])}."


def _time_and_place(row: Any) -> str:
    return (
        f"The relative error is largest at t = {row.worst_time:g}. At that time the error sits "
        f"{row.error_sits}"
    )


def caption(of_other_panels: str) -> str:
    """For a figure that is drawn `with_comparison`."""
    return (
        "If a run could be measured, the first panels compare the finest such run with the "
        f"reference, at the time of its largest relative error. {of_other_panels}"
    )


def hints(case: Case, table: pd.DataFrame, fields: Fields) -> list[str]:
    """What the runs of a failed verification suggest."""
    found = []
    if "blew_up" in table:
        found.append(
            "A run blew up, which means that it is unstable. An explicit scheme in d dimensions "
            "with the mesh width h needs τ below about h²/(2d·P'(u)), also on the finest mesh. "
            "Try shorter time steps"
        )
    index = _shown_row(table)
    if index is None:
        return found
    row = table.loc[index]
    u = fields[f"{index}_worst_density"]
    reference = fields[f"{index}_worst_truth"]
    if "looks_like_nodes" in table:
        found.append(
            "The solver returns one value more than its resolution, as on nodes, but they are read "
            'as cell centres. If they run from wall to wall, give `GridSolution` grid="nodes"'
        )
    found.append(_time_and_place(row))
    at_walls = _wrong_wall_values(case, u, reference)
    if at_walls:
        return found + at_walls
    if row.error_sits == "everywhere" and not case.keeps_mass:
        return [*found, "Check each coefficient, sign and term of the equation, and the start"]

    volumes = cell_volumes([fields[f"{index}_worst_{x}"] for x in AXES[: u.ndim]], case.box)
    gain = np.sum(volumes * (u - reference))
    true_mass = np.sum(volumes * reference)
    if abs(gain) > _MOSTLY_MASS * np.sum(volumes * np.abs(u - reference)) and true_mass > 0:
        found.append(
            f"The density has {100 * abs(gain) / true_mass:.2g}% too "
            f"{'much' if gain > 0 else 'little'} mass, and that accounts for most of the error. "
            "Check the initial data, and the flux through the walls, including the part that the "
            "drift carries"
        )
    return found


def _wrong_wall_values(case: Case, u: Array, reference: Array) -> list[str]:
    """Where a wall prescribes u, a solver that obeys it has its least error, not its largest."""
    gaps = np.abs(u - reference)
    found = []
    for axis, kinds in enumerate(case.wall_kinds):
        for side, kind in enumerate(kinds):
            beside = gaps.take(-side, axis)
            if kind in ("value", "absorbing") and beside.max() > _AT_WALL * gaps.max():
                own, true = (v.take(-side, axis).flat[beside.argmax()] for v in (u, reference))
                found.append(
                    f"The wall {AXES[axis]} = {case.box[axis, side]:g} prescribes u, but beside it "
                    f"the density is {own:.4g}, and the reference {true:.4g}. Check that this "
                    "wall's value is set in every step"
                )
    return found


def transposition(table: pd.DataFrame, fields: Fields) -> list[str]:
    """A hint if the shown density is far closer to the reference with x and y exchanged."""
    index = _shown_row(table)
    if index is None or fields[f"{index}_worst_density"].ndim == 1:
        return []
    u = fields[f"{index}_worst_density"]
    reference = fields[f"{index}_worst_truth"]
    for other in (u.swapaxes(0, 1), u.T):
        if FAR_CLOSER * np.linalg.norm(other - reference) < np.linalg.norm(u - reference):
            return [
                "The transpose of the density is far closer to the reference, so the axes may be "
                "exchanged. The first index must be x"
            ]
    return []


def with_comparison(
    figure: Figure, table: pd.DataFrame, fields: Fields, size: tuple[float, float]
) -> Figure | SubFigure:
    """Draw the shown density beside the reference, and return the room below, of this size."""
    index = _shown_row(table)
    width, height = size
    if index is None:
        figure.set_size_inches(width, height)
        return figure
    figure.set_size_inches(width, height + _COMPARISON_HEIGHT)
    heights = (_COMPARISON_HEIGHT, height)
    top, rest = figure.subfigures(2, 1, squeeze=False, height_ratios=heights).flat
    u = fields[f"{index}_worst_density"]
    axes = [fields[f"{index}_worst_{name}"] for name in AXES[: u.ndim]]
    draw_comparison(top, axes, u, fields[f"{index}_worst_truth"], table["worst_time"][index])
    return rest
