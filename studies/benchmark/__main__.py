"""Run `fokkerlab.benchmark` on our own problems and peers, and add that to the report in --out."""

import argparse
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pandas as pd
from matplotlib.figure import Figure
from tqdm import tqdm

from ..builtin import refresh_report
from ..judging.study import VERDICT_COLUMNS, Fields, Outcome, Study
from ..reporting.folders import save
from ..reporting.owned import all_at_once
from ..reporting.report import check_folder
from ..running.store import version
from ..running.workers import LocalWorkers
from .contest import METHOD, OURS, SHOWN
from .diagram import draw_contest, styles_of
from .entrants import FIPY, PROBLEMS, PY_PDE, SOLVERS
from .public import benchmark
from .winners import OUR_SOLVERS, overview

_PANELS_PER_ROW = 4
_PACKAGES = {PY_PDE: "py-pde", FIPY: "fipy"}  # of the peers that are not written here


def _contest(name: str, store: Path) -> pd.DataFrame:
    problem = PROBLEMS[name]
    solvers = {solver: SOLVERS[solver] for solver in problem.ladders}
    with ThreadPoolExecutor(1) as here:  # for the truths, which are found between the timed runs
        return benchmark(
            name, solvers, problem.runs, tolerances=problem.tolerances, store=store, executor=here
        )


def _table(names: Sequence[str], store: Path) -> pd.DataFrame:
    """Each problem runs alone in a fresh process, with one thread."""
    tables = []
    for name in tqdm(names, unit="problem"):
        with LocalWorkers(1) as worker:
            table = worker.submit(_contest, name, store).result()
        table.insert(0, "problem", name)
        tables.append(table)
    return pd.concat(tables, ignore_index=True)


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
    _, *contests = overview(table)
    wins = sum(faster in OUR_SOLVERS for _, _, faster, *_ in contests)
    return (
        f"fokkerlab is the faster in {wins} of {len(contests)} contests, which the table at the "
        "top lists. Its time includes its estimate of the error; a peer's time is that of one run "
        "at the best setting, which its user would have to find."
    )


def _declare(table: pd.DataFrame) -> Study:
    packages = [package for peer, package in _PACKAGES.items() if peer in set(table["solver"])]
    versions = "".join(f" The version of {name} is {version(name)}." for name in packages)
    return Study(
        name="benchmark",
        title="The benchmark",
        question=(
            "At equal error, how does fokkerlab compare with the solvers one would pick instead?"
        ),
        method=(
            "The peers are py-pde with compiled explicit Euler, FiPy with a BDF2 formula that we "
            "built on it, a cosine spectral method, and fitted finite volumes with "
            "shift-and-invert Arnoldi; the grid methods also run with Richardson extrapolation. A "
            "peer's time to an error is interpolated on its ladder, or extrapolated where that is "
            f"marked. Each problem runs alone in a fresh process, with one thread. {METHOD}"
            f"{versions}"
        ),
        rows=[],  # `benchmark` has measured them
        claims=[],  # no verdict depends on the clock
        shown=f"problem {SHOWN}",
        plot=_plot,
        finding=_finding,
        overview=overview,
    )


def main(arguments: Sequence[str] | None = None) -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", metavar="PROBLEM", help="default: all")
    parser.add_argument("--out", type=Path, default=Path("results"))
    options = parser.parse_args(arguments)
    for name in set(options.names) - PROBLEMS.keys():
        parser.error(f"there is no problem `{name}`: use one of {', '.join(PROBLEMS)}")
    check_folder(options.out, ["benchmark"])

    table = _table(options.names or list(PROBLEMS), options.out / ".store")
    outcome = Outcome(_declare(table), table, {}, pd.DataFrame(columns=VERDICT_COLUMNS))
    with all_at_once():
        save([outcome], options.out, gate=False)
        refresh_report(options.out)
    header, *lines = overview(table)
    print(pd.DataFrame(lines, columns=header).to_string(index=False))


if __name__ == "__main__":
    main()
