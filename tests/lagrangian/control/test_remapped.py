"""The remapped scheme's estimate, on inputs that could fool it."""

from itertools import islice

import jax.numpy as jnp
import numpy as np
import pytest
from scipy import integrate, optimize

import lagrangian as lg
import reference_fem
from lagrangian.control.clock import Clock
from lagrangian.control.tolerance import Search

from ..problems import X, assert_meets, line


def test_detail_far_beyond_the_first_runs_is_not_overlooked():
    solution = lg.solve(line(lambda x: 1 + 0.5 * np.cos(40 * np.pi * x)), [1e-4], tolerance=1e-5)
    assert_meets(solution, 1 + 0.5 * np.exp(-0.16 * np.pi**2) * np.cos(40 * np.pi * X), 1e-5)


def test_a_jump_off_the_grid_next_to_vacuum():
    solution = lg.solve(line(lambda x: 1.0 * (x < 0.3137)), [0.003], tolerance=1e-6)
    k = np.pi * np.arange(1, 200)
    exact = 0.3137 + np.cos(np.outer(X, k)) @ (2 * np.sin(0.3137 * k) / k * np.exp(-0.003 * k**2))
    assert_meets(solution, exact, 1e-6)
    assert solution.history["lifts"].any()


@pytest.mark.slow
def test_the_swinging_effect_of_a_block_does_not_end_the_runs_early():
    problem = line(
        lambda x: 1.0 * (abs(x - 0.58854079) < 0.18473978),
        potential=lambda x: 0.24043896 * jnp.cos(3 * np.pi * x),
    )
    reference = reference_fem.Problem(
        pressure=lambda u: u,
        initial=lambda x: 1.0 * (abs(x - 0.58854079) < 0.18473978),
        potential=lambda x: 0.24043896 * np.cos(3 * np.pi * x),
        domain=[(0, 1)],
    )
    times = [0.010205, 0.125655]
    exact = reference_fem.solve(reference, times, tolerance=1e-9).density(times[0], X[:, None])
    solution = lg.solve(problem, times, tolerance=3e-6)
    error = np.linalg.norm(solution.density(times[0], X) - exact) / np.linalg.norm(exact)
    assert error <= solution.error_estimate[0]


@pytest.mark.slow
def test_a_narrow_well_is_not_overlooked():
    def potential(x):
        return -0.5 * jnp.exp(-(((x - 0.47) / 0.02) ** 2))

    gibbs = np.exp(0.5 * np.exp(-(((X - 0.47) / 0.02) ** 2)))
    solution = lg.solve(line(lambda x: 1.0, potential=potential), [3], tolerance=1e-3)
    assert_meets(solution, gibbs / gibbs.mean(), 1e-3)


def test_vacuum_forms_against_a_wall():
    problem = line(lambda x: 1.0, lg.PowerLaw(2), potential=lambda x: 16 * x)
    assert_meets(lg.solve(problem, [2], tolerance=1e-2), np.maximum(4 - 8 * X, 0), 1e-2)


@pytest.mark.slow
def test_vacuum_forms_for_a_steeper_law():
    def rest(x, level):
        return np.sqrt(np.maximum(level - 30 * (x - 0.6) ** 2, 0) / 1.5)

    level = optimize.brentq(lambda c: integrate.trapezoid(rest(X, c), X) - 1, 1, 20)
    problem = line(lambda x: 1.0, lg.PowerLaw(3), potential=lambda x: 30 * (x - 0.6) ** 2)
    assert_meets(lg.solve(problem, [1], tolerance=5e-2), rest(X, level), 5e-2)


@pytest.mark.parametrize(
    "potential",
    [
        lambda x: jnp.cos(7 * np.pi * x),
        lambda x: 8 * x + 0.03 * jnp.exp(-(((x - 0.15) / 0.01) ** 2)),
    ],
    ids=["harmonics with gaps", "a ripple on a slope"],
)
@pytest.mark.slow
def test_fine_detail_of_the_potential_is_not_overlooked(potential):
    gibbs = np.exp(-np.array(potential(X), float))
    solution = lg.solve(line(lambda x: 1.0, potential=potential), [3], tolerance=1e-3)
    assert_meets(solution, gibbs / gibbs.mean(), 1e-3)


def test_a_thin_spike_keeps_its_mass():
    solution = lg.solve(line(lambda x: 1 + 100.0 * (abs(x - 0.44) < 0.002)), [2], tolerance=1e-3)
    assert_meets(solution, 1.4 + 0 * X, 1e-3)


@pytest.mark.slow
def test_harmonics_that_die_before_the_output_time_are_not_overlooked():
    problem = {
        "pressure": lambda u: u + u**3,
        "potential": lambda x: 1.8 * x,
        "initial": lambda x: 1 + 0.8 * np.sin(21.35 * x),
        "domain": [(0, 1)],
    }
    reference = reference_fem.solve_converged(
        reference_fem.Problem(**problem), [0.01], tolerance=1e-7
    )
    solution = lg.solve(lg.Problem(**problem), [0.01], tolerance=2e-5)
    assert_meets(solution, reference.density(0.01, X[:, None]), 2e-5)


@pytest.mark.slow
def test_runs_that_misplace_a_kink_alike_are_no_success():
    data = {
        "pressure": lg.PowerLaw(1),
        "potential": lambda x: 1.5823 * abs(x - 0.288064),
        "initial": lambda x: 0.2 + (abs(x - 0.68379) < 0.076325),
        "domain": [(0, 1)],
    }
    reference = reference_fem.solve(reference_fem.Problem(**data), [0.117], tolerance=1e-6)
    exact = reference.density(0.117, X)
    runs = Search(lg.Problem(**data), [0.035, 0.117], 2e-3, Clock()).every_scheme()
    for solution, estimate in islice(runs, 7):
        error = np.linalg.norm(solution.density(0.117, X) - exact) / np.linalg.norm(exact)
        assert error <= estimate[-1]
