"""The converged reference, held against exact and independently computed solutions."""

from functools import partial

import pandas as pd
from matplotlib.figure import Figure

from ..inputs.casefile import built_in_case
from ..judging.claims import Claim, largest
from ..judging.study import Fields, Study
from ..measuring.rows import Row, errors
from ..reporting import figures
from ..running import truths

SMOOTH = (
    "heat_1d",
    "heat_modes",
    "gravity",
    "ornstein_uhlenbeck",
    "rest_nonlinear",
    "rest_linear",
    "heat_3d",
)


def declare(quick: bool) -> Study:
    rows = []
    for name in SMOOTH[:5] if quick else SMOOTH:
        case = built_in_case(name)
        points = (256, 32, 10)[case.dimension - 1]
        tasks = truths.converged(case, points, 1e-8), truths.truth(case, points)
        rows.append(Row({"case": name, "against": "exact"}, tasks, partial(errors, case.box)))
    for name, end in [("paper_diffusion", 0.01), ("paper_two_wells", 0.05)][: 1 if quick else 2]:
        case = built_in_case(name, until=end)
        tasks = truths.converged(case, 64, 1e-7), truths.stored_series(case, 64)
        rows.append(Row({"case": name, "against": "series"}, tasks, partial(errors, case.box)))
    return Study(
        name="references",
        question="Can the converged reference be trusted, and its estimate too?",
        method="One spectral element of rising degree, with BDF5 in time. The series are "
        "cosine-Galerkin solutions of the paper's problems, computed independently to about 1e-9.",
        rows=rows,
        claims=[
            Claim(
                "L2 distance from the independent series",
                largest("l2_error", against="series"),
                high=1e-7,
            ),
            Claim(
                "relative error against exact solutions",
                largest("relative_error", against="exact"),
                high=1e-8,
            ),
            Claim(
                "the true error over its estimate",
                largest("error_over_estimate", against="exact"),
                high=1,
            ),
        ],
        shown="case against l2_error l2_uncertainty relative_error estimate",
        plot=_plot,
        finding=lambda t: (
            f"The largest relative error is {t.relative_error.max():.1e}, and no error exceeds "
            f"{t.error_over_estimate.max():.2f} of its estimate."
        ),
    )


def _plot(figure: Figure, table: pd.DataFrame, _: Fields) -> None:
    both = pd.concat(
        [
            table.assign(kind="measured"),
            table.assign(kind="estimated", relative_error=table.estimate),
        ]
    )
    axes = figure.subplots()
    figures.dots(axes, both, "case", "relative_error", "kind", floor=1e-16)
    figure.legend(loc="outside right upper")
