"""What is asked of a ladder, whether it is of runs or of files."""

import numpy as np

from ...arrays import Array
from ...case.case import Case
from ..judging.claims import Claim
from ..measuring.observables import USELESS
from ..measuring.refinement import NOISE, SHARE, refine

MOST_UNEXPLAINED = 3  # an error may be so many times what the changes of its ladder predict
MOST_ERROR = 0.05  # relative, of the finest run: a wrong answer can have the right slope
_HIGHEST_ORDER = 10  # stands for any order that is too high to be found
# For the report, on the columns that the tables of both kinds of ladder have.
COLUMNS = {
    "change": "The relative L2 distance to the run before this one.",
    "order": "The order that the last two changes show.",
    "left": "The error that would be left if the changes went on shrinking at that order.",
}


def front_claim(order: float, least: float) -> Claim:
    """At a front, this takes the place of the claims on the order and on the limit."""
    text = (
        "The solution has a front, and the error against the reference falls with the expected "
        "order in the resolution (measured: the better of the orders from the two coarser runs to "
        "the finest)"
    )
    return Claim(text, lambda _: order, low=least)


def order_text(subject: str, expected: float, is_rounded: bool) -> str:
    """The claim on an order. If the values are coarsely rounded, it is about their `best_order`."""
    measured = "the order of the changes between them"
    if is_rounded:
        measured = "the highest order that their changes allow, given the rounding of their values"
    return (
        f"{subject} that is at least {SHARE:.0%} of the expected order {expected:g} (measured: "
        f"{measured})"
    )


def noise_of(rounding: float) -> float:
    """The change between two runs that says nothing, if each is rounded by this relative amount."""
    return max(NOISE, 2 * rounding)


def best_order(h: Array, changes: Array, rounding: float) -> float:
    """The highest order that the last two changes allow, if each run is rounded so."""
    coarse = changes[-2] + 2 * rounding
    fine = max(changes[-1] - 2 * rounding, 2 * NOISE, coarse * (h[-1] / h[-2]) ** _HIGHEST_ORDER)
    return float(refine(h[-3:], np.array([np.nan, coarse, fine])).order[-1])


def rounding_claims(rounding: float) -> list[Claim]:
    """None for values with enough digits, and else one that fails."""
    if not rounding > USELESS / 10:
        return []
    text = (
        "not verified: the values have too few digits to be judged, so write them with more "
        "(measured: their relative rounding)"
    )
    return [Claim(text, lambda _: rounding, high=USELESS / 10)]


def below_rounding(rounding: float) -> list[str]:
    """For the list of what is not checked."""
    if not rounding > NOISE:
        return []
    return [
        f"errors below {rounding:.0e}, since the solver's values are rounded by that relative "
        "amount"
    ]


def transport_column(case: Case) -> str:
    """The column of the distance of transport that is shown. In 3-D it is only linearised."""
    return "w2_error" if case.dimension <= 2 else "hminus1_error"
