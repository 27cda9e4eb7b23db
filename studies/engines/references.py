"""The two kinds of accurate elements, held against exact and independently computed solutions."""

from functools import partial

import pandas as pd
from matplotlib.figure import Figure

from fokkerlab.case.case import Case
from fokkerlab.case.casefile import built_in_case
from fokkerlab.checking import references
from fokkerlab.checking.judging.claims import Claim, largest
from fokkerlab.checking.judging.study import Fields, Study
from fokkerlab.checking.measuring.rows import Row, errors
from fokkerlab.checking.report import plots

from ..series import stored_series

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
    tasks = references.converged(case, points, tolerance, elements), references.exact(case, points)
    labels = {"case": case.name, "elements": elements, "against": "exact"}
    return Row(labels, tasks, partial(errors, case.box))


def _row_against_series(case: Case) -> Row:
    tasks = references.converged(case, 64, _AGAINST_SERIES), stored_series(case, 64)
    labels = {"case": case.name, "elements": "high-order", "against": "series"}
    return Row(labels, tasks, partial(errors, case.box))


def _estimate_claim(elements: str) -> Claim:
    return Claim(
        f"The error of the {elements} elements is never above their own estimate of it (measured: "
        "the largest ratio of the error to the estimate)",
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
        title="Can the references be trusted?",
        question=(
            "Where no exact solution is known, the other studies measure errors against the "
            "high-order or the fitted elements. So we test these two on problems whose solutions "
            "are known. Are they accurate, and is their true error below their own estimate of it?"
        ),
        method=(
            "Where a case has an exact solution, we ask the high-order elements for a tolerance "
            f"of 1e-8, and the fitted elements for {_FITTED[1]:g}, or {_FITTED[3]:g} in 3-D.\n\n"
            "The paper's two problems have no exact solution. For them we have cosine series, "
            "which were computed outside this project by a Galerkin method, and are accurate to "
            "about 1e-9. There we ask the high-order elements for 1e-7."
        ),
        rows=rows,
        claims=[
            Claim(
                "On the paper's problems, the high-order elements agree with independently "
                "computed cosine series (measured: the largest L2 distance)",
                largest("l2_error", against="series"),
                high=_AGAINST_SERIES,
            ),
            Claim(
                "The high-order elements agree with the exact solutions (measured: the largest "
                "relative L2 error)",
                largest("relative_error", against="exact", elements="high-order"),
                high=_HIGH_ORDER,
            ),
            _estimate_claim("high-order"),
            _estimate_claim("fitted"),
        ],
        shown="case elements against l2_error l2_uncertainty relative_error estimate",
        columns={
            "elements": "The kind of finite elements that is tested.",
            "against": "The reference: an exact solution, or an independent cosine series.",
        },
        plot=_plot,
        caption=(
            "For each case and each kind of element, the measured error should lie to the left of "
            "the estimated one."
        ),
        finding=_finding,
    )


def _finding(table: pd.DataFrame) -> str:
    return (
        f"Over {len(table)} runs of the two kinds of element, the largest relative error is "
        f"{table.relative_error.max():.1e}. No error is more than "
        f"{table.error_over_estimate.max():.2f} times the solver's own estimate of it."
    )


def _plot(figure: Figure, table: pd.DataFrame, _: Fields) -> None:
    measured = table.assign(kind=table.elements + ", measured")
    estimated = table.assign(kind=table.elements + ", estimated", relative_error=table.estimate)
    both = pd.concat([measured, estimated])
    plots.dots(figure.subplots(), both, "case", "relative_error", "kind", floor=1e-16)
    figure.legend(loc="outside right upper")
