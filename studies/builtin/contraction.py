"""Contraction of maps and of densities, for convex and for concave potentials."""

import pandas as pd
from matplotlib.figure import Figure

from ..judging.claims import Claim, largest, select
from ..judging.study import Fields, Study
from .pairs import draw_bound, draw_decay, pair_row

_END = 0.2
# How far a distance may exceed its bound, as a factor, and how far its rate may be off.
_MARGINS = (1.0001, 2e-3)
_WIDE_MARGINS = (1.03, 0.2)  # for densities in 2-D: see the method


def _claims(name: str, d: int) -> list[Claim]:
    """`name` is "maps" or "densities"."""
    excess, gap = _WIDE_MARGINS if (name, d) == ("densities", 2) else _MARGINS
    return [
        Claim(
            f"{name} in {d}-D keep to their bound (the distance over it)",
            largest(f"{name}_over_bound", dimension=d),
            high=excess,
        ),
        Claim(
            f"{name} in {d}-D contract at the rate λ, for each λ (largest gap)",
            largest(f"{name}_rate_gap", dimension=d),
            high=gap,
        ),
    ]


def declare(quick: bool) -> Study:
    convexities = (-2, 3) if quick else (-2, 0, 1.5, 3)
    settings = {"modes": 6, "tau": 0.0125} if quick else {"modes": 8, "tau": 5e-3}
    rows = []
    for d in (1, 2):
        for convexity in convexities:
            labels = {"convexity": convexity, "dimension": d, "seed": 0, **settings}
            rows.append(pair_row(labels, sharp=True, end=_END))
    claims = []
    for name in ("maps", "densities"):
        for d in (1, 2):
            claims += _claims(name, d)
    return Study(
        name="contraction",
        title="Contraction where its bound is sharp",
        question="Do maps and densities contract at the rate λ, also for a negative λ?",
        method="A bump and its translate under P = u²/1250 and V = λ|x − ½|²/2, with the published "
        "scheme. A translate attains the bound, which for implicit steps is (1 + λτ)^(−n). "
        "Densities are compared in exact W₂ in 1-D, and in the weighted H⁻¹ distance in 2-D. "
        "The margin in 2-D is wider, since that distance only approximates W₂, on cells as "
        "wide as the shift. All margins are 10 to 30 times what is seen.",
        rows=rows,
        claims=claims,
        shown="dimension convexity modes tau bound_rate maps_mean_rate maps_over_bound "
        "densities_mean_rate densities_over_bound",
        plot=_plot,
        finding=_finding,
    )


def _finding(table: pd.DataFrame) -> str:
    return (
        f"For λ from {table.convexity.min():g} to {table.convexity.max():g}, the rate is that of "
        f"the bound to within {table.maps_rate_gap.max():.2g} for maps, and "
        f"{table.densities_rate_gap.max():.2g} for densities."
    )


def _plot(figure: Figure, table: pd.DataFrame, fields: Fields) -> None:
    figure.set_size_inches(10, 6.5)
    for panels, d in zip(figure.subplots(2, 2), (1, 2)):
        for axes, name in zip(panels, ("maps", "densities")):
            for index, convexity in select(table, dimension=d).convexity.items():
                line = draw_decay(axes, fields, index, name, rf"$\lambda$ = {convexity}")
                draw_bound(axes, line, convexity, c=line.get_color())
            axes.set_title(rf"{d}-D; dashed: $e^{{-\lambda t}}$")
            axes.legend()
