"""Save a judged study as a folder: its table, figure, panels, fields and summary.

The figure and the summary are made from the table as it is saved, so that they cannot show anything
that a reader of table.csv would not find.
"""

import json
from collections.abc import Callable, Sequence
from concurrent.futures import Executor
from io import BytesIO
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from ...output import style
from ...output.environment import environment
from ...output.owned import Folder
from ..judging.study import Fields, Outcome, Study, unless_runs_failed
from ..running.store import Result, Store, Task
from ..running.workers import perform, run_tasks
from . import export, narrow, panels

STUDY_FORMAT = 1  # of study.json
FILES = ("table.csv", "table.tex", "fields.npz", "figure.png", "figure.pdf", "study.json")
PANEL_FILES = (*panels.NAMES, narrow.NAME)  # these draw each panel anew, so they are optional
_NO_FINDING = "There is none, because some runs failed or no reference was found."


def save(
    outcomes: Sequence[Outcome],
    out: Path,
    store: Store | None = None,
    executor: Executor | None = None,
    gate: bool = True,
    with_panels: bool = True,
) -> None:
    """Write a folder for each study. The verdicts of a study that is no `gate` are not shown."""
    contents: dict[str, bytes | str] = {}
    for outcome, drawn in zip(outcomes, _draw_all(outcomes, with_panels, store, executor)):
        name = outcome.study.name
        if "error" in drawn:
            raise RuntimeError(f"cannot draw {name}: {drawn['error']}")
        for file in drawn.keys() & {*FILES, *PANEL_FILES}:
            contents[f"{name}/{file}"] = drawn[file].tobytes()
        for file, content in _data_files(outcome, gate).items():
            contents[f"{name}/{file}"] = content
    every_panel = [f"{outcome.study.name}/{file}" for outcome in outcomes for file in PANEL_FILES]
    Folder(out).replace(dict(sorted(contents.items())), stale=every_panel)


def _draw_all(
    outcomes: Sequence[Outcome], with_panels: bool, store: Store | None, executor: Executor | None
) -> list[Result]:
    """The figure of each study.

    Figures are tasks too, so they are drawn side by side, and not again while their data stay.
    """
    tasks = [
        Task(
            _draw,
            "plots",
            plot=outcome.study.plot,
            csv=export.csv(outcome.table),
            fields=dict(outcome.fields),
            with_panels=with_panels,
        )
        for outcome in outcomes
    ]
    if len(tasks) == 1:  # which is quicker here than in a new process
        return [perform(tasks[0])]
    results = run_tasks(tasks, store, executor)
    return [results[task.key] for task in tasks]


def _draw(plot: Callable[..., object], csv: str, fields: Fields, with_panels: bool) -> Result:
    """The files of a figure. The bytes are in arrays, since that is what the store keeps."""
    table = export.read_csv(csv)
    with style.drawing() as figure:
        unless_runs_failed(table, lambda: plot(figure, table, fields), None)
        files = {f"figure.{suffix}": style.rendered(figure, suffix) for suffix in ("png", "pdf")}
        if with_panels:
            files |= panels.rendered_panels(figure)
            files |= narrow.rendered_narrow(figure)
    return {name: np.frombuffer(content, np.uint8) for name, content in files.items()}


def _data_files(outcome: Outcome, gate: bool) -> dict[str, bytes | str]:
    """The files of a study other than its figure, by their names."""
    csv = export.csv(outcome.table)
    table = export.read_csv(csv)
    fields = BytesIO()
    np.savez_compressed(fields, allow_pickle=False, **outcome.fields)
    summary = _summary(outcome, table, gate)
    return {
        "table.csv": csv,
        "table.tex": _latex(outcome.study, table),
        "fields.npz": fields.getvalue(),
        "study.json": json.dumps(summary, indent=1, ensure_ascii=False) + "\n",
    }


def _latex(study: Study, table: pd.DataFrame) -> str:
    """The study's own table for a paper, or else the one that the report shows."""
    if study.latex:
        return study.latex(table)
    return export.latex(export.cells(table, study.shown.split()))


def _summary(outcome: Outcome, table: pd.DataFrame, gate: bool) -> dict[str, Any]:
    """The content of study.json: all that the report says of a study, beside its table."""
    study = outcome.study
    return {
        "format": STUDY_FORMAT,
        "name": study.name,
        "title": study.title,
        "gate": gate,
        "question": study.question,
        "method": study.method,
        "paper": study.paper,
        "finding": unless_runs_failed(table, lambda: study.finding(table), _NO_FINDING),
        "overview": unless_runs_failed(table, lambda: study.overview(table), []),
        "caption": study.caption,
        "columns": dict(study.columns),
        "unchecked": list(study.unchecked),
        "diagnosis": list(outcome.diagnosis),
        "failures": [failure._asdict() for failure in outcome.failures],
        "shown": study.shown.split(),
        "verdicts": _as_records(outcome.verdicts),
        "environment": environment(),
    }


def _as_records(verdicts: pd.DataFrame) -> list[dict[str, Any]]:
    """The rows, with None in place of inf and NaN, which JSON does not have."""
    finite = verdicts.replace([np.inf, -np.inf], np.nan)
    cells = finite.astype(object)  # a column of floats would turn None back into NaN
    return cells.where(cells.notna(), None).to_dict("records")
