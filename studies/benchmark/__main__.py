"""Run the benchmark, and add it to the report in --out. A missed target is reported, not fatal."""

import argparse
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path

import pandas as pd
from matplotlib.figure import Figure
from tqdm import tqdm

from .. import runs
from ..arrays import Array
from ..builtin import refresh_report
from ..claims import select
from ..rows import Row, errors
from ..store import Result, Task, version
from ..study import Fields, Study, judge, save
from ..sweep import perform
from . import costs
from .entrants import FIXED, PROBLEMS, SPECTRAL, entrants, problem
from .targets import TARGETS, seconds_to
from .timing import in_fresh_process, rung

_TIMES = ("first_seconds", "warm_seconds", "repeats", "peak_mb")


def _measure(box: Array, run: Result, truth: Result) -> Result:
    return errors(box, run, truth) | {name: run[name] for name in _TIMES}


def _groups() -> list[list[Row]]:
    """The rows of a group share a process."""
    groups: list[list[Row]] = []
    for name in PROBLEMS:
        case = problem(name)
        points = 100 if case.dimension == 2 else 14
        truth = runs.truth(case, points) if case.exact else runs.stored_series(case, points)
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
        "K = 32, 100 steps": partial(costs.steps, "paper_two_wells", 100, 100, 32),
        "dense iteration": costs.dense_iteration,
        "K = 32, 3 steps": partial(costs.steps, "paper_diffusion", 3, 3, 32),
        "K = 128, 3 steps": partial(costs.steps, "paper_diffusion", 3, 3, 128),
        "FEM step": costs.fem_step,
        "3-D, published": partial(costs.steps, "heat_3d", 20, 2, 16),
        "3-D, remapped": partial(costs.steps, "heat_3d", 20, 20, 16, remap=True),
    }
    return [
        [Row({"problem": "costs", "entrant": n}, [Task(f, None)])] for n, f in singles.items()
    ] + groups


def _plot(figure: Figure, table: pd.DataFrame, _: Fields) -> None:
    figure.set_size_inches(10, 6.4)
    *panels, corner = figure.subplots(2, 3).flat
    for axes, name in zip(panels, PROBLEMS):
        for entrant, rows in select(table, problem=name).groupby("entrant", sort=False):
            axes.loglog(rows["warm_seconds"], rows["l2_error"], label=entrant)
        axes.set(title=name, xlabel="warm seconds", ylabel="$L^2$ error")
    corner.axis("off")
    corner.legend(*panels[0].get_legend_handles_labels(), loc="center", fontsize=10)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--out", type=Path, default=Path("results"))
    parser.add_argument(
        "--lanes", type=int, default=1, help="processes at a time; at most the cores"
    )
    options, groups = parser.parse_args(), _groups()
    peers = f"py-pde {version('py-pde')} and FiPy {version('fipy')}"
    results = {task.key: perform(task) for group in groups for task in group[0].tasks[1:]}
    with ThreadPoolExecutor(options.lanes) as lanes:
        done = lanes.map(lambda rows: dict(in_fresh_process([r.tasks[0] for r in rows])), groups)
        for finished in tqdm(done, total=len(groups), unit="process"):
            results |= finished
    study = Study(
        name="benchmark",
        question="At equal error, how does fokkerlab compare with the "
        "solvers one would pick instead?",
        method=f"The peers are {peers}. Each ladder runs in a fresh process on one thread, "
        f"{options.lanes} at a time. The first call of a ladder includes imports and compilation; "
        "warm times are medians of the repeats; memory is the process's peak so far. For "
        "error-controlled entrants, tau is their tolerance. py-pde and the spectral method record "
        "their structure at 20 times. The rows of costs are mostly single runs.",
        rows=[row for group in groups for row in group],
        claims=TARGETS,
        shown=[
            "problem",
            "entrant",
            "resolution",
            "tau",
            "l2_error",
            *_TIMES,
            "extrapolated",
            "mass_drift",
            "min_density",
            "entropy_rises",
        ],
        plot=_plot,
        finding=lambda t: (
            "A plain spectral method of lines is the limit for smooth problems: it "
            "reaches 1e-6 on paper_diffusion "
            f"{seconds_to(t, FIXED, 1e-6) / seconds_to(t, SPECTRAL, 1e-6):.1f} "
            "times faster than fokkerlab at its best settings. It gives no "
            "estimate of its error, and its "
            "density on barenblatt falls to "
            f"{select(t, problem='barenblatt', entrant=SPECTRAL).min_density.min():.2g}."
        ),
    )
    outcome = judge(study, results)
    save([outcome], options.out, gate=False)
    refresh_report(options.out)
    print(outcome.verdicts.drop(columns="study").to_string(index=False))


if __name__ == "__main__":
    main()
