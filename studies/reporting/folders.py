"""Save a judged study as a folder: its table, figure, fields and summary."""

import json
import os
import platform
from collections.abc import Callable, Sequence
from concurrent.futures import Executor
from io import StringIO
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import pandas as pd

from ..judging.study import Fields, Outcome, unless_runs_failed
from ..running.files import atomically, write_text
from ..running.store import Result, Store, Task, save_arrays, version
from ..running.workers import perform, run_tasks
from . import export, figures

STUDY_FORMAT = 1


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
            unless_runs_failed(table, lambda: plot(figure, table, fields), None)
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
        "finding": unless_runs_failed(table, lambda: study.finding(table), "Runs failed."),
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
    names = ("fokkerlab", "numpy", "scipy", "jax", "finufft", "scikit-fem")
    packages = ", ".join(f"{name} {version(name)}" for name in names)
    machine = f"{processor}, {os.cpu_count()} cores, {platform.system()}"
    return f"{machine}; Python {platform.python_version()}, {packages}"
