"""The two kinds of accurate elements, held against exact and independently computed solutions."""

from functools import partial

import pandas as pd
from matplotlib.figure import Figure

from ..inputs.casefile import built_in_case
from ..judging.claims import Claim, largest
from ..judging.study import Fields, Study
from ..measuring.rows import Row, errors
from ..reporting import figures
from ..running import truths

_FITTED = {1: 1e-5, 2: 1e-5, 3: 1e-4}  # the tolerance of the fitted elements, by dimension
SMOOTH = (
    "stiff_trap",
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
        for elements, tolerance in (("high-order", 1e-8), ("fitted", _FITTED[case.dimension])):
            tasks = truths.converged(case, points, tolerance, elements), truths.exact(case, points)
            labels = {"case": name, "elements": elements, "against": "exact"}
            rows.append(Row(labels, tasks, partial(errors, case.box)))
    for name, end in [("paper_diffusion", 0.01), ("paper_two_wells", 0.05)][: 1 if quick else 2]:
        case = built_in_case(name, until=end)
        tasks = truths.converged(case, 64, 1e-7), truths.stored_series(case, 64)
        rows.append(
            Row(
                {"case": name, "elements": "high-order", "against": "series"},
                tasks,
                partial(errors, case.box),
            )
        )
    return Study(
        name="references",
        title="The two truths",
        question="Can the high-order and the fitted elements be trusted as truths, and their "
        "estimates too?",
        method="The high-order elements aim at 1e-8 against exact solutions, and at 1e-7 against "
        "the series, which are cosine-Galerkin solutions of the paper's problems, computed "
        "outside this project to about 1e-9.",
        rows=rows,
        claims=[
            Claim(
                "the high-order elements agree with the independent series (L2 distance)",
                largest("l2_error", against="series"),
                high=1e-7,
            ),
            Claim(
                "the high-order elements agree with exact solutions (relative error)",
                largest("relative_error", against="exact", elements="high-order"),
                high=1e-8,
            ),
            *(
                Claim(
                    f"the {kind} elements' estimate covers their error (ratio)",
                    largest("error_over_estimate", against="exact", elements=kind),
                    high=1,
                )
                for kind in ("high-order", "fitted")
            ),
        ],
        shown="case elements against l2_error l2_uncertainty relative_error estimate",
        plot=_plot,
        finding=lambda t: (
            f"The largest relative error is {t.relative_error.max():.1e}, and no error exceeds "
            f"{t.error_over_estimate.max():.2f} of its estimate."
        ),
    )


def _plot(figure: Figure, table: pd.DataFrame, _: Fields) -> None:
    both = pd.concat(
        [
            table.assign(kind=table.elements + ", measured"),
            table.assign(kind=table.elements + ", estimated", relative_error=table.estimate),
        ]
    )
    axes = figure.subplots()
    figures.dots(axes, both, "case", "relative_error", "kind", floor=1e-16)
    figure.legend(loc="outside right upper")
