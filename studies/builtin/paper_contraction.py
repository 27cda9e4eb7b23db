"""The paper's contraction experiment: nearby maps approach each other."""

import pandas as pd
from matplotlib.figure import Figure

from ..judging.claims import Claim, largest, least, select
from ..judging.study import Fields, Study
from .pairs import draw_bound, draw_decay, pair_row

_CONVEXITY = 10
_END = 0.1


def declare(quick: bool) -> Study:
    paper = {"convexity": _CONVEXITY, "dimension": 2, "modes": 12, "tau": 1e-3}
    seeds = range(1 if quick else 3)
    rows = [pair_row({**paper, "seed": seed}, sharp=False, end=_END) for seed in seeds]
    rows.append(pair_row({**paper, "seed": 0, "modes": 6, "tau": 5e-3}, sharp=True, end=_END))
    return Study(
        name="paper_contraction",
        title="The paper's contraction",
        paper="Nearby maps contract at a rate above the convexity λ of V, but comparable to it.",
        question="Do two maps that start close contract at least like exp(−λt)?",
        method="P = u², V = λ|x|²/2 with λ = 10, K = 12 and τ = 1e-3, to t = 0.1. Each pair starts "
        "from two seeded random perturbations of the identity, with ū = 1. The distance is that of "
        "the maps in L2(ū), at every step. Diffusion alone would keep such pairs within the "
        "bound, so a bump and its translate under a weak P show the part of λ.",
        rows=rows,
        claims=[
            Claim(
                "random maps keep to the bound at every step (the distance over it)",
                largest("maps_over_bound", pair="random"),
                high=1,
            ),
            Claim(
                "their rate is above λ = 10 but comparable (least)",
                least("maps_fitted_rate", pair="random"),
                low=_CONVEXITY,
                high=5 * _CONVEXITY,
            ),
            Claim(
                "without the help of diffusion, the rate is λ (gap)",
                largest("maps_rate_gap", pair="sharp"),
                high=2e-3,
            ),
        ],
        shown="pair seed maps_start maps_over_bound maps_mean_rate maps_fitted_rate",
        plot=_plot,
        finding=_finding,
    )


def _finding(table: pd.DataFrame) -> str:
    rates = select(table, pair="random").maps_fitted_rate
    sharp = select(table, pair="sharp").iloc[0]
    return (
        f"With λ = 10, the fitted rates are {rates.min():.1f} to {rates.max():.1f}, much of it by "
        f"diffusion. A pair that diffusion does not help has {sharp.maps_mean_rate:.2f}, where "
        f"implicit steps allow {sharp.bound_rate:.2f}."
    )


def _plot(figure: Figure, table: pd.DataFrame, fields: Fields) -> None:
    figure.set_size_inches(6, 4)
    axes = figure.subplots()
    for row in table.itertuples():
        label = "a translate" if row.pair == "sharp" else f"random maps, seed {row.seed}"
        line = draw_decay(axes, fields, row.Index, "maps", label)
    draw_bound(axes, line, _CONVEXITY, c="0.3", label=r"$e^{-\lambda t}$")
    axes.legend()
