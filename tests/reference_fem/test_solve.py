"""The converged reference."""

import numpy as np
import pytest

import reference_fem as fem
from fokkerlab.case.casefile import built_in_case

from .solving import error


@pytest.mark.parametrize("name", ["heat_1d", "heat_3d", "rest_linear", "step"])
def test_converged_estimate_covers_the_true_error(name):
    case = built_in_case(name)
    solution = fem.solve_converged(case.reference_problem, case.times, tolerance=1e-7)
    assert error(case, solution) <= solution.error_estimate[-1] <= 1e-7


def test_converged_reference_finds_a_jump_off_the_grid():
    problem = fem.Problem(
        pressure=lambda u: u, initial=lambda x: 1.0 + (x < 0.3137), domain=[(0, 1)]
    )
    x, k = np.linspace(0, 1, 50), np.pi * np.arange(1, 60)
    exact = 1.3137 + np.cos(np.outer(x, k)) @ (2 * np.sin(0.3137 * k) / k * np.exp(-0.02 * k**2))
    assert fem.solve_converged(problem, [0.02]).density(0.02, x) == pytest.approx(exact, abs=1e-8)


@pytest.mark.slow
def test_converged_reference_refuses_a_sharp_front():
    problem = fem.Problem(
        pressure=lambda u: u**2, initial=lambda x: np.maximum(0.1 - x**2, 0), domain=[(-1, 1)]
    )
    with pytest.raises(fem.SolverError, match="`tolerance`"):
        fem.solve_converged(problem, [0.01], budget=2)
