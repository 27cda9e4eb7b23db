import numpy as np
import pytest

import reference_fem as fem
from reference_fem.data.law import Law
from studies.inputs.arrays import centres, mesh
from studies.inputs.casefile import built_in_case


def error(case, solution):
    points, time = mesh(centres(case.box, (500, 50, 15)[case.dimension - 1])), case.times[-1]
    exact = case.exact(*points.T, time)
    return np.linalg.norm(solution.density(time, points) - exact) / np.linalg.norm(exact)


def test_second_order_in_a_box_of_unequal_sides():
    case = built_in_case("heat_3d")
    runs = [
        fem.solve(case.reference_problem, case.times, nodes=n + 1, tau=0.2 / n**2) for n in (4, 8)
    ]
    coarse, fine = (error(case, run) for run in runs)
    assert np.log2(coarse / fine) == pytest.approx(2, abs=0.3)
    assert fine < 3e-3


def test_first_order_in_time_with_a_drift_into_the_wall():
    case = built_in_case("gravity")
    runs = [fem.solve(case.reference_problem, case.times, nodes=41, tau=0.2 / n) for n in (8, 16)]
    assert np.log2(error(case, runs[0]) / error(case, runs[1])) == pytest.approx(1, abs=0.1)
    assert np.ptp(runs[1].history["mass"]) < 1e-12


def test_negative_values_are_reported_and_kept():
    case = built_in_case("narrow_peak")
    with pytest.warns(fem.NegativeDensityWarning):
        solution = fem.solve(case.reference_problem, [1e-5], nodes=9, tau=1e-5)
    least = solution.density(1e-5, mesh([np.linspace(0, 1, 9)] * 2)).min()
    assert least == pytest.approx(solution.history["min_density"][-1])
    assert least < 0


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


def test_converged_reference_refuses_a_sharp_front():
    problem = fem.Problem(
        pressure=lambda u: u**2, initial=lambda x: np.maximum(0.1 - x**2, 0), domain=[(-1, 1)]
    )
    with pytest.raises(fem.SolverError, match="`tolerance`"):
        fem.solve_converged(problem, [0.01], budget=2)


@pytest.mark.parametrize(
    ("pressure", "entropy"),
    [
        (np.square, np.square),
        (lambda u: u, lambda u: u * np.log(u)),
        (np.sqrt, lambda u: -2 * u**0.5),
    ],
)
def test_entropy_density(pressure, entropy):
    u = np.geomspace(1e-3, 30, 20)
    assert Law(pressure, 3.0).entropy(u) == pytest.approx(entropy(u), rel=1e-8, abs=1e-8)


def test_a_jump_in_the_potential_is_refused_and_a_steep_slope_is_not():
    def run(potential):
        problem = fem.Problem(
            pressure=lambda u: u,
            potential=potential,
            initial=lambda x, y: 1,
            domain=[(0, 1), (0, 2)],
        )
        return fem.solve(problem, [0.01], nodes=9, tau=0.01)

    assert run(lambda x, y: 0.1 * np.tanh(1e4 * (y - 0.7))).history["min_density"].min() > 0
    with pytest.raises(ValueError, match=r"jumps near y = 0\.7:"):
        run(lambda x, y: x - y + 0.1 * (y > 0.7))
