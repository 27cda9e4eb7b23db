"""What a study declares, and the machinery that takes it from runs to saved tables and verdicts."""

import json
import os
import platform
from collections.abc import Callable, Mapping, Sequence
from concurrent.futures import Executor
from dataclasses import dataclass, field
from io import StringIO
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from . import export, figures
from .arrays import Array
from .claims import Claim
from .files import atomically, write_text
from .rows import Row
from .store import Result, Store, Task, save_arrays, version
from .sweep import perform, sweep

STUDY_FORMAT = 1
Fields = Mapping[str, Array]  # the arrays that rows measured, as "<row number>_<name>"


@dataclass(frozen=True)
class Study:
    """`shown` names the columns for the report, with spaces between.

    `derive` adds columns that compare rows.
    """

    name: str
    question: str
    method: str
    rows: Sequence[Row]
    claims: Sequence[Claim]
    shown: str
    plot: Callable[[Figure, pd.DataFrame, Fields], object]
    finding: Callable[[pd.DataFrame], str]
    derive: Callable[[pd.DataFrame], pd.DataFrame] = field(default=lambda table: table)


@dataclass(frozen=True)
class Outcome:
    study: Study
    table: pd.DataFrame
    fields: Fields
    verdicts: pd.DataFrame


def conduct(
    studies: Sequence[Study], store: Store | None = None, executor: Executor | None = None
) -> list[Outcome]:
    tasks = [task for study in studies for row in study.rows for task in row.tasks]
    results = sweep(tasks, store, executor)
    return [judge(study, results) for study in studies]


def judge(study: Study, results: Mapping[str, Result]) -> Outcome:
    records, fields = [], dict[str, Array]()
    for number, row in enumerate(study.rows):
        inputs = [results[task.key] for task in row.tasks]
        failures = [result["error"] for result in inputs if "error" in result]
        measured = {} if failures else dict(row.measure(*inputs))
        fields |= {f"{number}_{k}": measured.pop(k) for k in list(measured) if np.ndim(measured[k])}
        warning = inputs[0].get("refusal") or inputs[0].get("warning", "")
        status = f"failed: {failures[0]}" if failures else "ok"
        records.append({**row.labels, **measured, "warning": warning, "status": status})
    table = pd.DataFrame(records)
    table = _unless_runs_failed(table, lambda: study.derive(table), table)
    verdicts = pd.DataFrame([{"study": study.name, **c.verdict(table)} for c in study.claims])
    return Outcome(study, table, fields, verdicts)


def _unless_runs_failed(table: pd.DataFrame, compute: Callable[[], Any], otherwise: Any) -> Any:
    """Failed runs leave gaps that a plot or a finding may trip over. The verdicts tell."""
    try:
        return compute()
    except (LookupError, ValueError, TypeError, AttributeError):
        if (table["status"] == "ok").all():
            raise
        return otherwise


def save(
    outcomes: Sequence[Outcome],
    out: Path,
    store: Store | None = None,
    executor: Executor | None = None,
    gate: bool = True,
) -> None:
    """Write a folder per study. The verdicts of a study that is no `gate` are targets.

    Figures are tasks too, so they are drawn side by side, and not again while their data stay.
    """
    tasks = [
        Task(_draw, "studies", plot=o.study.plot, csv=export.csv(o.table), fields=dict(o.fields))
        for o in outcomes
    ]
    drawn = sweep(tasks, store, executor) if tasks[1:] else {tasks[0].key: perform(tasks[0])}
    for outcome, task in zip(outcomes, tasks):
        if "error" in drawn[task.key]:
            raise RuntimeError(f"cannot draw {outcome.study.name}: {drawn[task.key]['error']}")
        for suffix in ("png", "pdf"):
            with atomically(out / outcome.study.name / f"figure.{suffix}") as scratch:
                scratch.write_bytes(drawn[task.key][suffix].tobytes())
        _save_tables(outcome, out / outcome.study.name, gate)


def _draw(plot: Callable[..., object], csv: str, fields: Fields) -> Result:
    table = pd.read_csv(StringIO(csv))
    with TemporaryDirectory() as folder:
        paths = {suffix: Path(folder) / f"figure.{suffix}" for suffix in ("png", "pdf")}
        with figures.drawing(*paths.values()) as figure:
            _unless_runs_failed(table, lambda: plot(figure, table, fields), None)
        return {suffix: np.fromfile(path, np.uint8) for suffix, path in paths.items()}


def _save_tables(outcome: Outcome, folder: Path, gate: bool) -> None:
    study = outcome.study
    export.write_csv(folder / "table.csv", outcome.table)
    save_arrays(folder / "fields.npz", outcome.fields)
    table = pd.read_csv(folder / "table.csv")
    write_text(folder / "table.tex", export.latex(export.cells(table, study.shown.split())))
    verdicts = outcome.verdicts.replace([np.inf, -np.inf], np.nan).astype(object)
    summary = {
        "format": STUDY_FORMAT,
        "name": study.name,
        "gate": gate,
        "question": study.question,
        "method": study.method,
        "finding": _unless_runs_failed(table, lambda: study.finding(table), "Runs failed."),
        "shown": study.shown.split(),
        "verdicts": verdicts.where(verdicts.notna(), None).to_dict("records"),
        "environment": environment(),
    }
    write_text(folder / "study.json", json.dumps(summary, indent=1, ensure_ascii=False) + "\n")


def environment() -> str:
    processor, info = platform.processor() or platform.machine(), Path("/proc/cpuinfo")
    for line in info.read_text().splitlines() if info.exists() else []:
        if line.startswith("model name"):
            processor = line.partition(":")[2].strip()
    names = ("fokkerlab", "numpy", "scipy", "jax", "finufft", "scikit-fem", "scikit-sundae")
    packages = ", ".join(f"{name} {version(name)}" for name in names)
    machine = f"{processor}, {os.cpu_count()} cores, {platform.system()}"
    return f"{machine}; Python {platform.python_version()}, {packages}"
