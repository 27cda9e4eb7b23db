"""The tolerance mode and the safeguards, on inputs that could fool them."""

from collections import Counter
from itertools import islice

import jax.numpy as jnp
import numpy as np
import pytest
from scipy import integrate, optimize

import lagrangian as lg
import reference_fem
from lagrangian.control.clock import Clock
from lagrangian.control.remapped import remapped_runs
from lagrangian.schemes.safeguards import Safeguards
from lagrangian.space.basis import Basis

X = (np.arange(2000) + 0.5) / 2000


def line(initial, pressure=None, **more):
    return lg.Problem(pressure=pressure or lg.PowerLaw(1), initial=initial, domain=[(0, 1)], **more)


def assert_meets(solution, exact, tolerance):
    u = solution.density(solution.times[-1], X)
    assert np.linalg.norm(u - exact) / np.linalg.norm(exact) <= tolerance
    assert solution.error_estimate[-1] <= tolerance
    assert u.min() >= 0
    entropy, mass = solution.history["entropy"], solution.history["mass"]
    assert np.ptp(mass) <= 1e-12 * mass[0]
    assert np.diff(entropy).max() <= 1e-13 * np.abs(entropy).max()


def test_detail_far_beyond_the_first_runs_is_not_overlooked():
    solution = lg.solve(line(lambda x: 1 + 0.5 * np.cos(40 * np.pi * x)), [1e-4], tolerance=1e-5)
    assert_meets(solution, 1 + 0.5 * np.exp(-0.16 * np.pi**2) * np.cos(40 * np.pi * X), 1e-5)


def test_a_jump_off_the_grid_next_to_vacuum():
    solution = lg.solve(line(lambda x: 1.0 * (x < 0.3137)), [0.003], tolerance=1e-6)
    k = np.pi * np.arange(1, 200)
    exact = 0.3137 + np.cos(np.outer(X, k)) @ (2 * np.sin(0.3137 * k) / k * np.exp(-0.003 * k**2))
    assert_meets(solution, exact, 1e-6)
    assert solution.history["lifts"].any()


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


@pytest.mark.parametrize("settings", [{"tolerance": 1e-6}, {"modes": 8, "tau": 0.01}], ids=str)
def test_results_do_not_depend_on_units(settings):
    def run(length, diffusivity, size):
        problem = lg.Problem(
            pressure=lambda u: diffusivity * (u + u**2 / size),
            potential=lambda x: diffusivity * x / length,
            initial=lambda x: size * (2 + np.cos(np.pi * x / length)),
            domain=[(0, length)],
        )
        unit = length**2 / diffusivity
        scaled = {k: v * unit if k == "tau" else v for k, v in settings.items()}
        return lg.solve(problem, [0.05 * unit], **scaled).density(0.05 * unit, X * length) / size

    assert run(1e-6, 1e-14, 1e18) == pytest.approx(run(1, 1, 1), rel=1e-7)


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


def test_safeguards_mend_sign_and_entropy_and_are_counted():
    problem, counts = line(lambda x: 1.0), Counter()
    safeguards = Safeguards(problem._model, Basis("cosine", 40, problem.box))
    first = safeguards.admit(np.r_[1, 0.8, np.zeros(39)], counts).density(X[None])
    assert counts == {"positivity_safeguards": 1}
    second = safeguards.admit(np.r_[1, 0.81, np.zeros(39)], counts).density(X[None])
    assert counts == {"positivity_safeguards": 2, "entropy_safeguards": 1}
    assert min(first.min(), second.min()) == 0
    assert [first.mean(), second.mean()] == pytest.approx([1, 1], abs=1e-4)
    entropies = [np.mean(u * np.log(u + 1e-300)) for u in (first, second)]
    assert entropies[0] - 0.01 < entropies[1] < entropies[0]


def test_a_coarse_remapped_run_warns_of_its_safeguard_and_has_no_map():
    with pytest.warns(lg.AccuracyWarning, match="`modes`"):
        solution = lg.solve(line(lambda x: 1.0 * (x < 0.3)), [1e-5], modes=6, tau=1e-5, remap=True)
    with pytest.raises(ValueError, match="no map"):
        solution.map(1e-5, X)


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


def test_a_jump_in_the_potential_is_refused():
    with pytest.raises(ValueError, match="`potential` jumps near"):
        lg.solve(line(lambda x: 1.0, potential=lambda x: x + 0.1 * (x > 0.3)), [1], tolerance=1e-3)


