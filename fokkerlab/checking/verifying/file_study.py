"""The study of `compare`: the density files of any solver, each on its own points."""

import warnings
from collections.abc import Callable, Mapping, Sequence
from concurrent.futures import Executor
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from ...case.case import Case
from ..judging.claims import pairwise
from ..judging.study import Fields, Study
from ..measuring.rows import Row
from ..measuring.whereabouts import at_worst_time
from ..report import convergence_table, plots
from ..running.density_files import DensityFile, checked_options, read_density
from ..running.store import Result, Store, Task
from . import diagnosis, jumps, misreadings
from .file_claims import FileLadder, claims_on, spacings_of
from .file_errors import transport
from .limits import COLUMNS, transport_column
from .reference import Measured, find_reference

_DIFFERENT = 1e-6  # spacings that differ by less than this share are the same
_NEEDED_PER_SQUARE = 1 / 300  # the reference's accuracy over (h/L)², which a second order resolves
_COLUMNS = {
    "resolution": "The number of cells along an axis, as a geometric mean over the axes.",
    "error_order": "The order of the L2 error, between this file and the one before it.",
}


def measured(
    case: Case,
    paths: Sequence[str | Path],
    order: float | None,
    options: Mapping[str, Any],
    store: Store | None,
    pool: Executor,
) -> Measured:
    """Read the files, find a reference on their grids, and measure them."""
    options = checked_options(options)
    by_path = _read_all(case, paths, options)
    files = list(by_path.values())
    times = sorted({time for file in files for time in file.times})
    needed = min(
        _NEEDED_PER_SQUARE / _resolution(case, files[-1]) ** 2,
        case.solver.get("tolerance", 1) / 10,
    )
    grids = [file.axes for file in files]
    reference = find_reference(replace(case, times=tuple(times)), needed, "", store, pool, grids)
    true_frames = [
        reference.result[f"grid_{number}"][[times.index(time) for time in file.times]]
        for number, file in enumerate(files)
    ]
    ladder = FileLadder(case, files, true_frames, reference, order or 1)

    # The files are measured already, so each task only carries its result to the table.
    tasks = [Task(dict, None) for _ in files]
    results = {task.key: _result(ladder, number) for number, task in enumerate(tasks)}
    rows = [Row(_labels(ladder, number), [task]) for number, task in enumerate(tasks)]
    other_readings = partial(misreadings.hints, ladder, times, list(by_path), options)
    return Measured(_declare(ladder, rows, other_readings), results, reference)


def _read_all(
    case: Case, paths: Sequence[str | Path], options: Mapping[str, Any]
) -> dict[Path, DensityFile]:
    """The files by their paths, coarsest first."""
    given = [Path(paths)] if isinstance(paths, str | Path) else [Path(path) for path in paths]
    files = {path: read_density(case, path, options) for path in given}
    sizes = np.array([_resolution(case, files[path]) for path in given])
    if not files or (np.diff(np.sort(sizes)) < _DIFFERENT * sizes.max()).any():
        raise ValueError("give one or more files, each of a different resolution")
    if len({file.times for file in files.values()}) > 1:
        warnings.warn("the files have different times; each is measured at its own", stacklevel=6)
    return {given[number]: files[given[number]] for number in np.argsort(sizes)}


def _resolution(case: Case, file: DensityFile) -> float:
    """The geometric mean of the cells per axis."""
    return float((case.volume / np.prod(file.spacings)) ** (1 / case.dimension))


def _labels(ladder: FileLadder, number: int) -> dict[str, Any]:
    file = ladder.files[number]
    return {
        "file": file.name,
        "resolution": round(_resolution(ladder.case, file)),
        "spacing": spacings_of(ladder.files)[number],
        "read": file.read,
        "change": ladder.refinement.change[number],
        "order": ladder.refinement.order[number],
        "left": ladder.refinement.left[number],
    }


def _result(ladder: FileLadder, number: int) -> Result:
    """The measures of a file, with those that only its row needs."""
    result = ladder.measured[number]
    if "error" in result:
        return result
    file = ladder.files[number]
    reference = ladder.true_frames[number]
    result = result | transport(ladder.case, file, reference, result["l2_uncertainty"])
    is_finest = all("error" in finer for finer in ladder.measured[number + 1 :])
    if is_finest and np.isfinite(reference).all():
        result |= at_worst_time(ladder.case, file.axes, file.times, file.frames, reference)
    return result


def _declare(ladder: FileLadder, rows: list[Row], other_readings: Callable[[], list[str]]) -> Study:
    case = ladder.case
    reference = ladder.reference
    column = transport_column(case)
    claims = claims_on(ladder)
    readings = "".join(f"{file.name}: {file.read}.\n" for file in ladder.files)

    def finding(table: pd.DataFrame) -> str:
        return reference.finding("the finest file", table) + diagnosis.where_it_sits(table)

    def diagnose(table: pd.DataFrame, fields: Fields) -> list[str]:
        causes = other_readings() or jumps.advice(case, ladder.jumps)
        return causes + diagnosis.hints(case, table, fields)

    return Study(
        name="compare",
        title="The errors of the files, and their order",
        question=(
            "Each file holds the density that a solver computed on one mesh. As the mesh gets "
            f"finer, do the files converge to the solution of the case {case.name}, and how fast?"
        ),
        method=(
            f"The reference is {reference.name}. We compare each file with it on the file's own "
            "points, at the time where the error is largest.\n\n"
            "The order comes from the changes between successive files. These changes also "
            "predict how much error is left in the finest file. If its true error is far above "
            "that, the solver converges to something else.\n\n"
            f"This is how the files were read:\n{readings}\nThe case is:\n{case.text}"
        ),
        rows=rows,
        derive=lambda table: table.assign(error_order=pairwise(table, "spacing")),
        claims=reference.claims() + claims.made,
        unchecked=claims.unchecked,
        shown=(
            f"file resolution l2_error error_order {column} w2_uncertainty relative_error change "
            "order left mass_error least_density"
        ),
        columns=COLUMNS | _COLUMNS,
        plot=partial(_plot, column),
        caption=diagnosis.caption(
            "With several files, the other panels show their errors against the mesh width, "
            "beside grey lines of the orders 1 and 2."
        ),
        finding=finding,
        diagnose=diagnose,
        latex=partial(_latex, column),
    )


def _latex(transport: str, table: pd.DataFrame) -> str:
    columns = [convergence_table.sizes("$h$", table["spacing"])]
    for error in ("l2_error", transport):
        orders = pairwise(table, "spacing", error).reindex(table.index)
        columns += [
            convergence_table.errors(table, error),
            convergence_table.orders("order", orders),
        ]
    return convergence_table.latex(columns)


def _plot(transport: str, figure: Figure, table: pd.DataFrame, fields: Fields) -> None:
    if len(table) == 1:  # a single file has no ladder to draw
        diagnosis.with_comparison(figure, table, fields, (10, 0.01))
        return
    room = diagnosis.with_comparison(figure, table, fields, (10, 3.3))
    for axes, column in zip(room.subplots(1, 2), ("l2_error", transport)):
        plots.convergence(axes, table, "spacing", column, slopes=[1, 2])
