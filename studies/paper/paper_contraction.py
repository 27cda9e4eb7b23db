"""The paper's contraction experiment: nearby maps approach each other."""

import pandas as pd
from matplotlib.figure import Figure

from fokkerlab.checking.judging.claims import Claim, largest, least, select
from fokkerlab.checking.judging.study import Fields, Study

from ..pairs import draw_bound, draw_decay, pair_row

_CONVEXITY = 10
_END = 0.1


def declare(quick: bool) -> Study:
    paper = {"convexity": _CONVEXITY, "dimension": 2, "modes": 12, "tau": 1e-3}
    seeds = range(1 if quick else 3)
    rows = [pair_row({**paper, "seed": seed}, sharp=False, end=_END) for seed in seeds]
    rows.append(pair_row({**paper, "seed": 0, "modes": 6, "tau": 5e-3}, sharp=True, end=_END))
    return Study(
        name="paper_contraction",
        title="The paper's experiment on contraction",
        paper=(
            "If the potential V has the convexity λ, two nearby solutions approach each other "
            "exponentially, at a rate that is above λ but comparable to it."
        ),
        question=(
            "The scheme describes a solution by a map, which says where each bit of mass has "
            "moved. If V is convex, with second derivatives of at least λ, two such maps should "
            "approach each other. Does their distance shrink at least as fast as exp(−λt)?"
        ),
        method=(
            "We take P = u² and V = λ|x|²/2 with λ = 10, and run the scheme with K = 12 and τ = "
            "1e-3 up to t = 0.1. The two runs of a pair start from two random perturbations of "
            "the identity map, with a fixed seed. Both maps carry the uniform density ū = 1. At "
            "every step we measure the L2 distance between the maps, weighted by ū.\n\n"
            "Diffusion alone would keep such pairs within the bound, so they say little about λ. "
            "We therefore add a pair that only V can bring together: a bump and a shifted copy of "
            "it, under a weak pressure. The table calls this pair sharp, since it attains the "
            "bound. For implicit steps that bound is (1 + λτ)^(−n) after n steps, which is a rate "
            "slightly below λ."
        ),
        rows=rows,
        claims=[
            Claim(
                "The distance between two random maps stays below the bound exp(−λt) at every "
                "step (measured: the largest ratio of the distance to the bound)",
                largest("maps_over_bound", pair="random"),
                high=1,
            ),
            Claim(
                f"Random maps approach each other at a rate that is above λ = {_CONVEXITY}, but "
                "comparable to it (measured: the least fitted rate)",
                least("maps_fitted_rate", pair="random"),
                low=_CONVEXITY,
                high=5 * _CONVEXITY,
            ),
            Claim(
                "For a bump and its shifted copy, which diffusion does not bring together, the "
                "rate is λ, as implicit steps give it (measured: the difference between the two "
                "rates)",
                largest("maps_rate_gap", pair="sharp"),
                high=2e-3,
            ),
        ],
        shown="pair seed maps_start maps_over_bound maps_mean_rate maps_fitted_rate",
        columns={
            "pair": "Two random maps, or the sharp pair of a bump and its shifted copy.",
            "seed": "The seed of the random numbers.",
            "maps_start": "The distance between the two maps at the start.",
            "maps_over_bound": "The largest ratio of the distance to its bound.",
            "maps_mean_rate": "The rate of decay, from the first and the last distance.",
            "maps_fitted_rate": "The rate of decay, fitted to the distances at all steps.",
        },
        plot=_plot,
        caption=(
            "Each curve is the distance between the two maps of a pair. The dashed line is the "
            "bound exp(−λt)."
        ),
        finding=_finding,
    )


def _finding(table: pd.DataFrame) -> str:
    rates = select(table, pair="random").maps_fitted_rate
    sharp = select(table, pair="sharp").iloc[0]
    return (
        f"With λ = {sharp.convexity:g}, pairs of random maps approach each other at rates from "
        f"{rates.min():.1f} to {rates.max():.1f}. Much of that is due to diffusion, and not to V. "
        f"For a pair that diffusion does not help, the rate is {sharp.maps_mean_rate:.2f}, where "
        f"theory gives {sharp.bound_rate:.2f} for implicit time steps of this length."
    )


def _plot(figure: Figure, table: pd.DataFrame, fields: Fields) -> None:
    figure.set_size_inches(6, 4)
    axes = figure.subplots()
    for row in table.itertuples():
        label = "shifted bump" if row.pair == "sharp" else f"random maps, seed {row.seed}"
        line = draw_decay(axes, fields, row.Index, "maps", label)
    draw_bound(axes, line, _CONVEXITY, c="0.3", label=r"the bound $e^{-\lambda t}$")
    axes.legend()
