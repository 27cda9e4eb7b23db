"""Mass, sign and entropy on hard problems: the scheme beside finite elements."""

from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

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


class _Problem(NamedTuple):
    name: str  # of a built-in case
    end: float
    tau: float
    settings: dict[str, Any]  # of the scheme, beside K and τ
    limit: float  # on the error of the scheme's returned mass: see the method


_REMAPPED = {"remap": True, "order": 2}
_POLYNOMIALS = {"basis": "polynomial", **_REMAPPED}
_PROBLEMS = [
    _Problem("paper_two_wells", end=0.01, tau=5e-4, settings={}, limit=3e-6),
    _Problem("barenblatt", end=0.5884194, tau=0.05, settings={}, limit=5e-4),
    _Problem("narrow_peak", end=0.002, tau=1e-4, settings=_REMAPPED, limit=5e-3),
    _Problem("vacuum_forms", end=0.1, tau=2e-3, settings=_POLYNOMIALS, limit=5e-4),
]


def _measure(case: Case, run: Result) -> Result:
    return on_quadrature(case, run) | bookkeeping(run)


def _rows(problem: _Problem, modes: int, nodes: int, cells: int) -> list[Row]:
    """The scheme and the FEM, each with an output halfway and one at the end."""
    case = built_in_case(problem.name)
    case = replace(case, times=((case.start + problem.end) / 2, problem.end))
    solvers = {
        "scheme": {"modes": modes, **problem.settings},
        "FEM": {"method": "fem", "nodes": nodes},
    }
    rows = []
    for solver, settings in solvers.items():
        labels = {"case": problem.name, "solver": solver, "tau": problem.tau, **settings}
        task = runs.integrated(case, cells, tau=problem.tau, **settings)
        rows.append(Row(labels, [task], partial(_measure, case)))
    return rows


def declare(quick: bool) -> Study:
    modes = 10 if quick else 16
    nodes = 17 if quick else 33
    cells = 32 if quick else 64
    rows = []
    claims = []
    for problem in _PROBLEMS:
        rows += _rows(problem, modes, nodes, cells)
        text = f"{problem.name}: the scheme's returned density has the data's mass (relative error)"
        mass_error = largest("mass_error", solver="scheme", case=problem.name)
        claims.append(Claim(text, mass_error, high=problem.limit))
    fem_keeps_mass, *_ = recorded_structure("the FEM", solver="FEM")  # it promises no more
    rise = "the scheme: the entropy of the returned density never rises (relative rise)"
    return Study(
        name="structure",
        title="Mass, sign and entropy",
        question="Which solver keeps the mass, the sign and the fall of the entropy?",
        method="Coarse runs on steep, compactly supported, peaked and draining densities. The "
        f"returned density is integrated at two times, by 4 Gauss points in {cells} cells per "
        "axis; the mass uncertainty is that rule's error on the initial data. The recorded "
        "columns are the solvers' own bookkeeping, at every step. The scheme keeps its mass "
        "exactly only on its own particles or quadrature, so the limits on the returned mass "
        "are about ten times what the quick run shows. The FEM's entropy is that of its "
        "positive part.",
        rows=rows,
        claims=[
            *claims,
            no_negative_value("the scheme", solver="scheme"),
            Claim(rise, largest("density_entropy_rise", solver="scheme"), high=NOISE),
            *recorded_structure("the scheme", solver="scheme"),
            fem_keeps_mass,
        ],
        shown="case solver modes nodes remap tau mass_error mass_uncertainty least_density "
        "density_entropy_rise mass_drift min_density entropy_rises",
        plot=_plot,
        finding=_finding,
    )


def _finding(table: pd.DataFrame) -> str:
    sentences = []
    for solver in ("scheme", "FEM"):
        rows = select(table, solver=solver)
        sentences.append(
            f"The {solver}'s returned density is off the data's mass by up to "
            f"{rows.mass_error.max():.1e} (its own record shows {rows.mass_drift.max():.0e}), "
            f"and its least value is {rows.least_density.min():.3g}."
        )
    return " ".join(sentences)


def _plot(figure: Figure, table: pd.DataFrame, _: Fields) -> None:
    figure.set_size_inches(10, 2.8)
    table = table.assign(undershoot=-table.least_density, recorded_mass_drift=table.mass_drift)
    columns = ("mass_error", "recorded_mass_drift", "undershoot")
    for axes, column in zip(figure.subplots(1, 3, sharey=True), columns):
        figures.dots(axes, table, "case", column, "solver", floor=1e-17)
        axes.set(xlim=(1e-18, 10), xlabel=f"{column.replace('_', ' ')} (none: $10^{{-17}}$)")
    figure.legend(*axes.get_legend_handles_labels(), loc="outside right upper")
