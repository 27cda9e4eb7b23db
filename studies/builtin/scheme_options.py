"""What each option beyond the published scheme gains."""

from functools import partial
from typing import Any

import pandas as pd
from matplotlib.figure import Figure

from ..inputs.casefile import built_in_case
from ..judging.claims import Claim, converges, order, select, values
from ..judging.study import Fields, Study
from ..measuring.rows import error_row
from ..reporting import figures
from ..running import truths


def _gain(remedy: str, table: pd.DataFrame) -> float:
    before, after = values(table, "relative_error", remedy=remedy)
    return before / after


def declare(quick: bool) -> Study:
    rows, claims, counts = [], [], (32, 64, 128) if quick else (32, 64, 128, 256)
    schemes = {
        "order 2, particles": (2, False, 0.05),
        "order 2, remapped": (2, True, 0.05),
        "order 3, remapped": (3, True, 0.1),
    }
    for name, (p, remap, cap) in schemes.items():
        case = built_in_case("heat_modes" if remap else "heat_1d")
        for count in counts:
            settings = {
                "modes": 8 if remap else 24,
                "tau": 0.02 / count,
                "order": p,
                "remap": remap,
            }
            rows.append(error_row(case, 32 if remap else 256, settings, ladder=name))
        claims += converges(name, "tau", (p - 0.2, p + 0.2), cap / counts[-1] ** p, ladder=name)

    modes = 12 if quick else 16
    paper = built_in_case("paper_diffusion")
    comparisons: dict[
        str, tuple[Any, ...]
    ] = {  # the case, settings before, what changes, the least gain
        "order 2 on smooth data": (
            built_in_case("heat_modes"),
            {"modes": modes, "tau": 1e-3},
            {"order": 2},
            5,
        ),
        "remap on a jump": (
            built_in_case("step", until=0.05),
            {"modes": modes, "tau": 2e-3, "order": 2},
            {"remap": True},
            100,
        ),
        "polynomials at a wall": (
            built_in_case("gravity"),
            {"modes": modes, "step_tolerance": 1e-8, "remap": True},
            {"basis": "polynomial"},
            1000,
        ),
        "remap, order 4 on paper_diffusion": (
            paper,
            {"modes": 24, "tau": 5e-4},
            {"remap": True, "order": 4},
            100,
        ),
    }
    for name, (case, before, change, gain) in comparisons.items():
        reference = truths.stored_series(paper, 64) if case is paper else None
        rows.append(error_row(case, 64, before, reference, remedy=name, stage="without"))
        rows.append(error_row(case, 64, before | change, reference, remedy=name, stage="with"))
        claims.append(
            Claim(f"{name}: the option lowers the error (factor)", partial(_gain, name), low=gain)
        )
    return Study(
        name="remedies",
        title="Higher order, remapping and polynomials",
        question="What do a higher order, remapping and the polynomial basis gain?",
        method="The ladders solve the heat equation, in 1-D on particles and in 2-D remapped. Each "
        "comparison keeps K and the steps, and changes only the settings that it names. The "
        "caps and the least gains leave a margin of 3 to 100.",
        rows=rows,
        claims=claims,
        shown="ladder remedy stage case modes tau l2_error l2_uncertainty relative_error",
        plot=_plot,
        finding=lambda t: (
            "The fitted orders are "
            + ", ".join(f"{order('tau', ladder=name)(t):.2f}" for name in schemes)
            + ". The gains: "
            + "; ".join(f"{name}, {_gain(name, t):.0f} times" for name in comparisons)
            + "."
        ),
    )


def _plot(figure: Figure, table: pd.DataFrame, _: Fields) -> None:
    left, right = figure.subplots(1, 2)
    figures.convergence(left, table.dropna(subset="ladder"), "tau", by="ladder", slopes=(2, 3))
    figures.dots(
        right, select(table, stage=["without", "with"]), "remedy", "relative_error", "stage"
    )
    right.legend(loc="lower center", bbox_to_anchor=(0.5, 1), ncols=2)