def test_the_entropy_safeguard_does_not_run_ahead_of_the_solution():
    """As the ripples of a jump fade, the entropy of the cut series rises for many steps."""
    problem, k = line(lambda x: 1.0 * (x < 0.3137)), np.pi * np.arange(1, 200)
    solution = lg.solve(problem, [0.003], modes=40, remap=True, step_tolerance=1e-8)
    exact = 0.3137 + np.cos(np.outer(X, k)) @ (2 * np.sin(0.3137 * k) / k * np.exp(-0.003 * k**2))
    assert solution.history["entropy_safeguards"].sum() > 10
    assert solution.density(0.003, X) == pytest.approx(exact, abs=1e-5)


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


def test_harmonics_that_die_before_the_output_time_are_not_overlooked():
    problem = {
        "pressure": lambda u: u + u**3,
        "potential": lambda x: 1.8 * x,
        "initial": lambda x: 1 + 0.8 * np.sin(21.35 * x),
        "domain": [(0, 1)],
    }
    truth = reference_fem.solve_converged(reference_fem.Problem(**problem), [0.01], tolerance=1e-7)
    solution = lg.solve(lg.Problem(**problem), [0.01], tolerance=2e-5)
    assert_meets(solution, truth.density(0.01, X[:, None]), 2e-5)


def test_data_are_integrated_against_high_degrees_up_to_the_walls():
    problem = line(lambda x: 2 + np.cos(np.pi * x))
    solution = lg.solve(problem, [1e-14], modes=400, tau=1e-14, basis="polynomial", remap=True)
    assert solution.density(1e-14, [0, 0.5, 1]) == pytest.approx([3, 2, 1], abs=1e-7)


def test_a_pole_of_the_pressure_is_refused_by_name():
    problem = line(lambda x: 0.8, lambda u: -jnp.log(1 - u), potential=lambda x: 20 * x)
    with pytest.raises(lg.ToleranceError, match=r"`pressure`|`budget`"):
        lg.solve(problem, [1], tolerance=1e-3, budget=3)


def tilted_wells():
    return {
        "potential": lambda x: (4 * (x - 0.5) ** 2 / 0.36 - 1) ** 2 + 0.6 * x,
        "initial": lambda x: np.exp(-400 * (x - 0.8) ** 2),
        "domain": [(0, 1)],
    }


@pytest.mark.slow
def test_the_flux_over_a_barrier_meets_its_tolerance():
    problem = reference_fem.Problem(pressure=lambda u: 0.2 * u, **tilted_wells())
    truth = reference_fem.solve_converged(problem, [0.75], tolerance=1e-5)
    problem = lg.Problem(pressure=lg.PowerLaw(1, 0.2), **tilted_wells())
    assert_meets(lg.solve(problem, [0.75], tolerance=2e-3), truth.density(0.75, X[:, None]), 2e-3)
    with pytest.warns(lg.AccuracyWarning) as caught:
        lg.solve(problem, [0.75], modes=48, tau=0.025, remap=True)
    assert any("long for the drift" in str(warning.message) for warning in caught)


def test_a_steep_front_is_not_misplaced():
    def barenblatt(x, t):
        return np.cbrt(np.maximum(0.075 * (0.0225 - (x - 0.6) ** 2 / t**0.4), 0)) / t**0.2

    solution = lg.solve(line(lambda x: barenblatt(x, 1), lg.PowerLaw(4)), [5], tolerance=2.5e-3)
    assert_meets(solution, barenblatt(X, 6), 2.5e-3)


@pytest.mark.parametrize("steps", [30, 32, 34])
def test_noise_in_the_first_short_steps_does_not_lower_the_order(steps):
    problem = line(lambda x: 1 + 0.5 * np.cos(np.pi * x))
    solution = lg.solve(problem, [0.1], modes=20, tau=0.1 / steps, order=5, remap=True)
    exact = 1 + 0.5 * np.exp(-0.1 * np.pi**2) * np.cos(np.pi * X)
    assert solution.density(0.1, X) == pytest.approx(exact, abs=(np.pi**2 * 0.1 / steps) ** 5)


def test_runs_that_misplace_a_kink_alike_are_no_success():
    data = {
        "pressure": lg.PowerLaw(1),
        "potential": lambda x: 1.5823 * abs(x - 0.288064),
        "initial": lambda x: 0.2 + (abs(x - 0.68379) < 0.076325),
        "domain": [(0, 1)],
    }
    truth = reference_fem.solve(reference_fem.Problem(**data), [0.117], tolerance=1e-6)
    exact, clock = truth.density(0.117, X), Clock(lambda fraction: None)
    runs = remapped_runs(lg.Problem(**data)._model, np.array([0.035, 0.117]), 2e-3, clock)
    for solution, estimate in islice(runs, 7):
        error = np.linalg.norm(solution.density(0.117, X) - exact) / np.linalg.norm(exact)
        assert error <= estimate[-1]
