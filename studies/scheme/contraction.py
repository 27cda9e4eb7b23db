"""Contraction of maps and of densities, for convex and for concave potentials."""

import pandas as pd
from matplotlib.figure import Figure

from fokkerlab.checking.judging.claims import Claim, largest, select
from fokkerlab.checking.judging.study import Fields, Study

from ..pairs import draw_bound, draw_decay, pair_row

_END = 0.2
# How far a distance may exceed its bound, as a factor, and how far its rate may be off.
_MARGINS = (1.0001, 2e-3)
_WIDE_MARGINS = (1.03, 0.2)  # for densities in 2-D: see the method


def _claims(name: str, d: int) -> list[Claim]:
    """`name` is "maps" or "densities"."""
    excess, gap = _WIDE_MARGINS if (name, d) == ("densities", 2) else _MARGINS
    return [
        Claim(
            f"In {d}-D, the distance between the two {name} keeps to its bound (measured: the "
            "largest ratio of the distance to the bound)",
            largest(f"{name}_over_bound", dimension=d),
            high=excess,
        ),
        Claim(
            f"In {d}-D, the two {name} contract at the rate of the bound, for every λ (measured: "
            "the largest difference between the two rates)",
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
        title="Contraction at exactly the rate of theory",
        question=(
            "If the second derivatives of V are at least λ, the distance between two solutions is "
            "bounded by exp(−λt) times its initial value. A bump and a shifted copy of it attain "
            "this bound, so they make a strict test. Does the scheme give exactly that rate, also "
            "for a negative λ, where the two move apart? We ask this of the densities, and of the "
            "maps that say where each bit of mass has moved."
        ),
        method=(
            "We solve for a bump and for its shifted copy with the published scheme, under the "
            "weak pressure P = u²/1250 and V = λ|x − ½|²/2. For implicit time steps, the bound "
            "after n steps is (1 + λτ)^(−n), and we compare with that and with its rate.\n\n"
            "Maps are compared in the L2 norm, weighted by the mass. Densities are compared in "
            "the exact W₂ distance in 1-D, and in the weighted H⁻¹ distance in 2-D. The latter "
            "only approximates W₂, and is computed on cells as wide as the shift, so its claims "
            "have wider margins. All margins are 10 to 30 times the deviations that we see."
        ),
        rows=rows,
        claims=claims,
        shown="dimension convexity modes tau bound_rate maps_mean_rate maps_over_bound "
        "densities_mean_rate densities_over_bound",
        columns={
            "convexity": "λ, the second derivative of V.",
            "bound_rate": "The rate of the bound for implicit steps, log(1 + λτ)/τ.",
            "maps_mean_rate": "The measured rate at which the two maps approach each other.",
            "maps_over_bound": "The largest ratio of the distance between the maps to its bound.",
            "densities_mean_rate": (
                "The measured rate at which the two densities approach each other."
            ),
            "densities_over_bound": (
                "The largest ratio of the distance between the densities to its bound."
            ),
        },
        plot=_plot,
        caption=(
            "Each curve is the distance between a bump and its shifted copy, for one λ. A dashed "
            "line shows exp(−λt) for each, and is mostly hidden by its curve."
        ),
        finding=_finding,
    )


def _finding(table: pd.DataFrame) -> str:
    return (
        f"We tried values of λ from {table.convexity.min():g} to {table.convexity.max():g}. The "
        "measured rate differs from the rate of the bound by at most "
        f"{table.maps_rate_gap.max():.2g} for the maps, and by at most "
        f"{table.densities_rate_gap.max():.2g} for the densities."
    )


def _plot(figure: Figure, table: pd.DataFrame, fields: Fields) -> None:
    figure.set_size_inches(10, 6.5)
    for panels, d in zip(figure.subplots(2, 2), (1, 2)):
        for axes, name in zip(panels, ("maps", "densities")):
            for index, convexity in select(table, dimension=d).convexity.items():
                line = draw_decay(axes, fields, index, name, rf"$\lambda$ = {convexity:g}")
                draw_bound(axes, line, convexity, c=line.get_color())
            axes.set_title(rf"{name} in {d}-D (dashed: $e^{{-\lambda t}}$)")
            axes.legend()
