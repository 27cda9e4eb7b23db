"""The built-in studies. Each is a module with a function `declare(quick)` that returns a Study."""

from collections.abc import Sequence
from concurrent.futures import Executor
from importlib import import_module
from pathlib import Path

import pandas as pd

from ..inputs.formula import suggestion
from ..judging.study import Study, conduct
from ..reporting.folders import save
from ..reporting.owned import all_at_once
from ..reporting.report import check_folder, write_report
from ..running.store import Store
from ..running.workers import workers

# The names of the studies, which are those of their folders, in the order of the report.
NAMES = (
    "paper_evolution",
    "paper_convergence",
    "paper_contraction",
    "k_tau_sweep",
    "orders",
    "quadrature",
    "entropy",
    "contraction",
    "structure",
    "barenblatt_steps",
    "remedies",
    "fronts",
    "escape",
    "walls",
    "interaction",
    "tolerance_cases",
    "honesty",
    "references",
    "fem_orders",
)
# The studies whose modules have another name than their folders. Either name is taken.
_MODULES = {"remedies": "scheme_options", "honesty": "random_problems"}


def declare(name: str, quick: bool) -> Study:
    if name not in (*NAMES, *_MODULES.values()):
        raise ValueError(f"there is no study `{name}`: {suggestion(name, NAMES)}")
    module = import_module(f".{_MODULES.get(name, name)}", __name__)
    return module.declare(quick)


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
