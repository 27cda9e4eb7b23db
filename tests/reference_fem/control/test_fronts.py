"""The reading of a front in the plane, and giving up early at one."""

import numpy as np
import pytest

import reference_fem as fem

from ..solving import case_of, solved

HALF_A_BUMP = case_of(
    domain=[[0, 6], [-6, 6]],
    pressure="u^3",
    initial=None,
    exact="max(1 - (x^2 + (y - 0.013)^2)/18/t^(1/3), 0)^(1/2)/t^(1/3)",
    start=1,
    times=[3],
)


def test_a_front_is_read_from_the_pressure():
    """Interpolating u on the same nodes leaves an error of 3.4e-3."""
    solution = solved(HALF_A_BUMP, 5e-3)
    x, y = np.meshgrid((np.arange(500) + 0.5) * 0.012, (np.arange(1000) + 0.5) * 0.012 - 6)
    u = solution.density(3, np.stack([x, y], axis=-1))
    exact = HALF_A_BUMP.exact(x, y, 3)
    assert np.linalg.norm(u - exact) / np.linalg.norm(exact) < 1.5e-3
    assert u.min() >= 0
    assert u.sum() * 0.012**2 == pytest.approx(6 * np.pi, rel=5e-5)


@pytest.mark.slow
def test_a_hopeless_tolerance_ends_early():
    with pytest.raises(fem.ToleranceError, match="would be met") as caught:
        solved(HALF_A_BUMP, 1e-6, budget=300)
    assert caught.value.solution.error_estimate < 0.1
