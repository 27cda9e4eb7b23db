"""A solution's observables as lines of text, with only the digits that are known."""

from collections.abc import Sequence
from decimal import ROUND_CEILING, Context, Decimal
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

_LONGEST_LIST = 12  # a longer one is abridged
_KEPT_AT_EACH_END = 3  # of an abridged list
_MOST_DIGITS = 15  # a double holds no more
_DIGITS_WITHOUT_ESTIMATE = 8  # for a solver that estimates no errors
_DIGITS_WITH_UNKNOWN_ERROR = 2  # the size of the value, and no more


def observable_lines(solution: Any) -> list[str]:
    """A line for each observable: `name: value ± error`, or `name: [a, b] ± [c, d]`."""
    errors = getattr(solution, "observable_errors", {})
    lines = []
    for name, values in solution.observables.items():
        if name == "relaxation_rate_errors" and "relaxation_rates" in errors:
            continue  # they stand beside the rates
        lines.append(f"{name}: {with_errors(values, errors.get(name))}")
    return lines


def with_errors(values: ArrayLike, errors: ArrayLike | None) -> str:
    """A number or a list, and then its absolute errors if it has any."""
    is_list = np.ndim(values) > 0
    numbers = np.ravel(values).tolist()
    if errors is None:
        return _joined([f"{value:.{_DIGITS_WITHOUT_ESTIMATE}g}" for value in numbers], is_list)
    bounds = [_rounded_up(error) for error in np.ravel(errors).tolist()]
    known = [_known_digits(value, bound) for value, bound in zip(numbers, bounds, strict=True)]
    margins = [f"{bound:.0e}" if bound else "0" for bound in bounds]
    return f"{_joined(known, is_list)} ± {_joined(margins, is_list)}"


def _rounded_up(error: float) -> float:
    """The error to one digit, and never smaller than it was."""
    # Through its text, since the double that is nearest to 3e-4 may lie just above that.
    return float(Context(prec=1, rounding=ROUND_CEILING).create_decimal(f"{error:.12g}"))


def _known_digits(value: float, error: float) -> str:
    """The value, rounded at the place of the error's digit."""
    if not (np.isfinite(value) and np.isfinite(error)):
        return f"{value:.{_DIGITS_WITH_UNKNOWN_ERROR}g}"
    if error == 0:
        return f"{value:.{_MOST_DIGITS}g}"
    if abs(value) < error:
        return "0"
    digits = min(_exponent(value) - _exponent(error) + 1, _MOST_DIGITS)
    # The flag # keeps the zeros at the end, which are known digits. It also keeps a bare point.
    return f"{value:#.{digits}g}".replace(".e", "e").removesuffix(".")


def _exponent(number: float) -> int:
    """The power of ten of a number's first digit."""
    return Decimal(repr(number)).adjusted()


def _joined(texts: Sequence[str], is_list: bool) -> str:
    if not is_list:
        return texts[0]
    if len(texts) > _LONGEST_LIST:
        texts = [*texts[:_KEPT_AT_EACH_END], "...", *texts[-_KEPT_AT_EACH_END:]]
    return "[" + ", ".join(texts) + "]"
