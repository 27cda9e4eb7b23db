"""Both kinds of accurate elements, against exact solutions of problems that could fool them."""

import subprocess
import sys

import numpy as np
import pytest
from scipy import integrate, special

import reference_fem as fem
from fokkerlab.arrays import centres, mesh

from .. import solving

BOTH = pytest.mark.parametrize("elements", ["high-order", "fitted"])
X = (np.arange(1000) + 0.5) / 1000


def line(initial=lambda x: 1.0, pressure=lambda u: u, domain=((0, 1),), **more):
    return fem.Problem(pressure=pressure, initial=initial, domain=domain, **more)


def assert_meets(solution, points, exact, tolerance):
    u = solution.density(solution.times[-1], points)
    error = np.linalg.norm(u - exact) / np.linalg.norm(exact)
    assert error <= max(solution.error_estimate[-1], 1e-9) <= tolerance
    assert u.min() >= 0


@BOTH
def test_a_narrow_start_in_a_wide_box(elements):
    problem = line(
        lambda x: np.exp(-((x - 3) ** 2) / 0.02), domain=[(-300, 300)], potential=lambda x: x**2 / 2
    )
    x, variance = np.linspace(-6, 8, 500), 1 - 0.99 * np.exp(-2)
    exact = np.exp(-((x - 3 / np.e) ** 2) / 2 / variance) * np.sqrt(0.01 / variance)
    assert_meets(fem.solve(problem, [1], tolerance=1e-6, elements=elements), x, exact, 1e-6)


@BOTH
@pytest.mark.parametrize("time", [50, 1e30, np.inf])
def test_a_kink_and_a_hidden_well_come_to_rest(elements, time):
    def potential(x):
        return 9 * abs(x - 0.3137) - 6 * np.exp(-(((x - 0.8) / 0.002) ** 2))

    total = integrate.quad(
        lambda x: np.exp(-potential(x)), 0, 1, points=[0.3137, 0.79, 0.8, 0.81], epsabs=1e-13
    )[0]
    solution = fem.solve(line(potential=potential), [time], tolerance=1e-6, elements=elements)
    assert_meets(solution, X, np.exp(-potential(X)) / total, 1e-6)
    assert np.diff(solution.history["entropy"]).max() <= 0


def test_round_off_is_refused_by_name_and_a_short_time_is_not():
    problem = line(
        lambda x: np.exp(-200 * (x + 1) ** 2),
        domain=[(-2, 2)],
        potential=lambda x: 60 * (x**2 - 1) ** 2,
    )
    assert fem.solve_converged(problem, [1e3], tolerance=1e-4).density(1e3, [1]) < 1e-9
    with pytest.raises(fem.SolverError, match="round-off"):
        fem.solve(problem, [1e30], tolerance=1e-2)


@BOTH
def test_a_start_from_a_point_beside_a_wall_in_the_plane(elements):
    problem = fem.Problem(
        pressure=lambda u: u,
        initial={"point": [0, 0.3]},
        domain=[(0, 1), (0, 1)],
        walls={"y": "absorbing"},
        mass=2,
    )
    points, k = mesh(centres(problem.box, 30)), np.pi * np.arange(1, 30)
    decay = 2 * np.exp(-0.03 * k**2)
    exact = (
        2
        * (1 + np.cos(np.outer(points[:, 0], k)) @ decay)
        * (np.sin(np.outer(points[:, 1], k)) @ (decay * np.sin(0.3 * k)))
    )
    solution = fem.solve(problem, [0.03], tolerance=1e-4, elements=elements)
    assert_meets(solution, points, exact, 1e-4)
    taken = 2 * (0.7 - (decay * np.sin(0.3 * k) / k).sum())
    assert solution.observables["absorbed_y_low"] == pytest.approx([taken], abs=2e-4)


def test_a_trap_in_three_dimensions():
    problem = fem.Problem(
        pressure=lambda u: u,
        initial=lambda x, y, z: np.exp(-((x - 1) ** 2 + y**2 + 2 * z**2) / 2),
        potential=lambda x, y, z: (x**2 + y**2 + 2 * z**2) / 2,
        domain=[(-5, 6), (-5, 5), (-4, 4)],
    )
    points = mesh(centres(problem.box, 12))
    exact = problem.initial(points[:, 0] + 1 - 1 / np.e, *points.T[1:])
    assert_meets(fem.solve(problem, [1], tolerance=1e-2), points, exact, 1e-2)


