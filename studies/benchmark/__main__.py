"""Run the benchmark, and add it to the report in --out. A missed target is reported, not fatal."""

import argparse
import os
import sys
from collections.abc import Callable
from functools import cache, partial
from pathlib import Path

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from tqdm import tqdm

from ..builtin import refresh_report
from ..inputs.arrays import Array
from ..inputs.case import Case
from ..inputs.casefile import built_in_case
from ..judging.claims import select
from ..judging.study import Fields, Study, judge
from ..measuring.rows import Row, errors
from ..reporting import figures
from ..reporting.folders import save
from ..reporting.owned import all_at_once
from ..reporting.report import check_folder
from ..running import runs, truths
from ..running.store import Result, Store, Task, version
from ..running.workers import run_tasks
from . import costs, peers
from .entrants import LADDERS, OURS
from .targets import TARGETS, overview
from .timing import in_fresh_process, rung

_TIMES = ("first_seconds", "warm_seconds", "repeats", "peak_mb")
_POINTS = {1: 400, 2: 100, 3: 14}


def _measure(box: Array, run: Result, truth: Result) -> Result:
    return errors(box, run, truth) | {name: run[name] for name in _TIMES}


def _finest_volumes(case: Case, points: int) -> Result:
    """Extrapolated volumes on a very fine grid. Their error falls by 16 as the cells are halved."""
    solver = partial(peers.fitted_volumes, vectors=32)
    coarse, fine = (
        runs.sample(peers.extrapolated(solver, case, cells), case, points)["density"]
        for cells in (200, 400)
    )
    change = [np.linalg.norm(u - v) / np.linalg.norm(u) for u, v in zip(fine, coarse)]
    return {"density": (16 * fine - coarse) / 15, "estimate": np.array(change) / 8}


def _truth(case: Case, ours: bool) -> Task:
    points = _POINTS[case.dimension]
    if case.exact:
        return truths.exact(case, points)
    if case.name == "paper_diffusion":
        return truths.stored_series(case, points)
    if case.name == "cap":
        return truths.independent(case, points, 1e-8, "", 300)
    if ours:
        return Task(_finest_volumes, None, case=case, points=points)
    return truths.converged(case, points, 1e-8)


def _groups(cores: list[int]) -> list[list[Row]]:
    """The rows of a group share a process."""
    groups: dict[str, list[Row]] = {}
    truth_of = cache(_truth)
    for name, ladders in LADDERS.items():
        case = built_in_case(name)
        for entrant, ladder in ladders.items():
            work = partial(
                Task, rung, None, name=name, entrant=entrant, points=_POINTS[case.dimension]
            )
            truth, labels = truth_of(case, entrant in OURS), {"problem": name, "entrant": entrant}
            groups.setdefault(name + entrant.removesuffix(", extrapolated"), []).extend(
                [
                    Row(
                        labels | {"setting": str(s)},
                        [work(setting=s), truth],
                        partial(_measure, case.box),
                    )
                    for s in ladder
                ]
            )
    singles: dict[str, Callable[[], Result]] = {
        "5 kT": partial(costs.barrier, 5),
        "20 kT": partial(costs.barrier, 20),
        "whole process": costs.whole_process,
        "K = 32": partial(costs.against_release, "paper_two_wells", 32, 100, cores),
        "3-D, K = 16": partial(costs.against_release, "heat_3d", 16, 4, cores),
    }
    return [*groups.values()] + [
        [Row({"problem": "costs", "entrant": n}, [Task(f, None)])] for n, f in singles.items()
    ]


def _plot(figure: Figure, table: pd.DataFrame, _: Fields) -> None:
    figure.set_size_inches(11, 6.6)
    names = list(dict.fromkeys(name for ladders in LADDERS.values() for name in ladders))
    styles = dict(zip(names, figures.STYLE["axes.prop_cycle"]()))
    (*panels, last) = figure.subplots(2, 4, sharex=True).flat
    for axes, problem in zip(panels, LADDERS):
        for entrant, rows in select(table, problem=problem).groupby("entrant", sort=False):
            axes.loglog(
                rows["warm_seconds"],
                rows["relative_error"],
                **styles[str(entrant)],
                lw=2.2 if entrant in OURS else 1,
            )
        axes.set(title=problem, xlabel="warm seconds", ylabel="relative $L^2$ error")
        axes.tick_params(labelbottom=True)
    for name, style in styles.items():
        last.plot([], [], label=name, **style, lw=2.2 if name in OURS else 1)
    last.legend(loc="center", fontsize=9)
    last.set_axis_off()


def _finding(table: pd.DataFrame) -> str:
    rows = overview(table)[1:]
    return (
        f"fokkerlab is the faster in {sum(row[2] in OURS for row in rows)} of {len(rows)} "
        f"contests, which the table at the top lists. Its time includes its estimate of the "
        f"error; a peer's time is that of one run at the best setting, which its user would "
        f"have to find."
    )


def _declare(rows: list[Row]) -> Study:
    return Study(
        name="benchmark",
        title="The benchmark",
        question="At equal error, how does fokkerlab compare with the solvers one would pick "
        "instead?",
        method="Our entrants are what a user types: a tolerance, and at most a method. The peers "
        f"are py-pde {version('py-pde')} with compiled explicit Euler, FiPy {version('fipy')} "
        "with a BDF2 formula that we built on it, a cosine spectral method, and fitted finite "
        "volumes with shift-and-invert Arnoldi; the grid methods also run with Richardson "
        "extrapolation. A peer's time to an error is interpolated on its ladder, or extrapolated "
        "where that is marked. Each ladder runs alone in a fresh process on one core; warm times "
        "are medians, without imports, compilation or sampling. The truth is exact, or a stored "
        "series, or for barriers twice extrapolated volumes of up to 800 cells per axis, and for "
        "the peers our high-order elements; for cap it is a far finer run of the "
        "front scheme, so our own errors there are not independent. The last two rows have all "
        "cores, and 100 and 4 steps.",
        rows=rows,
        claims=TARGETS,
        shown="problem entrant setting engine relative_error first_seconds warm_seconds "
        "baseline_seconds repeats peak_mb least_density",
        plot=_plot,
        finding=_finding,
        overview=overview,
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--out", type=Path, default=Path("results"))
    out = parser.parse_args().out
    cores = sorted(os.sched_getaffinity(0)) if sys.platform == "linux" else []
    check_folder(out, ["benchmark"])
    groups = _groups(cores)
    study = _declare([row for group in groups for row in group])
    results = run_tasks(
        [task for row in study.rows for task in row.tasks[1:]], Store(out / ".store")
    )
    if sys.platform == "linux":  # the workers inherit it, so no library can take a second core
        os.sched_setaffinity(0, cores[:1])
    for group in tqdm(groups, unit="process"):
        results.update(in_fresh_process([row.tasks[0] for row in group]))
    outcome = judge(study, results)
    with all_at_once():
        save([outcome], out, gate=False)
        refresh_report(out)
    print(outcome.verdicts.drop(columns="study").to_string(index=False))


if __name__ == "__main__":
    main()
