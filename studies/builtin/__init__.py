"""The built-in studies. Each is a module with a function `declare(quick)` that returns a Study."""

from collections.abc import Sequence
from concurrent.futures import Executor
from importlib import import_module
from pathlib import Path

import pandas as pd

from ..judging.study import Study, conduct
from ..reporting.folders import save
from ..reporting.report import write_report
from ..running.store import Store

NAMES = (
    "paper_evolution",
    "paper_convergence",
    "paper_contraction",
    "references",
    "k_tau_sweep",
    "orders",
    "fem_orders",
    "quadrature",
    "entropy",
    "contraction",
    "structure",
    "barenblatt_steps",
    "remedies",
    "tolerance_cases",
    "honesty",
)


def declare(name: str, quick: bool) -> Study:
    return import_module(f".{name}", __name__).declare(quick)


def run(
    names: Sequence[str], quick: bool, out: Path, store: Path, executor: Executor | None
) -> pd.DataFrame:
    """Conduct these studies, or all, and return their verdicts."""
    studies = [declare(name, quick) for name in dict.fromkeys(names or NAMES)]
    outcomes = conduct(studies, Store(store), executor)
    save(outcomes, out, Store(store), executor)
    refresh_report(out)
    return pd.concat([outcome.verdicts for outcome in outcomes])


def refresh_report(out: Path) -> None:
    """The report covers every study that is saved in `out`, whenever it ran."""
    write_report(out, [out / name for name in (*NAMES, "benchmark")], "fokkerlab: results")
