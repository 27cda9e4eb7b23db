"""Contraction of maps and of densities, for convex and for concave potentials."""

import pandas as pd
from matplotlib.figure import Figure

from ..judging.claims import Claim, largest, select
from ..judging.study import Fields, Study
from .pairs import pair_row, plot_decay


def declare(quick: bool) -> Study:
    convexities = (-3, 3) if quick else (-3, 0, 1.5, 3)
    settings = {"modes": 6, "tau": 1e-2} if quick else {"modes": 10, "tau": 2.5e-3}
    return Study(
        name="contraction",
        question="Do maps and densities obey the bound exp(−λt), also for a negative λ?",
        method="P = u²/4 and V = λ|x − ½|²/2, from seeded random maps, with the published scheme. "
        "Densities are compared in exact W₂ in 1-D, and in the weighted H⁻¹ distance in 2-D. "
        "Theory gives the bound for densities, and in 1-D for maps too; for maps in 2-D it is the "
        "paper's conjecture.",
        rows=[
            pair_row(
                {"convexity": c, "dimension": d, "seed": 7, **settings}, 0.25, 0.5, densities=True
            )
            for d in (1, 2)
            for c in convexities
        ],
        claims=[
            Claim(
                f"{name} in {d}-D: the distance over its bound",
                largest(f"{name}_over_bound", dimension=d),
                high=1,
            )
            for name in ("maps", "densities")
            for d in (1, 2)
        ],
        shown="dimension convexity modes tau maps_over_bound maps_mean_rate densities_over_bound "
        "densities_mean_rate",
        plot=_plot,
        finding=lambda t: (
            f"The mean rates exceed λ by at least {(t.maps_mean_rate - t.convexity).min():.1f} for "
            f"maps and {(t.densities_mean_rate - t.convexity).min():.1f} for densities: diffusion "
            "in a box contracts by itself."
        ),
    )


def _plot(figure: Figure, table: pd.DataFrame, fields: Fields) -> None:
    figure.set_size_inches(10, 6.5)
    for panels, d in zip(figure.subplots(2, 2), (1, 2)):
        for axes, name in zip(panels, ("maps", "densities")):
            plot_decay(axes, select(table, dimension=d), fields, name, "convexity", r"$\lambda$ =")
            axes.set_title(rf"{d}-D; dashed: $e^{{-\lambda t}}$")
