"""The two kinds of accurate elements, held against exact and independently computed solutions."""

from functools import partial

import pandas as pd
from matplotlib.figure import Figure

from ..inputs.case import Case
from ..inputs.casefile import built_in_case
from ..judging.claims import Claim, largest
from ..judging.study import Fields, Study
from ..measuring.rows import Row, errors
from ..reporting import figures
from ..running import truths

_POINTS = {1: 256, 2: 32, 3: 10}  # by dimension
_FITTED = {1: 1e-5, 2: 1e-5, 3: 1e-4}  # the tolerance of the fitted elements, by dimension
_HIGH_ORDER = 1e-8  # the tolerance of the high-order elements
_AGAINST_SERIES = 1e-7  # theirs against the series, which are themselves good to only 1e-9
_SERIES = [("paper_diffusion", 0.01), ("paper_two_wells", 0.05)]  # each with its time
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


def _row_against_exact(case: Case, elements: str, tolerance: float) -> Row:
    points = _POINTS[case.dimension]
    tasks = truths.converged(case, points, tolerance, elements), truths.exact(case, points)
    labels = {"case": case.name, "elements": elements, "against": "exact"}
    return Row(labels, tasks, partial(errors, case.box))


def _row_against_series(case: Case) -> Row:
    tasks = truths.converged(case, 64, _AGAINST_SERIES), truths.stored_series(case, 64)
    labels = {"case": case.name, "elements": "high-order", "against": "series"}
    return Row(labels, tasks, partial(errors, case.box))


def _estimate_claim(elements: str) -> Claim:
    return Claim(
        f"the {elements} elements' estimate covers their error (ratio)",
        largest("error_over_estimate", against="exact", elements=elements),
        high=1,
    )


def declare(quick: bool) -> Study:
    rows = []
    for case in map(built_in_case, SMOOTH[:5] if quick else SMOOTH):
        rows.append(_row_against_exact(case, "high-order", _HIGH_ORDER))
        rows.append(_row_against_exact(case, "fitted", _FITTED[case.dimension]))
    for name, end in _SERIES[:1] if quick else _SERIES:
        rows.append(_row_against_series(built_in_case(name, until=end)))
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
                high=_AGAINST_SERIES,
            ),
            Claim(
                "the high-order elements agree with exact solutions (relative error)",
                largest("relative_error", against="exact", elements="high-order"),
                high=_HIGH_ORDER,
            ),
            _estimate_claim("high-order"),
            _estimate_claim("fitted"),
        ],
        shown="case elements against l2_error l2_uncertainty relative_error estimate",
        plot=_plot,
        finding=_finding,
    )


def _finding(table: pd.DataFrame) -> str:
    return (
        f"The largest relative error is {table.relative_error.max():.1e}, and no error exceeds "
        f"{table.error_over_estimate.max():.2f} of its estimate."
    )


def _plot(figure: Figure, table: pd.DataFrame, _: Fields) -> None:
    measured = table.assign(kind=table.elements + ", measured")
    estimated = table.assign(kind=table.elements + ", estimated", relative_error=table.estimate)
    both = pd.concat([measured, estimated])
    figures.dots(figure.subplots(), both, "case", "relative_error", "kind", floor=1e-16)
    figure.legend(loc="outside right upper")
