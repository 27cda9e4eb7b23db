"""The BDF formulas, against their tables for equal steps."""

import numpy as np
import pytest

from lagrangian.schemes import bdf


@pytest.mark.parametrize(
    ("length", "weights"),
    [(1, [1]), (2 / 3, [4 / 3, -1 / 3]), (6 / 11, [18 / 11, -9 / 11, 2 / 11])],
)
def test_equal_steps_give_the_usual_coefficients(length, weights):
    ages = 1.0 + np.arange(len(weights))
    assert bdf.euler_length(ages) == pytest.approx(length)
    assert length * bdf.extrapolation_weights(ages) / ages == pytest.approx(weights)
