"""What each option beyond the published scheme gains."""

from functools import partial
from typing import Any, NamedTuple

import pandas as pd
from matplotlib.figure import Figure

from ..inputs.case import Case
from ..inputs.casefile import built_in_case
from ..judging.claims import Claim, converges, order, values
from ..judging.study import Fields, Study
from ..measuring.rows import Row, error_row
from ..reporting import figures
from ..running import truths

_END = 0.02  # the output time of the ladders' cases
_POINTS = 64  # for the comparisons


class _Ladder(NamedTuple):
    order: int
    remap: bool
    limit: float  # on the error, times the number of steps to the power of the order


class _Comparison(NamedTuple):
    case: Case
    settings: dict[str, Any]  # without the option
    option: dict[str, Any]
    least_gain: float


_LADDERS = {
    "order 2, particles": _Ladder(order=2, remap=False, limit=0.05),
    "order 2, remapped": _Ladder(order=2, remap=True, limit=0.05),
    "order 3, remapped": _Ladder(order=3, remap=True, limit=0.1),
}


def _comparisons(modes: int) -> dict[str, _Comparison]:
    return {
        "order 2 on smooth data": _Comparison(
            built_in_case("heat_modes"),
            settings={"modes": modes, "tau": 1e-3},
            option={"order": 2},
            least_gain=5,
        ),
        "remap on a jump": _Comparison(
            built_in_case("step", until=0.05),
            settings={"modes": modes, "tau": 2e-3, "order": 2},
            option={"remap": True},
            least_gain=100,
        ),
        "polynomials at a wall": _Comparison(
            built_in_case("gravity"),
            settings={"modes": modes, "step_tolerance": 1e-8, "remap": True},
            option={"basis": "polynomial"},
            least_gain=1000,
        ),
        "remap, order 4 on paper_diffusion": _Comparison(
            built_in_case("paper_diffusion"),
            settings={"modes": 24, "tau": 5e-4},
            option={"remap": True, "order": 4},
            least_gain=100,
        ),
    }


def _ladder_rows(name: str, ladder: _Ladder, step_counts: tuple[int, ...]) -> list[Row]:
    case = built_in_case("heat_modes" if ladder.remap else "heat_1d")
    modes = 8 if ladder.remap else 24
    points = 32 if ladder.remap else 256
    rows = []
    for steps in step_counts:
        tau = _END / steps
        settings = {"modes": modes, "tau": tau, "order": ladder.order, "remap": ladder.remap}
        rows.append(error_row(case, points, settings, ladder=name))
    return rows


def _comparison_rows(name: str, comparison: _Comparison) -> list[Row]:
    case, settings, option, _ = comparison
    reference = truths.stored_series(case, _POINTS) if case.name == "paper_diffusion" else None
    return [
        error_row(case, _POINTS, settings, reference, remedy=name, stage="without"),
        error_row(case, _POINTS, settings | option, reference, remedy=name, stage="with"),
    ]


def _gain(remedy: str, table: pd.DataFrame) -> float:
    before, after = values(table, "relative_error", remedy=remedy)
    return before / after


def declare(quick: bool) -> Study:
    step_counts = (32, 64, 128) if quick else (32, 64, 128, 256)
    rows = []
    claims = []
    for name, ladder in _LADDERS.items():
        rows += _ladder_rows(name, ladder, step_counts)
        orders = (ladder.order - 0.2, ladder.order + 0.2)
        limit = ladder.limit / step_counts[-1] ** ladder.order
        claims += converges(name, "tau", orders, limit, ladder=name)
    for name, comparison in _comparisons(modes=12 if quick else 16).items():
        rows += _comparison_rows(name, comparison)
        text = f"{name}: the option lowers the error (factor)"
        claims.append(Claim(text, partial(_gain, name), low=comparison.least_gain))
    return Study(
        name="remedies",
        title="Higher order, remapping and polynomials",
        question="What do a higher order, remapping and the polynomial basis gain?",
        method="The ladders solve the heat equation, in 1-D on particles and in 2-D remapped. Each "
        "comparison keeps K and the steps, and changes only the settings that it names. The "
        "limits and the least gains leave a margin of 3 to 100.",
        rows=rows,
        claims=claims,
        shown="ladder remedy stage case modes tau l2_error l2_uncertainty relative_error",
        plot=_plot,
        finding=_finding,
    )


def _finding(table: pd.DataFrame) -> str:
    orders = ", ".join(f"{order('tau', ladder=name)(table):.2f}" for name in _LADDERS)
    remedies = table.remedy.dropna().unique()
    gains = "; ".join(f"{name}, {_gain(name, table):.0f} times" for name in remedies)
    return f"The fitted orders are {orders}. The gains: {gains}."


def _plot(figure: Figure, table: pd.DataFrame, _: Fields) -> None:
    left, right = figure.subplots(1, 2)
    figures.convergence(left, table.dropna(subset="ladder"), "tau", by="ladder", slopes=(2, 3))
    figures.dots(right, table.dropna(subset="stage"), "remedy", "relative_error", "stage")
    right.legend(loc="lower center", bbox_to_anchor=(0.5, 1), ncols=2)
