"""The claims that the witness agrees with an answer of ours."""

import numpy as np

from ...case.case import Case
from ..judging.claims import Claim, Claims
from ..measuring.witnessed import hear
from ..running.store import Result

METHOD = (
    "A reference from our own engines may share a mistake with the run. So the answer is also "
    "held against the witness, wherever that is fine enough to tell."
)


def of_answer(case: Case, run: Result, witness: Result, tolerance: float) -> Claims:
    """One claim on the density, and one on all observables. It names those that fail."""
    if "error" in run:
        return Claims()  # the other claims fail
    ratios, unchecked, _ = hear(case, run, witness, tolerance)
    claims = Claims()
    if unchecked:
        claims.unchecked.append(f"by the witness, which cannot tell: {'; '.join(unchecked)}")
    if "density" in ratios:
        subject = "the density"
        if witness["grows"]:
            subject += ", and does not find that the mass grows for ever"
        claims.made.append(_claim(subject, ratios.pop("density")))
    if ratios:
        wrong = ", ".join(f"`{name}`" for name, ratio in ratios.items() if not ratio <= 1)
        subject = f"the observables, including {wrong}" if wrong else "the observables"
        claims.made.append(_claim(subject, np.max(list(ratios.values()))))
    return claims


def _claim(subject: str, ratio: float) -> Claim:
    text = (
        f"The witness agrees with {subject} (measured: the largest distance beyond the uncertainty "
        "of the witness, divided by the error that the answer is allowed)"
    )
    return Claim(text, lambda _: ratio, high=1)
