"""What several of the built-in studies share."""

from fokkerlab.case.case import Case

FIRST_ORDER = (0.85, 1.15)  # the range in which a fitted order counts as 1


def span_of(case: Case) -> float:
    """The time from the start to the last output."""
    return case.times[-1] - case.start
