"""What is asked of a ladder in the resolution, whether it is of runs or of files."""

from ..inputs.case import Case
from ..judging.claims import Claim

MOST_UNEXPLAINED = 3  # an error may be so many times what the changes of its ladder predict
MOST_ERROR = 0.05  # relative, of the finest run: a wrong answer can have the right slope


def front_claim(order: float, least: float) -> Claim:
    """At a front, this takes the place of the claims on the order and on the limit."""
    text = "at the front, the true error falls with the expected order in the resolution"
    return Claim(text, lambda _: order, low=least)


def transport_column(case: Case) -> str:
    """The column of the distance of transport that is shown."""
    return "w2_error" if case.dimension == 1 else "hminus1_error"
