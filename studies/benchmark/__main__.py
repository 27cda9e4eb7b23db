"""Run the benchmark, and add it to the report in --out. A missed target is reported, not fatal."""

import argparse
import os
import sys
from collections.abc import Callable
from functools import partial
from pathlib import Path

import pandas as pd
from matplotlib.figure import Figure
from tqdm import tqdm

from ..builtin import refresh_report
from ..inputs.arrays import Array
from ..judging.claims import select
from ..judging.study import Fields, Study, judge
from ..measuring.rows import Row, errors
from ..reporting.folders import save
from ..running import truths
from ..running.store import Result, Task, version
from ..running.workers import perform
from . import costs
from .entrants import FIXED, LADDERS, PY_PDE, SPECTRAL, entrants, problem
from .targets import TARGETS, time_ratio
from .timing import in_fresh_process, rung

_TIMES = ("first_seconds", "warm_seconds", "repeats", "peak_mb")


def _measure(box: Array, run: Result, truth: Result) -> Result:
    return errors(box, run, truth) | {name: run[name] for name in _TIMES}


def _groups() -> list[list[Row]]:
    """The rows of a group share a process."""
    groups: list[list[Row]] = []
    for name in LADDERS:
        case = problem(name)
        points = 100 if case.dimension == 2 else 14
        truth = truths.truth(case, points) if case.exact else truths.stored_series(case, points)
        for entrant, (_, ladder) in entrants(case).items():
            groups.append([])
            for resolution, tau in ladder:
                labels = {"entrant": entrant, "resolution": resolution, "tau": tau}
                tasks = [Task(rung, None, name=name, points=points, **labels), truth]
                groups[-1].append(
                    Row({"problem": name, **labels}, tasks, partial(_measure, case.box))
                )
    singles: dict[str, Callable[[], Result]] = {
        "fokkerlab run": costs.whole_process,
        "K = 32, 100 steps": partial(costs.steps, "paper_two_wells", 100, 32),
        "dense iteration": costs.dense_iteration,
        "K = 32, 20 steps": partial(costs.steps, "paper_diffusion", 20, 32),
        "K = 128, 20 steps": partial(costs.steps, "paper_diffusion", 20, 128),
        "FEM step": costs.fem_step,
        "3-D, published": partial(costs.steps, "heat_3d", 20, 16),
        "3-D, remapped": partial(costs.steps, "heat_3d", 20, 16, remap=True),
    }
    single = [
        [Row({"problem": "costs", "entrant": n}, [Task(f, None)])] for n, f in singles.items()
    ]
    return [group for group in groups if group] + single


def _plot(figure: Figure, table: pd.DataFrame, _: Fields) -> None:
    figure.set_size_inches(10, 11)
    for (left, right), name in zip(
        figure.subplots(5, 2, sharey="row", width_ratios=(2, 1)), LADDERS
    ):
        for entrant, rows in select(table, problem=name).groupby("entrant", sort=False):
            left.loglog(rows["warm_seconds"], rows["l2_error"], label=entrant)
            right.semilogy(rows["peak_mb"], rows["l2_error"])
        left.set(title=name, xlabel="warm seconds", ylabel="$L^2$ error")
        right.set(xlabel="peak memory of the process, MB", xlim=(0, None))
    entries = figure.axes[0].get_legend_handles_labels()
    figure.legend(*entries, loc="outside upper center", ncols=5, fontsize=9)


def _finding(table: pd.DataFrame) -> str:
    def behind(peer: str | list[str], error: float, name: str = "paper_diffusion") -> float:
        return time_ratio(FIXED, peer, error, name)(table)

    def least(peer: str | list[str]) -> float:
        return select(table, problem="barenblatt", entrant=peer)["min_density"].min()

    return (
        "A plain spectral method of lines is the limit for smooth problems: at its best settings "
        f"fokkerlab needs {behind(SPECTRAL, 1e-6):.1f} times as long to reach 1e-6 on "
        f"paper_diffusion, and {behind(SPECTRAL, 1e-6, 'heat_3d'):.0f} times on heat_3d. Against a "
        f"compiled py-pde it needs {behind(PY_PDE, 4e-4):.2g} times as long to reach 4e-4 on "
        f"paper_diffusion, {behind(PY_PDE, 1e-5):.2g} times for 1e-5, and "
        f"{behind(PY_PDE, 5e-3, 'barenblatt'):.2g} times for 5e-3 on barenblatt. Neither peer "
        f"estimates its error, and on barenblatt their densities fall to {least(SPECTRAL):.2g} and "
        f"{least(PY_PDE):.2g}."
    )


def _declare(rows: list[Row]) -> Study:
    return Study(
        name="benchmark",
        title="Benchmark",
        question="At equal error, how does fokkerlab compare with the solvers one would pick "
        "instead?",
        method=f"The peers are py-pde {version('py-pde')}, with explicit Euler on two of its "
        f"backends, and FiPy {version('fipy')}, with its own implicit Euler and with a BDF2 "
        "formula that we built on it. Each ladder runs alone, in a fresh process on one core. A "
        "first call includes imports and compilation; warm times are medians of the repeats; "
        "memory is the process's peak so far. Sampling the solution is not timed; on particles it "
        "costs about as much as the run. For error-controlled entrants, tau is their tolerance. "
        "py-pde and the spectral method record their structure at 20 times. The FEM's costs are "
        "from one run, and the dense oracle's total is extrapolated from one iteration.",
        rows=rows,
        claims=TARGETS,
        shown="problem entrant resolution tau l2_error first_seconds warm_seconds repeats peak_mb "
        "mass_drift min_density entropy_rises",
        plot=_plot,
        finding=_finding,
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--out", type=Path, default=Path("results"))
    out, groups = parser.parse_args().out, _groups()
    study = _declare([row for group in groups for row in group])
    results = {task.key: perform(task) for group in groups for task in group[0].tasks[1:]}
    if sys.platform == "linux":  # the workers inherit it, so no library can take a second core
        os.sched_setaffinity(0, {min(os.sched_getaffinity(0))})
    for group in tqdm(groups, unit="process"):
        results.update(in_fresh_process([row.tasks[0] for row in group]))
    outcome = judge(study, results)
    save([outcome], out, gate=False)
    refresh_report(out)
    print(outcome.verdicts.drop(columns="study").to_string(index=False))


if __name__ == "__main__":
    main()
