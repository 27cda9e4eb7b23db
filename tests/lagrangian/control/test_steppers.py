"""The rule that fits τ to an output interval."""

import numpy as np
import pytest

from lagrangian.control.steppers import fitted_step


@pytest.mark.parametrize(
    ("interval", "tau", "step"), [(1, 0.3, 0.25), (0.1 + 0.2, 0.1, 0.1), (1, 7, 1), (1, np.inf, 1)]
)
def test_whole_steps_fill_an_interval(interval, tau, step):
    assert fitted_step(interval, tau) == pytest.approx(step)
