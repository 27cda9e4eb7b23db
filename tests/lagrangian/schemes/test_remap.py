"""The remapped scheme at fixed settings: its stability and its order."""

import numpy as np
import pytest

import lagrangian as lg
from fokkerlab.case.casefile import built_in_case

from ..problems import X, line


@pytest.mark.parametrize(
    "settings", [{"step_tolerance": 1e-7}, {"order": 2, "tau": 4e-3}], ids=["order 5", "order 2"]
)
@pytest.mark.slow
def test_high_polynomial_degrees_do_not_grow_in_the_corners(settings):
    problem = lg.Problem(
        pressure=lg.PowerLaw(1),
        potential=lambda x, y: x - y,
        initial=lambda x, y: np.exp(y - x) + 0.3 * np.sin(5 * x * y),
        domain=[(0, 1), (0, 1)],
        mass=1,
    )
    solution = lg.solve(problem, [2], modes=32, basis="polynomial", remap=True, **settings)
    points = np.array([(0, 0), (0, 1), (1, 0), (1, 1), (0.5, 0.5)])
    gibbs = np.exp(points @ [-1, 1]) / (np.e - 1) / (1 - 1 / np.e)
    assert solution.density(2, points) == pytest.approx(gibbs, abs=1e-5)
    assert solution.history["rejected_steps"].sum() < 10


@pytest.mark.parametrize("order", [3, 5])
def test_high_orders_stay_stable_with_polynomials(order):
    case, points = built_in_case("gravity"), np.random.default_rng(0).uniform(size=(50, 2))
    settings = {"modes": 16, "tau": 4e-3, "basis": "polynomial", "remap": True, "order": order}
    u = lg.solve(case.problem, case.times, **settings).density(0.25, points)
    assert u == pytest.approx(case.exact(*points.T, 0.25), rel=1e-4)


def test_data_are_integrated_against_high_degrees_up_to_the_walls():
    problem = line(lambda x: 2 + np.cos(np.pi * x))
    solution = lg.solve(problem, [1e-14], modes=400, tau=1e-14, basis="polynomial", remap=True)
    assert solution.density(1e-14, [0, 0.5, 1]) == pytest.approx([3, 2, 1], abs=1e-7)


@pytest.mark.parametrize("steps", [30, 32, 34])
def test_noise_in_the_first_short_steps_does_not_lower_the_order(steps):
    problem = line(lambda x: 1 + 0.5 * np.cos(np.pi * x))
    solution = lg.solve(problem, [0.1], modes=20, tau=0.1 / steps, order=5, remap=True)
    exact = 1 + 0.5 * np.exp(-0.1 * np.pi**2) * np.cos(np.pi * X)
    assert solution.density(0.1, X) == pytest.approx(exact, abs=(np.pi**2 * 0.1 / steps) ** 5)
