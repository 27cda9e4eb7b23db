"""Save a judged study as a folder: its table, figure, fields and summary.

The figure and the summary are made from the table as it is saved, so that they cannot show anything
that a reader of table.csv would not find.
"""

import json
from collections.abc import Callable, Sequence
from concurrent.futures import Executor
from io import BytesIO, StringIO
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from ..judging.study import Fields, Outcome, unless_runs_failed
from ..running.store import Result, Store, Task
from ..running.workers import perform, run_tasks
from . import export, style
from .environment import environment
from .owned import Folder

STUDY_FORMAT = 1  # of study.json
FILES = ("table.csv", "table.tex", "fields.npz", "figure.png", "figure.pdf", "study.json")
_FIGURE_FORMATS = ("png", "pdf")


def save(
    outcomes: Sequence[Outcome],
    out: Path,
    store: Store | None = None,
    executor: Executor | None = None,
    gate: bool = True,
) -> None:
    """Write a folder for each study. The verdicts of a study that is no `gate` are targets."""
    contents: dict[str, bytes | str] = {}
    for outcome, drawn in zip(outcomes, _draw_all(outcomes, store, executor)):
        name = outcome.study.name
        if "error" in drawn:
            raise RuntimeError(f"cannot draw {name}: {drawn['error']}")
        for suffix in _FIGURE_FORMATS:
            contents[f"{name}/figure.{suffix}"] = drawn[suffix].tobytes()
        for file, content in _data_files(outcome, gate).items():
            contents[f"{name}/{file}"] = content
    Folder(out).replace(contents)


def _draw_all(
    outcomes: Sequence[Outcome], store: Store | None, executor: Executor | None
) -> list[Result]:
    """The figure of each study.

    Figures are tasks too, so they are drawn side by side, and not again while their data stay.
    """
    tasks = [
        Task(
            _draw,
            "studies",
            plot=outcome.study.plot,
            csv=export.csv(outcome.table),
            fields=dict(outcome.fields),
        )
        for outcome in outcomes
    ]
    if len(tasks) == 1:  # which is quicker here than in a new process
        return [perform(tasks[0])]
    results = run_tasks(tasks, store, executor)
    return [results[task.key] for task in tasks]


def _draw(plot: Callable[..., object], csv: str, fields: Fields) -> Result:
    """A figure in each format. The bytes are in arrays, since that is what the store keeps."""
    table = pd.read_csv(StringIO(csv))
    with style.drawing() as figure:
        unless_runs_failed(table, lambda: plot(figure, table, fields), None)
        return {
            suffix: np.frombuffer(style.rendered(figure, suffix), np.uint8)
            for suffix in _FIGURE_FORMATS
        }


def _data_files(outcome: Outcome, gate: bool) -> dict[str, bytes | str]:
    """The files of a study other than its figure, by their names."""
    csv = export.csv(outcome.table)
    table = pd.read_csv(StringIO(csv))
    fields = BytesIO()
    np.savez_compressed(fields, allow_pickle=False, **outcome.fields)
    summary = _summary(outcome, table, gate)
    return {
        "table.csv": csv,
        "table.tex": export.latex(export.cells(table, summary["shown"])),
        "fields.npz": fields.getvalue(),
        "study.json": json.dumps(summary, indent=1, ensure_ascii=False) + "\n",
    }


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
        "finding": unless_runs_failed(table, lambda: study.finding(table), "Runs failed."),
        "overview": unless_runs_failed(table, lambda: study.overview(table), []),
        "unchecked": list(study.unchecked),
        "shown": study.shown.split(),
        "verdicts": _as_records(outcome.verdicts),
        "environment": environment(),
    }


def _as_records(verdicts: pd.DataFrame) -> list[dict[str, Any]]:
    """The rows, with None in place of inf and NaN, which JSON does not have."""
    finite = verdicts.replace([np.inf, -np.inf], np.nan)
    cells = finite.astype(object)  # a column of floats would turn None back into NaN
    return cells.where(cells.notna(), None).to_dict("records")