@pytest.mark.slow
@BOTH
def test_a_mobility_that_jumps_and_a_nonlinear_exit(elements):
    problem = line({"point": [0.5]}, walls="absorbing", mobility=lambda x: np.where(x < 0.5, 1, 3))
    observables = fem.solve(problem, [np.inf], tolerance=1e-6, elements=elements).observables
    assert (observables["exit_share_x_high"], observables["mean_exit_time"]) == pytest.approx(
        (0.75, 1 / 16)
    )
    # Without a drift, the centre of mass is a martingale under any P.
    problem = line(lambda x: x * (1 - x) ** 2, lambda u: u + 9 * u**2, walls="absorbing")
    observables = fem.solve(problem, [np.inf], tolerance=1e-4, elements=elements).observables
    assert observables["exit_share_x_high"] == pytest.approx(0.4, abs=1e-4)


@pytest.mark.slow
@BOTH
def test_a_square_pulse_between_the_output_times(elements):
    problem = line(
        lambda x: 1 + np.cos(2 * np.pi * x),
        lambda u: 0.01 * u,
        walls="periodic",
        potential=lambda x, t: -500 * x * (abs(t - 0.6) < 2.5e-4),
    )
    exact = 1 + np.exp(-0.04 * np.pi**2) * np.cos(2 * np.pi * (X - 0.25))
    assert_meets(fem.solve(problem, [1], tolerance=1e-3, elements=elements), X, exact, 1e-3)


def test_steady_states_of_a_degenerate_law():
    solution = fem.solve(
        line(pressure=np.square, potential=lambda x: 16 * x), [np.inf], tolerance=1e-7
    )
    assert_meets(solution, X, np.maximum(4 - 8 * X, 0), 1e-7)
    with pytest.raises(fem.SolverError, match="separate wells"):
        fem.solve(
            line(pressure=np.square, potential=lambda x: 9 * np.cos(4 * np.pi * x)),
            [np.inf],
            tolerance=1e-3,
        )


def test_the_rates_of_a_harmonic_well_and_of_a_steep_slope():
    for problem, rates in (
        (line(domain=[(-9, 9)], potential=lambda x: x**2), [2, 4, 6]),
        (line(potential=lambda x: 200 * x), 1e4 + (np.pi * np.arange(1, 4)) ** 2),
    ):
        found = fem.solve(problem, [np.inf], tolerance=1e-6).observables["relaxation_rates"]
        assert found == pytest.approx(rates, rel=1e-6)


@pytest.mark.slow
def test_the_fitted_elements_give_an_uncertainty_at_a_front():
    problem = line(lambda x: np.maximum(1 - (x / 0.3) ** 2, 0), np.square, [(-1, 1)])
    solution = fem.solve_fitted(problem, [0.02], tolerance=1e-9, budget=2)
    growth = (1 + 0.24 / 0.09) ** (1 / 3)
    assert solution.missed
    assert_meets(solution, X, np.maximum(1 - (X / 0.3 / growth) ** 2, 0) / growth, 1e-2)


def test_a_disc_is_solved_as_far_as_it_can_be_integrated():
    problem = fem.Problem(
        pressure=lambda u: u, initial=lambda x, y: 1.0 * (x**2 + y**2 < 0.09), domain=[(-1, 1)] * 2
    )
    solution = fem.solve(problem, [0.01], tolerance=3e-3)
    assert solution.density(0.01, [[0, 0]]) == pytest.approx(-special.expm1(-0.09 / 0.04), rel=3e-3)


def test_no_jax_is_imported():
    script = "import sys, fokkerlab; fokkerlab.solve('kramers'); assert 'jax' not in sys.modules"
    assert subprocess.run([sys.executable, "-c", script]).returncode == 0


def test_a_start_from_a_point_in_space_is_not_refined_towards():
    variance = "(1 - exp(-2*t))"
    case = solving.case_of(
        domain=[[-5, 5]] * 3,
        potential="(x^2 + y^2 + z^2)/2",
        initial="{ point = [1, 0, 0] }",
        exact=f"exp(-((x - exp(-t))^2 + y^2 + z^2)/(2*{variance}))/(2*pi*{variance})^1.5",
        times=[0.5],
    )
    solution = solving.solved(case, 1e-2, "high-order", budget=4)
    assert solving.error(case, solution) <= solution.error_estimate[-1]
