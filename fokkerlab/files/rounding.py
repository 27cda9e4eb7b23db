"""How much of each number was lost when it was stored.

That is read from the numbers themselves, so it holds for any format, and also after a conversion:
if all of them have six digits, they were printed so.
"""

from collections.abc import Callable

import numpy as np

from ..arrays import Array

_FEWEST_DIGITS = 3  # numbers with fewer, such as those of a step from 1 to 2, are meant exactly
_MOST_DIGITS = 13  # with more, the loss is below any other noise
_FEWEST_VALUES = 4  # so many different values do not all end early by chance
_SAMPLE = 2000  # values that are examined
_NEGLIGIBLE = (
    1e-30  # of the largest value: these are left out, as they underflow in single precision
)
_WHOLE = 1e-15  # relative: a multiple that is this near to a whole number is one


def half_units(values: Array) -> Array:
    """For each value, half a unit of its last stored place. It is 0 where nothing was lost.

    The values may have a fixed number of digits, as from %g; a fixed number of decimals, as from
    %.6f; or single precision, perhaps before they were printed.
    """
    sizes = np.abs(np.where(np.isfinite(values), values, 0))
    sample = np.unique(sizes[sizes > _NEGLIGIBLE * sizes.max(initial=0)])
    sample = sample[:: 1 + len(sample) // _SAMPLE]
    if len(sample) < _FEWEST_VALUES:
        return np.zeros(sizes.shape)
    largest = sizes.max()
    by_digits = _last_place(sample, _leading_place)
    by_decimals = _last_place(sample, lambda _: _leading_place(largest))

    def of_printing(numbers: Array) -> Array:
        return (
            np.maximum(by_digits * _leading_place(numbers), by_decimals * _leading_place(largest))
            / 2
        )

    with np.errstate(over="ignore", invalid="ignore"):
        # Single precision moves a number that was not stored so by 3e-8 of itself, on average.
        moved = np.abs(sample.astype(np.float32) - sample)
        is_single = (moved <= of_printing(sample) + _WHOLE * sample).all()
        of_storing = np.spacing(sizes.astype(np.float32)).astype(float) / 2
    return of_printing(sizes) + of_storing if is_single else of_printing(sizes)


def _leading_place(sizes: Array) -> Array:
    """The power of ten of each number's first digit; 0 for 0."""
    with np.errstate(divide="ignore"):
        return 10.0 ** np.floor(np.log10(sizes))


def _last_place(sample: Array, leading_place: Callable[[Array], Array]) -> float:
    """The coarsest unit of which all numbers are multiples, over their leading place; or else 0."""
    for digits in range(1, _MOST_DIGITS + 1):
        unit = 10.0 ** (1 - digits)
        multiples = sample / leading_place(sample) / unit
        if (np.abs(multiples - np.round(multiples)) <= _WHOLE * multiples).all():
            return unit if digits >= _FEWEST_DIGITS else 0.0
    return 0.0
