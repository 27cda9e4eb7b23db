"""The published scheme: its figures, its structure, its maps and its failures."""

import warnings

import jax
import jax.numpy as jnp
import numpy as np
import pytest

import lagrangian as lg
from lagrangian.pressure import make_law
from lagrangian.space.quadrature import adapted, gauss
from lagrangian.variational import newton
from studies.inputs.casefile import built_in_case


def wave(pressure=None, d=1, **more):
    def initial(*x):
        return 1 + 0.5 * np.cos(np.pi * x[0]) * np.cos(np.pi * x[-1])

    return lg.Problem(
        pressure=pressure or lg.PowerLaw(2), initial=initial, domain=[(0, 1)] * d, **more
    )


@pytest.mark.parametrize(("modes", "entropy"), [(4, 1.2636479201), (8, 1.2170179687)])
def test_entropy_of_the_papers_problem(modes, entropy):
    solution = lg.solve(built_in_case("paper_diffusion").problem, [0.01], modes=modes, tau=5e-4)
    assert solution.history["entropy"][-1] == pytest.approx(entropy, abs=1e-7)


@pytest.mark.parametrize("d", [1, 2, 3])
@pytest.mark.parametrize(
    "settings",
    [{}, {"order": 2}, {"basis": "polynomial"}, {"remap": True, "order": 3, "basis": "polynomial"}],
    ids=str,
)
def test_returned_density_has_the_mass_and_entropy_of_the_history(d, settings):
    problem = wave(d=d)
    solution = lg.solve(problem, [0.002], modes=(12, 6, 3)[d - 1], tau=1e-3, **settings)
    history, rule = solution.history, gauss(problem.box, 1, 14)
    u = solution.density(0.002, rule.points.T)
    assert u.min() > 0
    assert np.ptp(history["mass"]) < 1e-13
    assert np.diff(history["entropy"]).max() < 0
    assert rule.weights @ u == pytest.approx(history["mass"][0], abs=1e-5)
    assert rule.weights @ u**2 == pytest.approx(history["entropy"][-1], abs=1e-4)


def test_map_and_inverse_undo_each_other_and_every_time_is_hit():
    times, points = [0.0013, 0.005], np.random.default_rng(0).uniform(size=(5, 4, 2))
    solution = lg.solve(wave(d=2), times, modes=5, tau=1e-3)
    images = solution.map(0.005, points)
    assert set(times) <= set(solution.history["time"])
    assert np.diff(solution.history["time"]).max() <= 1e-3
    assert np.abs(images - points).max() > 1e-3
    assert solution.inverse_map(0.005, images) == pytest.approx(points, abs=1e-9)
    assert solution.trajectories(points)[[0, -1]] == pytest.approx(np.array([points, images]))
    with pytest.raises(ValueError, match="add it to `times`"):
        solution.density(0.002, points)
    with pytest.raises(ValueError, match="in the domain"):
        solution.density(0.005, points + 1)


def test_a_starting_map_gives_the_run_of_its_push_forward():
    common = {"pressure": lg.PowerLaw(2), "domain": [(0, 1)]}
    mapped = lg.Problem(reference=lambda x: 1.0, starting_map=lambda x: (x + x * x) / 2, **common)
    direct = lg.Problem(initial=lambda y: 2 / np.sqrt(1 + 8 * y), **common)
    x = np.linspace(0, 1, 9)
    first, second = (
        lg.solve(p, [0.01], modes=6, tau=2e-3, cells=40, gauss_points=4) for p in (mapped, direct)
    )
    assert first.density(0, x) == pytest.approx(2 / np.sqrt(1 + 8 * x))
    assert first.density(0.01, x) == pytest.approx(second.density(0.01, x), rel=1e-7)


@pytest.mark.parametrize(
    ("pressure", "entropy"),
    [
        (lambda u: u**2, lambda u: u),
        (lambda u: 3 * u + 7, lambda u: 3 * np.log(u)),
        (lambda u: u**0.5, lambda u: -2 * u**-0.5),
        (lambda u: u + u**2, lambda u: np.log(u) + u - 1),
    ],
)
def test_entropy_of_any_pressure(pressure, entropy):
    u = np.geomspace(1e-4, 1e3, 30)
    assert make_law(pressure, 2.5)(u)[2] == pytest.approx(entropy(u), rel=1e-9, abs=1e-6)


