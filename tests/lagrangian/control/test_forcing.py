"""A V that moves."""

import jax.numpy as jnp
import numpy as np
import pytest

import lagrangian as lg
from fokkerlab.case.casefile import built_in_case

from ..problems import WIDE_X, porous, spread


@pytest.mark.slow
def test_a_moving_potential_carries_a_bump_and_a_long_step_is_warned_of():
    problem = porous(
        lambda x: spread(x, 0, 1, 0),
        potential=lambda x, t: -x * 200 * jnp.exp(-(((t - 0.04) / 5e-4) ** 2)),
    )
    exact = spread(WIDE_X, 0.1 * np.sqrt(np.pi), 1, 0.05)
    assert lg.solve(problem, [0.05], tolerance=1e-4).density(0.05, WIDE_X) == pytest.approx(
        exact, abs=2e-4
    )
    with pytest.warns(lg.AccuracyWarning, match="changes within a step"):
        lg.solve(problem, [0.05], modes=2, basis="support", tau=0.025)


@pytest.mark.parametrize("settings", [{"order": 2}, {"order": 3, "remap": True}], ids=str)
def test_the_schemes_on_the_box_follow_a_moving_trap(settings):
    case = built_in_case("moving_trap", until=0.5)
    problem = lg.Problem(
        pressure=lg.PowerLaw(1),
        initial=case.problem.initial,
        potential=case.problem.potential,
        domain=[(-2.5, 3)],
    )
    solution = lg.solve(problem, [0.5], modes=32, tau=0.004, **settings)
    assert solution.density(0.5, WIDE_X) == pytest.approx(case.exact(WIDE_X, 0.5), abs=0.01)
