"""Run `fokkerlab.benchmark` on our own problems and peers, and add that to the report in --out."""

import argparse
from collections.abc import Callable, Sequence
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from tqdm import tqdm

from fokkerlab.checking.benchmark import OURS
from fokkerlab.checking.benchmark.contest import METHOD, SHOWN
from fokkerlab.checking.benchmark.diagram import draw_contest, styles_of
from fokkerlab.checking.judging.study import VERDICT_COLUMNS, Fields, Outcome, Study
from fokkerlab.checking.report.folders import save
from fokkerlab.checking.report.pages import check_folder
from fokkerlab.output.environment import version
from fokkerlab.output.owned import all_at_once

from ..catalogue import refresh_report
from . import growth
from .entrants import FIPY, PROBLEMS, PY_PDE, SOLVERS, warm_runs
from .fresh import fresh_seconds
from .standings import MOST_EXTRAPOLATED, contests, overview

_PANELS_PER_ROW = 3
_PACKAGES = {PY_PDE: "py-pde", FIPY: "fipy"}  # of the peers that are not written here


def _alone(function: Callable[..., pd.DataFrame], *arguments: Any) -> pd.DataFrame:
    """In a new process, with the threads as they are installed."""
    with ProcessPoolExecutor(1, get_context("spawn")) as worker:
        return worker.submit(function, *arguments).result()


def _table(name: str, store: Path) -> pd.DataFrame:
    """The runs on one problem. Each of ours, and each peer's quickest, is also timed fresh."""
    problem = PROBLEMS[name]
    table = _alone(warm_runs, name, store)
    table.insert(0, "problem", name)
    table["fresh_seconds"] = np.nan
    timed = {solver: ladder[:1] for solver, ladder in problem.runs.items()}
    timed[OURS] = [(error,) for error in problem.errors]
    for solver, settings in timed.items():
        for row, setting in zip(table.index[table["solver"] == solver], settings):
            if table.loc[row, "status"] == "ok":
                table.loc[row, "fresh_seconds"] = fresh_seconds(name, solver, setting)
    return table


def _plot(figure: Figure, table: pd.DataFrame, _: Fields) -> None:
    """A panel for each problem, and then the legend."""
    groups = table.groupby("problem", sort=False)
    solvers = [OURS, *SOLVERS]
    row_count = len(groups) // _PANELS_PER_ROW + 1
    figure.set_size_inches(11, 3.3 * row_count)
    panels = list(figure.subplots(row_count, _PANELS_PER_ROW, sharex=True, squeeze=False).flat)
    for axes, (problem, rows) in zip(panels, groups):
        draw_contest(axes, rows, solvers)
        axes.set_title(str(problem))
        axes.tick_params(labelbottom=True)
    for axes in panels[len(groups) :]:
        axes.set_axis_off()
    for solver, style in styles_of(solvers).items():
        panels[-1].plot([], [], label=solver, **style)
    panels[-1].legend(loc="center", fontsize=9)


def _finding(table: pd.DataFrame) -> str:
    all_contests = [by_solver for _, _, by_solver in contests(table)]
    first = warm = 0
    for by_solver in all_contests:
        ours = by_solver.pop(OURS)
        first += ours.fresh < min(peer.fresh for peer in by_solver.values())
        warm += ours.warm < min(peer.warm for peer in by_solver.values())
    return (
        "The first answer is the time that a new Python process takes, imports included. The warm "
        "time is that of solving again in a running process. "
        f"Each problem is solved to a loose and to a tight error, which makes {len(all_contests)} "
        f"contests. In {first} of them, fokkerlab gives the first answer sooner than every other "
        f"solver, and in {warm} it is the quickest once everything is loaded. fokkerlab is only "
        "told the error, and its time includes finding a mesh and estimating the error. Another "
        "solver's time is that of one run on the best grid, which its user would have to find."
    )


def _declare(table: pd.DataFrame) -> Study:
    packages = [package for peer, package in _PACKAGES.items() if peer in set(table["solver"])]
    versions = "".join(f" The version of {name} is {version(name)}." for name in packages)
    return Study(
        name="benchmark",
        title="The benchmark",
        question="How long does each solver take to reach a given error?",
        method=(
            "For every solver, the first answer includes loading the case with fokkerlab, and "
            "reading the density at one point. All threads are as "
            "installed. The other solvers are py-pde with compiled explicit Euler steps; FiPy "
            "with its exponential scheme, and a BDF2 formula that we built on it; and three "
            "methods that are written here in NumPy and SciPy: a cosine spectral method, the "
            "fitted volumes of Scharfetter and Gummel with shift-and-invert Arnoldi, and the "
            "upwind volumes of Carrillo, Chertock and Huang with an FFT. Those on grids also run "
            "with Richardson's extrapolation, and the quicker way counts. Their warm time to an "
            "error is interpolated between their runs, or extrapolated by a factor of "
            f"{MOST_EXTRAPOLATED} at most. Their first answer is that plus the start-up of their "
            f"quickest run. {METHOD}{versions}"
        ),
        rows=[],  # `benchmark` has measured them
        claims=[],  # no verdict depends on the clock
        shown=f"problem {SHOWN.replace('first_seconds', 'fresh_seconds')}",
        plot=_plot,
        finding=_finding,
        caption=(
            "Each panel is one problem, and each mark is one run. Lower and farther to the left is "
            "better."
        ),
        columns={
            "problem": "The built-in case.",
            "fresh_seconds": "The time to a first answer in a new process, where it was measured.",
        },
        overview=overview,
    )


def main(arguments: Sequence[str] | None = None) -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", metavar="PROBLEM", help="default: all, and the growth")
    parser.add_argument("--out", type=Path, default=Path("results"))
    options = parser.parse_args(arguments)
    for name in set(options.names) - PROBLEMS.keys():
        parser.error(f"there is no problem `{name}`: use one of {', '.join(PROBLEMS)}")
    check_folder(options.out, ["benchmark", "growth"])

    names = tqdm(options.names or list(PROBLEMS), unit="problem")
    table = pd.concat([_table(name, options.out / ".store") for name in names], ignore_index=True)
    measured = [(_declare(table), table)]
    if not options.names:
        measured.append((growth.declare(), _alone(growth.measure)))
    no_verdicts = pd.DataFrame(columns=VERDICT_COLUMNS)
    with all_at_once():
        for study, rows in measured:
            save([Outcome(study, rows, {}, no_verdicts)], options.out, gate=False)
        refresh_report(options.out)
    header, *lines = overview(table)
    print(pd.DataFrame(lines, columns=header).to_string(index=False))


if __name__ == "__main__":
    main()
