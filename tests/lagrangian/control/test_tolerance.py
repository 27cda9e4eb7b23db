"""How the tolerance mode ends when it cannot deliver."""

import jax.numpy as jnp
import numpy as np
import pytest

import lagrangian as lg

from ..problems import X, line


def test_a_miss_raises_and_keeps_the_marked_result():
    with pytest.raises(lg.ToleranceError, match=r"was missed.*round-off") as caught:
        lg.solve(line(lambda x: 2 + np.cos(np.pi * x)), [0.01], tolerance=1e-15)
    kept = caught.value.solution
    assert kept.missed
    assert kept.density(0.01, X) == pytest.approx(
        2 + np.exp(-0.01 * np.pi**2) * np.cos(np.pi * X), 1e-9
    )


def test_the_budget_ends_a_run():
    with pytest.raises(lg.ToleranceError, match="`budget`"):
        lg.solve(line(lambda x: 1 + x), [0.01], tolerance=1e-6, budget=1e-9)


def test_a_pole_of_the_pressure_is_refused_by_name():
    problem = line(lambda x: 0.8, lambda u: -jnp.log(1 - u), potential=lambda x: 20 * x)
    with pytest.raises(lg.ToleranceError, match=r"`pressure`|`budget`"):
        lg.solve(problem, [1], tolerance=1e-3, budget=3)
