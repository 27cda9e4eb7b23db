"""Mass, sign and entropy on hard problems: the scheme beside finite elements."""

from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

import pandas as pd
from matplotlib.figure import Figure

from fokkerlab.case.case import Case
from fokkerlab.case.casefile import built_in_case
from fokkerlab.checking.judging.claims import (
    Claim,
    largest,
    no_negative_value,
    recorded_structure,
    select,
)
from fokkerlab.checking.judging.study import Fields, Study
from fokkerlab.checking.measuring.rows import Row
from fokkerlab.checking.measuring.structure import NOISE, bookkeeping, on_quadrature
from fokkerlab.checking.report import plots
from fokkerlab.checking.running import runs
from fokkerlab.checking.running.store import Result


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
        text = (
            f"On the case “{problem.name}”, the density that the scheme returns has the initial "
            "mass (measured: the relative error of its mass)"
        )
        mass_error = largest("mass_error", solver="scheme", case=problem.name)
        claims.append(Claim(text, mass_error, high=problem.limit))
    # The FEM promises no more than that.
    fem_keeps_mass, *_ = recorded_structure("For the paper's FEM", solver="FEM")
    rise = (
        "For the scheme, the entropy of the returned density never rises (measured: its largest "
        "relative rise)"
    )
    return Study(
        name="structure",
        title="Conservation of mass, positivity and the fall of the entropy",
        question=(
            "The true solution keeps its mass, is never negative, and has an entropy that never "
            "rises. Which of these properties do the scheme and the paper's FEM keep, on hard "
            "problems at a coarse resolution?"
        ),
        method=(
            "The four cases have a density that is steep (paper_two_wells), is zero outside a "
            "disc (barenblatt), has a narrow peak (narrow_peak), or drains out of a region "
            "(vacuum_forms).\n\n"
            "We integrate the returned density ourselves at two times, with 4 Gauss points in "
            f"each of {cells} cells along each axis. We also read what each solver records about "
            "itself at every step. The FEM's density can be negative, so its entropy is that of "
            "the positive part.\n\n"
            "The scheme keeps its mass exactly only as a sum over its own particles or quadrature "
            "points, and our integral differs a little from that sum. So the limits on the "
            "returned mass are about ten times the errors that the coarser, quick version of this "
            "study shows."
        ),
        rows=rows,
        claims=[
            *claims,
            no_negative_value("For the scheme", solver="scheme"),
            Claim(rise, largest("density_entropy_rise", solver="scheme"), high=NOISE),
            *recorded_structure("For the scheme", solver="scheme"),
            fem_keeps_mass,
        ],
        shown="case solver modes nodes remap tau mass_error mass_uncertainty least_density "
        "density_entropy_rise mass_drift min_density entropy_rises",
        columns={
            "remap": "Whether the scheme was remapped.",
            "mass_uncertainty": (
                "The error of our own integration of the mass, as it shows on the initial density."
            ),
            "density_entropy_rise": (
                "The largest relative rise of the entropy of the returned density."
            ),
        },
        plot=_plot,
        caption=(
            "The panels show the error in the mass of the returned density, the change of the "
            "mass in the solver's own record, and how far the density falls below zero. Further "
            "left is better. A value of zero is drawn at 1e-17."
        ),
        finding=_finding,
    )


def _finding(table: pd.DataFrame) -> str:
    sentences = []
    for solver, name in (("scheme", "the scheme"), ("FEM", "the paper's FEM")):
        rows = select(table, solver=solver)
        sentences.append(
            f"The density that {name} returns has a relative error in its mass of up to "
            f"{rows.mass_error.max():.1e}, although the solver's own record of the mass changes "
            f"by only {rows.mass_drift.max():.0e}. The least value of that density is "
            f"{rows.least_density.min():.3g}."
        )
    return " ".join(sentences)


def _plot(figure: Figure, table: pd.DataFrame, _: Fields) -> None:
    figure.set_size_inches(10, 2.8)
    table = table.assign(undershoot=-table.least_density)
    labels = {
        "mass_error": "error of the returned mass",
        "mass_drift": "change of the recorded mass",
        "undershoot": "depth below zero",
    }
    for axes, (column, label) in zip(figure.subplots(1, 3, sharey=True), labels.items()):
        plots.dots(axes, table, "case", column, "solver", floor=1e-17)
        axes.set(xlim=(1e-18, 10), xlabel=label)
    figure.legend(*axes.get_legend_handles_labels(), loc="outside right upper")
