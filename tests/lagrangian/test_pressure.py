"""The entropy of a pressure law."""

import numpy as np
import pytest

from lagrangian.pressure import make_law


@pytest.mark.parametrize(
    ("pressure", "entropy"),
    [
        (lambda u: u**2, lambda u: u),
        (lambda u: 3 * u + 7, lambda u: 3 * np.log(u)),
        (lambda u: u**0.5, lambda u: -2 * u**-0.5),
        (lambda u: u + u**2, lambda u: np.log(u) + u - 1),
    ],
)
def test_entropy_of_any_pressure(pressure, entropy):
    u = np.geomspace(1e-4, 1e3, 30)
    assert make_law(pressure, 2.5)(u)[2] == pytest.approx(entropy(u), rel=1e-9, abs=1e-6)
