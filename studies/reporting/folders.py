"""Save a judged study as a folder: its table, figure, fields and summary."""

import json
import os
import platform
from collections.abc import Callable, Sequence
from concurrent.futures import Executor
from io import BytesIO, StringIO
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from ..judging.study import Fields, Outcome, unless_runs_failed
from ..running.store import Result, Store, Task, version
from ..running.workers import perform, run_tasks
from . import export, figures
from .owned import Folder

STUDY_FORMAT = 1
FILES = ("table.csv", "table.tex", "fields.npz", "figure.png", "figure.pdf", "study.json")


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
    drawn = run_tasks(tasks, store, executor) if tasks[1:] else {tasks[0].key: perform(tasks[0])}
    contents = {}
    for outcome, task in zip(outcomes, tasks):
        if "error" in drawn[task.key]:
            raise RuntimeError(f"cannot draw {outcome.study.name}: {drawn[task.key]['error']}")
        files = {f"figure.{suffix}": drawn[task.key][suffix].tobytes() for suffix in ("png", "pdf")}
        for name, content in (files | _tables(outcome, gate)).items():
            contents[f"{outcome.study.name}/{name}"] = content
    Folder(out).replace(contents)


def _draw(plot: Callable[..., object], csv: str, fields: Fields) -> Result:
    table = pd.read_csv(StringIO(csv))
    with figures.drawing() as figure:
        unless_runs_failed(table, lambda: plot(figure, table, fields), None)
        return {
            suffix: np.frombuffer(figures.rendered(figure, suffix), np.uint8)
            for suffix in ("png", "pdf")
        }


def _tables(outcome: Outcome, gate: bool) -> dict[str, Any]:
    study, csv, arrays = outcome.study, export.csv(outcome.table), BytesIO()
    np.savez_compressed(arrays, allow_pickle=False, **outcome.fields)
    table = pd.read_csv(StringIO(csv))
    verdicts = outcome.verdicts.replace([np.inf, -np.inf], np.nan).astype(object)
    summary = {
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
        "verdicts": verdicts.where(verdicts.notna(), None).to_dict("records"),
        "environment": environment(),
    }
    return {
        "table.csv": csv,
        "table.tex": export.latex(export.cells(table, study.shown.split())),
        "fields.npz": arrays.getvalue(),
        "study.json": json.dumps(summary, indent=1, ensure_ascii=False) + "\n",
    }


def environment() -> str:
    processor, info = platform.processor() or platform.machine(), Path("/proc/cpuinfo")
    for line in info.read_text().splitlines() if info.exists() else []:
        if line.startswith("model name"):
            processor = line.partition(":")[2].strip()
    names = ("fokkerlab", "numpy", "scipy", "jax", "finufft", "scikit-fem")
    packages = ", ".join(f"{name} {version(name)}" for name in names)
    machine = f"{processor}, {os.cpu_count()} cores, {platform.system()}"
    return f"{machine}; Python {platform.python_version()}, {packages}"
