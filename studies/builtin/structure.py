"""Mass, sign and entropy on hard problems: the scheme beside finite elements."""

from typing import Any

import pandas as pd
from matplotlib.figure import Figure

from ..inputs.casefile import built_in_case
from ..judging.claims import Claim, keeps_structure, largest, select
from ..judging.study import Fields, Study
from ..measuring.rows import Row, structure
from ..reporting import figures
from ..running import runs


def declare(quick: bool) -> Study:
    modes, nodes = (10, 17) if quick else (16, 33)
    remapped = {"remap": True, "order": 2}
    problems: list[
        tuple[str, float, float, dict[str, Any]]
    ] = [  # the case, its end, τ, further settings
        ("paper_two_wells", 0.01, 5e-4, {}),
        ("barenblatt", 0.5884194, 0.05, {}),
        ("narrow_peak", 0.002, 1e-4, remapped),
        ("vacuum_forms", 0.1, 2e-3, {"basis": "polynomial", **remapped}),
    ]
    rows = []
    for name, end, tau, settings in problems:
        case = built_in_case(name, until=end)
        for solver, chosen in (
            ("scheme", {"modes": modes, **settings}),
            ("FEM", {"method": "fem", "nodes": nodes}),
        ):
            labels = {"case": name, "solver": solver, "tau": tau, **chosen}
            rows.append(Row(labels, [runs.run(case, 48, tau=tau, **chosen)], structure))
    return Study(
        name="structure",
        question="Which solver keeps the mass, the sign and the fall of the entropy?",
        method="Coarse runs on steep, compactly supported, peaked and draining densities. Mass "
        "drift and entropy rise are relative. The FEM's entropy is that of its positive part.",
        rows=rows,
        claims=[
            *keeps_structure("scheme", solver="scheme"),
            Claim("FEM: relative mass drift", largest("mass_drift", solver="FEM"), high=1e-12),
        ],
        shown="case solver modes nodes remap tau mass_drift min_density entropy_rises entropy_rise",
        plot=_plot,
        finding=lambda t: " ".join(
            f"The {name}'s least density is {rows.min_density.min():.3g}, and its entropy rises in "
            f"{rows.entropy_rises.sum():.0f} steps."
            for name in ("scheme", "FEM")
            for rows in [select(t, solver=name)]
        ),
    )


def _plot(figure: Figure, table: pd.DataFrame, _: Fields) -> None:
    figure.set_size_inches(10, 2.8)
    table = table.assign(undershoot=-table.min_density)
    for axes, column in zip(
        figure.subplots(1, 3, sharey=True), ("mass_drift", "undershoot", "entropy_rise")
    ):
        figures.dots(axes, table, "case", column, "solver", floor=1e-17)
        axes.set(xlim=(1e-18, 10), xlabel=f"{column.replace('_', ' ')} (none: $10^{{-17}}$)")
    figure.legend(*axes.get_legend_handles_labels(), loc="outside right upper")
