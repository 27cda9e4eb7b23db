"""What a study declares, and the machinery that takes it from runs to a table and verdicts."""

from collections.abc import Callable, Mapping, Sequence
from concurrent.futures import Executor
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from ..inputs.arrays import Array
from ..measuring.rows import Row
from ..running.store import Result, Store
from ..running.workers import run_tasks
from .claims import Claim

if TYPE_CHECKING:
    from matplotlib.figure import Figure

Fields = Mapping[str, Array]  # the arrays that rows measured, as "<row number>_<name>"


@dataclass(frozen=True)
class Study:
    """`shown` names the columns for the report, with spaces between.

    `derive` adds columns that compare rows. `paper` is the paper's claim that the study tests,
    `unchecked` lists what no claim covers, and `overview` gives a table for the report's top.
    """

    name: str
    title: str
    question: str
    method: str
    rows: Sequence[Row]
    claims: Sequence[Claim]
    shown: str
    plot: Callable[["Figure", pd.DataFrame, Fields], object]
    finding: Callable[[pd.DataFrame], str]
    derive: Callable[[pd.DataFrame], pd.DataFrame] = field(default=lambda table: table)
    paper: str = ""
    unchecked: Sequence[str] = ()
    overview: Callable[[pd.DataFrame], list[list[str]]] = field(default=lambda table: [])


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
    results = run_tasks(tasks, store, executor)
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
    table = unless_runs_failed(table, lambda: study.derive(table), table)
    verdicts = pd.DataFrame([{"study": study.name, **c.verdict(table)} for c in study.claims])
    return Outcome(study, table, fields, verdicts)


def unless_runs_failed(table: pd.DataFrame, compute: Callable[[], Any], otherwise: Any) -> Any:
    """Failed runs leave gaps that a plot or a finding may trip over. The verdicts tell."""
    try:
        return compute()
    except (LookupError, ValueError, TypeError, AttributeError):
        if (table["status"] == "ok").all() and not np.isinf(
            table.get("relative_uncertainty", 0)
        ).any():
            raise
        return otherwise
