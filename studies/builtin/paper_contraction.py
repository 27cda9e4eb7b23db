"""The paper's contraction experiment: nearby maps approach each other."""

import pandas as pd
from matplotlib.figure import Figure

from ..judging.claims import Claim, largest, least
from ..judging.study import Fields, Study
from .pairs import pair_row, plot_decay


def declare(quick: bool) -> Study:
    paper = {"convexity": 10, "dimension": 2, "modes": 12, "tau": 1e-3}
    return Study(
        name="paper_contraction",
        title="The paper's contraction",
        paper="Nearby maps contract at a rate above the convexity λ of V, but comparable to it.",
        question="Do two maps that start close contract at least like exp(−λt)?",
        method="P = u², V = λ|x|²/2 with λ = 10, K = 12 and τ = 1e-3, to t = 0.1. Each pair starts "
        "from two seeded random perturbations of the identity, with ū = 1. The distance is that of "
        "the maps in L2(ū), at every step. Diffusion alone would keep such pairs within the "
        "bound, so a cap and its translate under a weak P show the part of λ.",
        rows=[
            *(pair_row({**paper, "seed": seed}, False, 0.1) for seed in range(1 if quick else 3)),
            pair_row({**paper, "seed": 0, "modes": 6, "tau": 5e-3}, True, 0.1),
        ],
        claims=[
            Claim(
                "random maps keep to the bound at every step (the distance over it)",
                largest("maps_over_bound", pair="random"),
                high=1,
            ),
            Claim(
                "their rate is above λ = 10 but comparable (least)",
                least("maps_fitted_rate", pair="random"),
                10,
                50,
            ),
            Claim(
                "without the help of diffusion, the rate is λ (gap)",
                largest("maps_rate_gap", pair="sharp"),
                high=2e-3,
            ),
        ],
        shown="pair seed maps_start maps_over_bound maps_mean_rate maps_fitted_rate",
        plot=_plot,
        finding=lambda t: (
            f"With λ = 10, the fitted rates are {t.maps_fitted_rate[:-1].min():.1f} to "
            f"{t.maps_fitted_rate[:-1].max():.1f}, much of it by diffusion. A pair that "
            f"diffusion does not help has {t.maps_mean_rate.iloc[-1]:.2f}, where implicit "
            f"steps allow {t.bound_rate.iloc[-1]:.2f}."
        ),
    )


def _plot(figure: Figure, table: pd.DataFrame, fields: Fields) -> None:
    figure.set_size_inches(6, 4)
    names = [f"random maps, seed {seed}" for seed in table.seed[:-1]] + ["a translate"]
    plot_decay(figure.subplots(), table.assign(name=names), fields, "maps", "name", "")