def test_adaptive_rule_finds_a_jump_and_admits_a_curved_one():
    box = np.array([(0.0, 1.0)] * 2)
    rule, values, error = adapted(lambda p: 1.0 + (p[0] < 0.3137), box, np.linspace(0, 1, 5), 1e-10)
    assert abs(rule.weights @ values / 1.3137 - 1) <= error <= 1e-10
    rule, values, error = adapted(
        lambda p: 1.0 * (np.hypot(*p) < 0.7), box, np.linspace(0, 1, 5), 1e-10
    )
    assert abs(rule.weights @ values / (np.pi * 0.49 / 4) - 1) <= error < 1e-3


def test_a_fold_in_a_drained_corner_is_a_warning():
    problem = lg.Problem(
        pressure=lg.PowerLaw(2),
        potential=lambda x, y: 5 * (x**2 + y**2),
        initial=lambda x, y: 1.0,
        domain=[(0, 1)] * 2,
    )
    with pytest.warns(lg.FoldWarning, match="nearly empty"):
        solution = lg.solve(problem, [0.1], modes=12, tau=2e-3)
    u = solution.density(0.1, 1 - gauss(problem.box / 4, 12, 1).points.T)
    assert solution.history["folds"].any()
    assert 0 <= u.min() <= u.max() < 1


def test_a_fold_through_mass_is_an_error():
    problem = wave(lg.PowerLaw(2, 1e-4), potential=lambda x: 40 * (x - 0.4) ** 2)
    with pytest.raises(lg.SolverError, match=r"folds where .* mass.*`modes`"):
        lg.solve(problem, [0.2], modes=8, tau=0.05, cells=9, gauss_points=1)


def test_newton_that_does_not_converge_raises(monkeypatch):
    monkeypatch.setattr(newton, "_MOST_ITERATIONS", 1)
    with pytest.raises(lg.SolverError, match=r"did not converge.*`tau`"):
        lg.solve(wave(), [0.1], modes=8, tau=0.1)


def test_the_global_precision_of_jax_is_left_alone():
    solution = lg.solve(wave(potential=lambda x: jnp.sin(x)), [0.01], modes=4, tau=0.01)
    assert solution.density(0.01, [0.5]).dtype == np.float64
    assert not jax.config.jax_enable_x64


@pytest.mark.parametrize(
    ("changes", "settings", "message"),
    [
        ({"initial": lambda x: x - 0.5}, {}, "not negative"),
        ({"pressure": lambda u: -u}, {}, "increasing"),
        ({"potential": lambda x: np.sin(x)}, {}, "jax.numpy"),
        ({"start": 1}, {}, "`times`"),
        ({}, {"modes": 2.5}, "`modes`"),
        ({}, {"order": 3}, "`order`"),
        ({}, {"tolerance": 1e-3}, "leave out"),
        ({"domain": [(0, 1)] * 3}, {"modes": 200}, "GB"),
    ],
)
def test_bad_input_names_its_cause(changes, settings, message):
    arguments = {"pressure": lg.PowerLaw(1), "initial": lambda x: 1 + x, "domain": [(0, 1)]}
    with pytest.raises(ValueError, match=message):
        lg.solve(lg.Problem(**arguments | changes), [0.1], **{"modes": 4, "tau": 0.1} | settings)


@pytest.mark.parametrize("order", [3, 5])
def test_high_orders_stay_stable_with_polynomials(order):
    case, points = built_in_case("gravity"), np.random.default_rng(0).uniform(size=(50, 2))
    settings = {"modes": 16, "tau": 4e-3, "basis": "polynomial", "remap": True, "order": order}
    u = lg.solve(case.problem, case.times, **settings).density(0.25, points)
    assert u == pytest.approx(case.exact(*points.T, 0.25), rel=1e-4)


@pytest.mark.slow
def test_particles_that_spread_too_far_never_give_a_wrong_answer_in_silence():
    problem = lg.Problem(
        pressure=lg.PowerLaw(1), potential=lambda x: 3 * x, initial=lambda x: 1, domain=[(0, 1)]
    )
    x = np.linspace(0.02, 0.98, 200)
    with warnings.catch_warnings():
        warnings.simplefilter("error", UserWarning)
        with pytest.raises((UserWarning, lg.SolverError), match=r"`cells`|folds"):
            lg.solve(problem, [1], modes=16, tau=0.002)
        cured = lg.solve(problem, [1], modes=16, tau=0.01, cells=128)
    assert cured.density(1, x) == pytest.approx(3 * np.exp(-3 * x) / (1 - np.exp(-3)), abs=0.03)
