"""What a study declares, and the machinery that takes it from runs to a table and verdicts."""

from collections.abc import Callable, Mapping, Sequence
from concurrent.futures import Executor
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
import pandas as pd

from ...arrays import Array
from ..measuring.rows import Row
from ..running.store import Result, Store
from ..running.workers import run_tasks
from .claims import Claim

if TYPE_CHECKING:
    from matplotlib.figure import Figure

Fields = Mapping[str, Array]  # the arrays that rows measured, as "<row number>_<name>"
VERDICT_COLUMNS = ["study", "claim", "expected", "observed", "passed"]


@dataclass(frozen=True)
class Study:
    """`shown` names the columns for the report, with spaces between.

    `derive` adds columns that compare rows. `paper` is the paper's claim that the study tests,
    `unchecked` lists what no claim covers, and `overview` gives a table for the report's top.
    `diagnose` names likely causes once a claim has failed, and `latex` gives a table for a paper
    in place of the shown one. `caption` says how to read the figure, and `columns` what each shown
    column means, unless the report's glossary has it.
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
    diagnose: Callable[[pd.DataFrame, Fields], list[str]] | None = None
    latex: Callable[[pd.DataFrame], str] | None = None
    caption: str = ""
    columns: Mapping[str, str] = field(default_factory=dict)


class Failure(NamedTuple):
    """Of one or more runs."""

    message: str
    details: str  # the traceback, or what a program has printed


@dataclass(frozen=True)
class Outcome:
    """A study after it has been judged."""

    study: Study
    table: pd.DataFrame
    fields: Fields
    verdicts: pd.DataFrame
    diagnosis: Sequence[str] = ()
    failures: Sequence[Failure] = ()


def conduct(
    studies: Sequence[Study], store: Store | None = None, executor: Executor | None = None
) -> list[Outcome]:
    """Make the runs of all these studies together, so that they share what they can, and judge."""
    tasks = [task for study in studies for row in study.rows for task in row.tasks]
    results = run_tasks(tasks, store, executor)
    return [judge(study, results) for study in studies]


def judge(study: Study, results: Mapping[str, Result]) -> Outcome:
    """Measure each row, and test each claim. `results` has that of every task, by its key."""
    records = []
    fields: dict[str, Array] = {}
    for number, row in enumerate(study.rows):
        record = _record(row, [results[task.key] for task in row.tasks])
        for name in list(record):
            if name not in row.labels and np.ndim(record[name]) > 0:
                fields[f"{number}_{name}"] = record.pop(name)
        records.append(record)
    measured = pd.DataFrame(records)
    table = unless_runs_failed(measured, lambda: study.derive(measured), measured)
    verdicts = [{"study": study.name, **claim.verdict(table)} for claim in study.claims]
    diagnosis = []
    if study.diagnose and not all(verdict["passed"] for verdict in verdicts):
        diagnosis = study.diagnose(table, fields)
    as_table = pd.DataFrame(verdicts, columns=VERDICT_COLUMNS)
    return Outcome(study, table, fields, as_table, diagnosis, _failures(study, results))


def _failures(study: Study, results: Mapping[str, Result]) -> list[Failure]:
    """Each different failure of a task, with the details of its first run."""
    details: dict[str, str] = {}
    for row in study.rows:
        for task in row.tasks:
            result = results[task.key]
            if "error" in result:
                details.setdefault(result["error"], result.get("details", ""))
    return [Failure(*pair) for pair in details.items()]


def _record(row: Row, inputs: Sequence[Result]) -> dict[str, Any]:
    """The row's labels and measurements, what its first run warned of, and its status."""
    warning = inputs[0].get("refusal") or inputs[0].get("warning", "")
    failed = [result for result in inputs if "error" in result]
    measured: dict[str, Any]
    if failed:
        measured = {key: failed[0][key] for key in ("error", "blew_up") if key in failed[0]}
    else:
        measured = dict(row.measure(*inputs))
    status = f"failed: {measured.pop('error')}" if "error" in measured else "ok"
    return {**row.labels, **measured, "warning": warning, "status": status}


def unless_runs_failed(table: pd.DataFrame, compute: Callable[[], Any], otherwise: Any) -> Any:
    """Failed runs leave gaps that a plot or a finding may trip over. The verdicts tell."""
    try:
        return compute()
    except (LookupError, ValueError, TypeError, AttributeError):
        has_failed_run = (table["status"] != "ok").any()
        lacks_a_reference = np.isinf(table.get("relative_uncertainty", 0)).any()
        if has_failed_run or lacks_a_reference:
            return otherwise
        raise
