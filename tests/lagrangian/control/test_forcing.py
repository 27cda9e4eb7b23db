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


def test_the_estimate_of_a_bump_covers_the_steps_that_a_pulse_imposes_on_every_run():
    problem = lg.Problem(
        pressure=lg.PowerLaw(2),
        initial=lambda x: np.maximum(1 - x**2 / 12, 0),
        domain=[(-12, 12)],
        potential=lambda x, t: -100 * x * jnp.exp(-(((t - 0.61) / 0.01) ** 2)),
    )
    solution = lg.solve(problem, [1], tolerance=1e-4)
    x = np.linspace(-12, 12, 4001)
    exact = np.maximum(1 - (x - np.sqrt(np.pi)) ** 2 / 12 / 2 ** (2 / 3), 0) / 2 ** (1 / 3)
    error = np.linalg.norm(solution.density(1, x) - exact) / np.linalg.norm(exact)
    assert error <= solution.error_estimate[-1]
