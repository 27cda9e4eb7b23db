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
        question="Do two maps that start close contract at least like exp(−λt)?",
        method="P = u², V = λ|x|²/2 with λ = 10, K = 12 and τ = 1e-3, to t = 0.1. Each pair starts "
        "from two seeded random perturbations of the identity, with ū = 1. The distance is that of "
        "the maps in L2(ū), at every step.",
        rows=[
            pair_row({**paper, "seed": seed}, 1, 0, densities=False)
            for seed in range(1 if quick else 3)
        ],
        claims=[
            Claim(
                "paper: the distance over its bound, at every step",
                largest("maps_over_bound"),
                high=1,
            ),
            Claim(
                "paper: the fitted rate is above λ but comparable (least)",
                least("maps_fitted_rate"),
                10,
                50,
            ),
        ],
        shown="seed maps_start maps_over_bound maps_mean_rate maps_fitted_rate",
        plot=_plot,
        finding=lambda t: (
            "The paper sees a rate above λ = 10 but comparable to it. The fitted rates are "
            f"{t.maps_fitted_rate.min():.1f} to {t.maps_fitted_rate.max():.1f}, and the distance "
            f"is at most {t.maps_over_bound.max():.2f} of its bound. The rate is not constant in "
            "time."
        ),
    )


def _plot(figure: Figure, table: pd.DataFrame, fields: Fields) -> None:
    figure.set_size_inches(6, 4)
    plot_decay(figure.subplots(), table, fields, "maps", "seed", "seed")
