"""What a study declares, and the machinery that takes it from runs to saved tables and verdicts."""

import json
import os
import platform
from collections.abc import Callable, Mapping, Sequence
from concurrent.futures import Executor
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from . import export, figures
from .arrays import Array
from .claims import Claim
from .files import write_text
from .rows import Row
from .store import Result, Store, load_arrays, save_arrays, version
from .sweep import sweep

STUDY_FORMAT = 1
Fields = Mapping[str, Array]  # the arrays that rows measured, as "<row number>_<name>"


@dataclass(frozen=True)
class Study:
    """`shown` are the columns for the report; `derive` adds columns that compare rows."""

    name: str
    question: str
    method: str
    rows: Sequence[Row]
    claims: Sequence[Claim]
    shown: Sequence[str]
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
    records, fields = [], {}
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
    """Failed runs leave gaps that a plot or a finding may trip over. Their verdicts tell of them."""
    try:
        return compute()
    except (LookupError, ValueError, TypeError, AttributeError):
        if (table["status"] == "ok").all():
            raise
        return otherwise


def save(outcome: Outcome, folder: Path, gate: bool = True) -> None:
    """Write the study's folder. The verdicts of a study that is no `gate` are targets."""
    study = outcome.study
    export.write_csv(folder / "table.csv", outcome.table)
    save_arrays(folder / "fields.npz", outcome.fields)
    table, fields = pd.read_csv(folder / "table.csv"), load_arrays(folder / "fields.npz")
    write_text(folder / "table.tex", export.latex(export.cells(table, study.shown)))
    with figures.drawing(folder / "figure.png", folder / "figure.pdf") as figure:
        _unless_runs_failed(table, lambda: study.plot(figure, table, fields), None)
    verdicts = outcome.verdicts.replace([np.inf, -np.inf], np.nan).astype(object)
    summary = {
        "format": STUDY_FORMAT,
        "name": study.name,
        "gate": gate,
        "question": study.question,
        "method": study.method,
        "finding": _unless_runs_failed(table, lambda: study.finding(table), "Runs failed."),
        "shown": list(study.shown),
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
