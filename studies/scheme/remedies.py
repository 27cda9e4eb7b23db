"""What each option beyond the published scheme gains."""

from functools import partial
from typing import Any, NamedTuple

import pandas as pd
from matplotlib.figure import Figure

from fokkerlab.case.case import Case
from fokkerlab.case.casefile import built_in_case
from fokkerlab.checking.judging.claims import Claim, converges, order, values
from fokkerlab.checking.judging.study import Fields, Study
from fokkerlab.checking.measuring.rows import Row, error_row
from fokkerlab.checking.report import plots

from ..series import stored_series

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
    reference = stored_series(case, _POINTS) if case.name == "paper_diffusion" else None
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
        claims += converges(f"In the runs “{name}”", "tau", orders, limit, ladder=name)
    for name, comparison in _comparisons(modes=12 if quick else 16).items():
        rows += _comparison_rows(name, comparison)
        text = (
            f"In the comparison “{name}”, the option lowers the error (measured: the error "
            "without it, divided by the error with it)"
        )
        claims.append(Claim(text, partial(_gain, name), low=comparison.least_gain))
    return Study(
        name="remedies",
        title="What a higher order, remapping and polynomials gain",
        question=(
            "fokkerlab adds three options to the published scheme: time steps of a higher order, "
            "remapping, and polynomials in place of cosines. Do the higher orders show in the "
            "errors, and how much does each option gain on a problem that it is meant for?"
        ),
        method=(
            "To measure the orders, we solve the heat equation several times and halve τ each "
            "time. The runs without remapping, marked “particles”, are in 1-D, and the remapped "
            "ones are in 2-D.\n\n"
            "To measure a gain, we solve one problem without an option and then with it. K and "
            "the choice of time steps stay the same, and only the settings in the name of the "
            "comparison change. The limits on the errors, and the least gains that we ask for, "
            "leave a margin of a factor of 3 to 100."
        ),
        rows=rows,
        claims=claims,
        shown="ladder remedy stage case modes tau l2_error l2_uncertainty relative_error",
        columns={
            "ladder": "The series of runs with ever shorter time steps that this run belongs to.",
            "remedy": "The comparison that this run belongs to.",
            "stage": "Whether the run is without the option or with it.",
        },
        plot=_plot,
        caption=(
            "The first panel shows the error against τ, with grey lines of the slopes 2 and 3. "
            "The second shows the error on four problems, without an option and with it."
        ),
        finding=_finding,
    )


def _finding(table: pd.DataFrame) -> str:
    second, remapped, third = (order("tau", ladder=name)(table) for name in _LADDERS)
    smooth, jump, wall, paper = (_gain(name, table) for name in table.remedy.dropna().unique())
    return (
        f"Steps of second order show the order {second:.2f} without remapping and {remapped:.2f} "
        f"with it, and steps of third order show {third:.2f}. On smooth data, second order makes "
        f"the error {smooth:.0f} times smaller. Remapping makes it {jump:.0f} times smaller on "
        f"data with a jump, and polynomials make it {wall:.0f} times smaller with a drift into a "
        "wall. On the paper's own test of convergence, remapping with steps of fourth order makes "
        f"it {paper:.0f} times smaller."
    )


def _plot(figure: Figure, table: pd.DataFrame, _: Fields) -> None:
    left, right = figure.subplots(1, 2)
    plots.convergence(left, table.dropna(subset="ladder"), "tau", by="ladder", slopes=(2, 3))
    plots.dots(right, table.dropna(subset="stage"), "remedy", "relative_error", "stage")
    right.legend(loc="lower center", bbox_to_anchor=(0.5, 1), ncols=2)
