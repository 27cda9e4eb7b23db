"""Whether a ladder of runs can still reach its tolerance, by the order that it has shown."""

import numpy as np

from .functions import Array

_FAR = 10  # budgets that the tolerance would take, from which on it is given up
_PATIENCE = 1 / 100  # of the budget, before which nobody is waiting
_LEAST_POWER = 0.15  # a slower fall is no order, but a plateau that finer runs may leave
_MODEST = 1 / 4  # of the budget: what the tolerance that is named in its place should take


def out_of_reach(budget: float) -> str:
    """The cause, for a message."""
    return (
        f"at the order that the runs show, it would take far more than the budget of {budget:g} s"
    )


class Outlook:
    """The estimated error of each run, beside all the work up to it."""

    def __init__(self, tolerance: float) -> None:
        self._tolerance = tolerance
        self._work: list[float] = []
        self._errors: list[float] = []

    def add(self, work: float, error: float) -> None:
        if np.isfinite(error):
            self._work.append(work)
            self._errors.append(error)

    def is_hopeless(self, spent: float, budget: float) -> bool:
        """Whether even the fastest of the last falls of the error would need far more than the
        `budget`, of which the runs so far have `spent` a part."""
        powers = self._powers()
        if powers is None or spent < _PATIENCE * budget:
            return False
        needed = np.log(self._errors[-1] / self._tolerance) / powers.max()
        return bool(needed > np.log(_FAR * budget / spent))

    def within_reach(self, spent: float, budget: float) -> float:
        """A tolerance that the slowest of those falls would meet in a small part of the budget."""
        powers = self._powers()
        assert powers is not None
        error = 2 * self._errors[-1] * max(_MODEST * budget / spent, 1) ** -powers.min()
        digit = 10 ** np.floor(np.log10(error))
        return float(f"{np.ceil(error / digit) * digit:.0e}")

    def _powers(self) -> Array | None:
        """Those of the work with which the error has fallen lately; None unless they are steady."""
        if len(self._errors) < 3 or self._errors[-1] > 0.1:
            return None
        powers = -np.diff(np.log(self._errors[-3:])) / np.diff(np.log(self._work[-3:]))
        is_steady = powers.min() > max(_LEAST_POWER, powers.max() / 2)
        return powers if is_steady else None
