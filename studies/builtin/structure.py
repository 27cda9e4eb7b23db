"""Mass, sign and entropy on hard problems: the scheme beside finite elements."""

from dataclasses import replace
from functools import partial
from typing import Any

import pandas as pd
from matplotlib.figure import Figure

from ..inputs.case import Case
from ..inputs.casefile import built_in_case
from ..judging.claims import Claim, largest, no_negative_value, recorded_structure, select
from ..judging.study import Fields, Study
from ..measuring.rows import Row
from ..measuring.structure import NOISE, bookkeeping, on_quadrature
from ..reporting import figures
from ..running import runs
from ..running.store import Result

_REMAPPED = {"remap": True, "order": 2}
# The case, its end, τ, further settings, and the cap on the returned mass' error: see the method.
_PROBLEMS: list[tuple[str, float, float, dict[str, Any], float]] = [
    ("paper_two_wells", 0.01, 5e-4, {}, 3e-6),
    ("barenblatt", 0.5884194, 0.05, {}, 5e-4),
    ("narrow_peak", 0.002, 1e-4, _REMAPPED, 5e-3),
    ("vacuum_forms", 0.1, 2e-3, {"basis": "polynomial", **_REMAPPED}, 5e-4),
]


def _measure(case: Case, run: Result) -> Result:
    return on_quadrature(case, run) | bookkeeping(run)


def declare(quick: bool) -> Study:
    modes, nodes, cells = (10, 17, 32) if quick else (16, 33, 64)
    rows, claims = [], []
    for name, end, tau, settings, cap in _PROBLEMS:
        case = built_in_case(name)
        case = replace(case, times=((case.start + end) / 2, end))
        for solver, chosen in (
            ("scheme", {"modes": modes, **settings}),
            ("FEM", {"method": "fem", "nodes": nodes}),
        ):
            labels = {"case": name, "solver": solver, "tau": tau, **chosen}
            rows.append(
                Row(
                    labels,
                    [runs.integrated(case, cells, tau=tau, **chosen)],
                    partial(_measure, case),
                )
            )
        text = f"{name}: the scheme's returned density has the data's mass (relative error)"
        claims.append(Claim(text, largest("mass_error", solver="scheme", case=name), high=cap))
    rise = "the scheme: the entropy of the returned density never rises (relative rise)"
    return Study(
        name="structure",
        title="Mass, sign and entropy",
        question="Which solver keeps the mass, the sign and the fall of the entropy?",
        method="Coarse runs on steep, compactly supported, peaked and draining densities. The "
        f"returned density is integrated at two times, by 4 Gauss points in {cells} cells per "
        f"axis; the mass uncertainty is that rule's error on the initial data. The recorded "
        f"columns are the solvers' own bookkeeping, at every step. The scheme keeps its mass "
        f"exactly only on its own particles or quadrature, so the caps on the returned mass "
        f"are about ten times what the quick run shows. The FEM's entropy is that of its "
        f"positive part.",
        rows=rows,
        claims=[
            *claims,
            no_negative_value("the scheme", solver="scheme"),
            Claim(rise, largest("density_entropy_rise", solver="scheme"), high=NOISE),
            *recorded_structure("the scheme", solver="scheme"),
            recorded_structure("the FEM", solver="FEM")[0],
        ],
        shown="case solver modes nodes remap tau mass_error mass_uncertainty least_density "
        "density_entropy_rise mass_drift min_density entropy_rises",
        plot=_plot,
        finding=lambda t: " ".join(
            f"The {name}'s returned density is off the data's mass by up to "
            f"{rows.mass_error.max():.1e} (its own record shows {rows.mass_drift.max():.0e}), "
            f"and its least value is {rows.least_density.min():.3g}."
            for name in ("scheme", "FEM")
            for rows in [select(t, solver=name)]
        ),
    )


def _plot(figure: Figure, table: pd.DataFrame, _: Fields) -> None:
    figure.set_size_inches(10, 2.8)
    table = table.assign(undershoot=-table.least_density, recorded_mass_drift=table.mass_drift)
    for axes, column in zip(
        figure.subplots(1, 3, sharey=True), ("mass_error", "recorded_mass_drift", "undershoot")
    ):
        figures.dots(axes, table, "case", column, "solver", floor=1e-17)
        axes.set(xlim=(1e-18, 10), xlabel=f"{column.replace('_', ' ')} (none: $10^{{-17}}$)")
    figure.legend(*axes.get_legend_handles_labels(), loc="outside right upper")
