"""The front scheme's estimate, on inputs that could fool it."""

import jax.numpy as jnp
import numpy as np
import pytest

import lagrangian as lg
from lagrangian.solve import on_support

from ..problems import X, assert_meets, line, porous, spread


def test_a_steep_front_is_not_misplaced():
    def barenblatt(x, t):
        return np.cbrt(np.maximum(0.075 * (0.0225 - (x - 0.6) ** 2 / t**0.4), 0)) / t**0.2

    solution = lg.solve(line(lambda x: barenblatt(x, 1), lg.PowerLaw(4)), [5], tolerance=2.5e-3)
    assert_meets(solution, barenblatt(X, 6), 2.5e-3)


def test_a_spike_on_a_bump_is_not_carried_along_unsmoothed():
    problem = porous(
        lambda x: spread(x, 0, 1, 0) * (1 + 0.02 * np.exp(-(((x - 0.31) / 0.004) ** 2)))
    )
    with pytest.raises(lg.ToleranceError):
        on_support(problem, [0.05], 2e-4, 1)


@pytest.mark.slow
def test_a_bump_does_not_pass_a_thin_barrier_unseen():
    """The barrier is ten times as high as h'(u), and holds most of the mass back."""
    problem = lg.Problem(
        pressure=lambda u: 1e-3 * u**2,
        potential=lambda x: -x + 0.02 * jnp.exp(-(((x - 0.5) / 3e-4) ** 2)),
        initial=lambda x: np.maximum(1 - ((x - 0.2) / 0.1) ** 2, 0),
        domain=[(0, 1)],
    )
    with pytest.raises(lg.ToleranceError):
        on_support(problem, [0.6], 1e-2, 4)
