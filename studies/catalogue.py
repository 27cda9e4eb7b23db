"""The built-in studies. Each is a module with a function `declare(quick)` that returns a Study."""

from collections.abc import Sequence
from concurrent.futures import Executor
from importlib import import_module
from pathlib import Path

import pandas as pd

from fokkerlab.checking.judging.study import Study, conduct
from fokkerlab.checking.report.folders import save
from fokkerlab.checking.report.pages import check_folder, write_report
from fokkerlab.checking.running.store import Store
from fokkerlab.checking.running.workers import workers
from fokkerlab.formula import suggestion
from fokkerlab.output.owned import all_at_once

# The names of the studies, by their folders here, in the order of the report. Each name is also
# that of the study's module, and of its folder in the report.
GROUPS = {
    "paper": ["paper_evolution", "paper_convergence", "paper_contraction"],
    "scheme": [
        "k_tau_sweep",
        "orders",
        "quadrature",
        "entropy",
        "contraction",
        "structure",
        "barenblatt_steps",
        "remedies",
        "fronts",
        "meeting_fronts",
    ],
    "engines": ["escape", "walls", "interaction", "tolerance_cases", "references", "fem_orders"],
    "random": ["honesty"],
}
_GROUP_OF = {name: group for group, names in GROUPS.items() for name in names}
NAMES = tuple(_GROUP_OF)
_OTHER_NAMES = {"scheme_options": "remedies", "random_problems": "honesty"}


def declare(name: str, quick: bool) -> Study:
    name = _OTHER_NAMES.get(name, name)
    if name not in NAMES:
        raise ValueError(f"there is no study `{name}`: {suggestion(name, NAMES)}")
    return import_module(f"studies.{_GROUP_OF[name]}.{name}").declare(quick)


def run(
    names: Sequence[str], quick: bool, out: Path, store: Path, executor: Executor | None
) -> pd.DataFrame:
    """Conduct these studies, or all, and return their verdicts."""
    declared = [declare(name, quick) for name in names or NAMES]
    studies = {study.name: study for study in declared}  # each once, by whichever name
    check_folder(out, list(studies))
    with all_at_once(), workers(executor) as pool:
        outcomes = conduct(list(studies.values()), Store(store), pool)
        # Each panel takes half a second, and no paper is made of a quick run.
        save(outcomes, out, Store(store), pool, with_panels=not quick)
        refresh_report(out)
    return pd.concat([outcome.verdicts for outcome in outcomes])


def refresh_report(out: Path) -> None:
    """The report covers every study that is saved in `out`, whenever it ran."""
    write_report(out, [*NAMES, "benchmark", "growth"], "fokkerlab: results")
