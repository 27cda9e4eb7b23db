"""What the digits of a file have lost."""

import numpy as np
import pytest

from fokkerlab.files.rounding import half_units

VALUES = 30 * np.exp(-np.linspace(0, 9, 200))


def printed(form, values=VALUES):
    return np.array([float(form % value) for value in values])


@pytest.mark.parametrize(
    "stored",
    [
        printed("%g"),
        printed("%.6f"),
        printed("%.3e"),
        printed("%.10f"),
        VALUES.astype(np.float32).astype(float),
        printed("%.9g", VALUES.astype(np.float32)),
    ],
)
def test_the_loss_is_covered_and_not_overstated(stored):
    shares = np.abs(stored - VALUES) / half_units(stored)
    assert 0.8 < shares.max() <= 1 + 1e-4


@pytest.mark.parametrize(
    "values",
    [VALUES, printed("%.18e"), np.repeat([1.0, 2.0], 9), np.arange(1, 9) / 10, np.zeros(9)],
)
def test_full_digits_and_round_numbers_have_lost_nothing(values):
    assert not half_units(values).any()
