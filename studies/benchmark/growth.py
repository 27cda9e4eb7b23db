"""How fokkerlab's time grows with ten times the unknowns, the output times, or the time span."""

from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from fokkerlab.case.casefile import load_case
from fokkerlab.checking.benchmark.timing import first_and_warm
from fokkerlab.checking.judging.study import Fields, Study
from fokkerlab.solving.engines import solve

_UNKNOWNS = "unknowns"
_OUTPUTS = "output times"
_SPAN = "length of time"
_FEWEST_OUTPUTS = 10


class Job(NamedTuple):
    """`larger` are the settings that give ten times the unknowns, if those are what grows."""

    grows: str
    case: str
    label: str
    settings: dict[str, Any]
    larger: dict[str, Any] | None = None


_ON_ELEMENTS = {"tolerance": 1e-5, "method": "fem"}
_JOBS = [
    Job(_UNKNOWNS, "paper_diffusion", "published scheme", {"modes": 9, "tau": 5e-4}, {"modes": 31}),
    Job(
        _UNKNOWNS,
        "paper_diffusion",
        "remapped scheme",
        {"modes": 19, "tau": 5e-4, "remap": True},
        {"modes": 62},
    ),
    Job(
        _UNKNOWNS,
        "paper_diffusion",
        "fitted elements",
        {"method": "fem", "elements": "fitted", "nodes": 64, "tau": 5e-4},
        {"nodes": 202},
    ),
    Job(_OUTPUTS, "paper_diffusion", "remapped scheme", {"tolerance": 1e-3}),
    Job(_OUTPUTS, "paper_diffusion", "elements", {"tolerance": 1e-3, "method": "fem"}),
    Job(_OUTPUTS, "tilted_wells", "elements", _ON_ELEMENTS),
    Job(_SPAN, "paper_diffusion", "remapped scheme", {"tolerance": 1e-3}),
    Job(_SPAN, "tilted_wells", "elements", _ON_ELEMENTS),
    Job(_SPAN, "moving_trap", "elements", _ON_ELEMENTS),
]


def measure() -> pd.DataFrame:
    """A row for each job."""
    rows = []
    for job in _JOBS:
        small, large = (_timed(job, factor) for factor in (1, 10))
        spread = sum(times["seconds_spread"] / times["seconds"] for times in (small, large))
        ratio = large["seconds"] / small["seconds"]
        rows.append(
            {
                "ten_times_the": job.grows,
                "case": job.case,
                "engine": job.label,
                "seconds": small["seconds"],
                "seconds_at_ten_times": large["seconds"],
                "ratio": ratio,
                "ratio_spread": ratio * spread,
                "warning": "",
                "status": "ok",
            }
        )
    return pd.DataFrame(rows)


def _timed(job: Job, factor: int) -> dict[str, Any]:
    case = load_case(job.case)
    span = case.times[-1] - case.start
    times = np.array([case.start + span])
    settings = job.settings
    if job.grows == _OUTPUTS:
        times = np.linspace(case.start, case.start + span, factor * _FEWEST_OUTPUTS + 1)[1:]
    elif job.grows == _SPAN:
        times = np.array([case.start + factor * span])
    elif factor > 1:
        settings = settings | (job.larger or {})
    columns, _ = first_and_warm(partial(solve, replace(case, times=times.tolist()), **settings))
    return columns


def declare() -> Study:
    return Study(
        name="growth",
        title="How the cost grows",
        question="How much longer does fokkerlab take if the job is ten times as large?",
        method=(
            "Each job runs once as it is, and once ten times as large. For the unknowns, the time "
            "step is fixed, and the modes or the nodes rise. For the output times, 10 equally "
            "spaced ones become 100, at a fixed tolerance. For the length of time, the last time "
            "moves, at a fixed tolerance. Each time is the median of warm repeats. The spread of "
            "the ratio comes from the ranges of those repeats."
        ),
        rows=[],  # `measure` has timed them
        claims=[],  # no verdict depends on the clock
        shown="ten_times_the case engine seconds seconds_at_ten_times ratio ratio_spread",
        plot=_plot,
        finding=_finding,
        caption="A bar that ends on the dashed line means that the time grows in proportion.",
        columns={
            "ten_times_the": "What is ten times as large in the second run.",
            "seconds_at_ten_times": "The time of that run.",
            "ratio": "That time, over the time of the first run.",
            "ratio_spread": "How much the ratio varies between repeats.",
        },
    )


def _finding(table: pd.DataFrame) -> str:
    return " ".join(
        f"With ten times the {grows}, a run takes {rows.ratio.min():.2g} to "
        f"{rows.ratio.max():.2g} times as long."
        for grows, rows in table.groupby("ten_times_the", sort=False)
    )


def _plot(figure: Figure, table: pd.DataFrame, _: Fields) -> None:
    figure.set_size_inches(5.5, 4.5)
    axes = figure.subplots()
    for grows, rows in table.groupby("ten_times_the", sort=False):
        axes.barh(rows.index, rows.ratio, xerr=rows.ratio_spread / 2, label=f"10 × the {grows}")
    axes.axvline(10, ls="--", c="0.45", marker="")
    axes.set_yticks(table.index, table.case + "\n" + table.engine)
    axes.invert_yaxis()
    axes.set(xlabel="times as long")
    axes.legend(loc="lower left", bbox_to_anchor=(0, 1))
