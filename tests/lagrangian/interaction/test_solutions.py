"""Solutions under a kernel, against theory."""

import pickle

import numpy as np
import pytest

import lagrangian as lg
from lagrangian.interface import Clock, ExhaustedError, on_cells, on_support, reach
from lagrangian.schemes.particles import ParticleScheme
from lagrangian.space.basis import Basis
from lagrangian.variational.hessian import Hessian
from lagrangian.variational.step import Step, Trial

from ..problems import WIDE_X, porous, spread, wave


def relative_error(u, exact):
    return np.linalg.norm(u - exact) / np.linalg.norm(exact)


def assert_structure(solution):
    entropy = solution.history["entropy"]
    assert np.diff(entropy).max() <= 1e-13 * np.abs(entropy).max()
    assert np.ptp(solution.history["mass"]) == 0


@pytest.mark.parametrize(("d", "kernel"), [(1, lambda r: 3 * r), (2, lambda r: -np.exp(-4 * r**2))])
def test_the_hessian_of_a_step_is_the_derivative_of_its_gradient(d, kernel):
    problem = wave(d=d, interaction=kernel)
    scheme = ParticleScheme(problem._model, Basis("cosine", 4, problem.box), 1, 8, 2)
    sums = scheme.sums.move(scheme.particles.position)
    step = Step(scheme.model, sums, scheme.particles, 10.0, interaction=scheme._interaction)
    z, direction = 1e-5 * np.random.default_rng(1).normal(size=(2, 5**d)) * (np.arange(5**d) > 0)
    up, down = (Trial(step, z + h * direction) for h in (0.01, -0.01))
    slope = (up.gradient() - down.gradient()) / 0.02
    assert Hessian(Trial(step, z)) @ direction == pytest.approx(slope, rel=1e-5, abs=1e-12)
    assert Trial(step, z).gradient() @ direction == pytest.approx(
        (up.value - down.value) / 0.02, rel=1e-5
    )


@pytest.mark.parametrize("d", [1, 2, 3])
@pytest.mark.parametrize("order", [1, 2])
def test_a_small_wave_grows_at_the_rate_of_linear_theory(d, order):
    """On u = 1, the kernel −a cos kx gives the wave cos kx the rate k² (a/2 − P')."""
    problem = lg.Problem(
        pressure=lg.PowerLaw(1),
        interaction=lambda *s: -3 * np.cos(2 * np.pi * s[0]),
        initial=lambda *x: 1 + 1e-4 * np.cos(2 * np.pi * x[0]),
        domain=[(0, 1)] * d,
    )
    solution = lg.solve(problem, [0.01], modes=2, tau=0.0025, order=order)
    growth = (solution.density(0.01, np.zeros((1, d))).item() - 1) / 1e-4
    rate = 2 * np.pi**2
    expected = (1 - 0.0025 * rate) ** -4 if order == 1 else np.exp(0.01 * rate)
    assert growth == pytest.approx(expected, rel=5e-4)
    assert_structure(solution)


@pytest.mark.parametrize("d", [1, 2, pytest.param(3, marks=pytest.mark.slow)])
def test_a_quadratic_kernel_narrows_a_bump_about_its_centre(d):
    """Under u² and a r²/2, u = (1 − |x|²/R²)/R^d has (R^(d+2))' = (d + 2)(4 − aM R^(d+2))."""
    problem = lg.Problem(
        pressure=lg.PowerLaw(2),
        interaction=lambda r: 5 * r**2,
        initial=lambda *x: np.maximum(1 - sum((a - 0.3) ** 2 for a in x), 0),
        domain=[(-2, 2)] * d,
    )
    solution = lg.solve(problem, [0.03], tolerance=1e-4)
    pull = 10 * (4 / 3, np.pi / 2, 8 * np.pi / 15)[d - 1]
    radius = (4 / pull + (1 - 4 / pull) * np.exp(-(d + 2) * pull * 0.03)) ** (1 / (d + 2))
    points = np.random.default_rng(0).uniform(-0.7, 1.3, (2000, d))
    exact = np.maximum(1 - ((points - 0.3) ** 2).sum(axis=1) / radius**2, 0) / radius**d
    assert relative_error(solution.density(0.03, points), exact) <= solution.error_estimate <= 1e-4
    for name, value in (("mean_x", 0.3), ("variance_x", radius**2 / (d + 4))):
        assert abs(solution.observables[name] - value) <= solution.observable_errors[name] < 1e-3
    assert_structure(solution)


def test_a_polytrope_comes_to_rest_as_a_cosine():
    problem = lg.Problem(
        pressure=lg.PowerLaw(2, 0.5),
        interaction=lambda r: r / 2,
        initial=lambda x: np.maximum(1 - (x / 2.5) ** 2, 0),
        mass=1,
        domain=[(-4, 4)],
    )
    solution = pickle.loads(pickle.dumps(lg.solve(problem, [100], tolerance=1e-3)))
    exact = np.cos(np.minimum(np.abs(WIDE_X), np.pi / 2)) / 2
    assert relative_error(solution.density(100, WIDE_X), exact) <= solution.error_estimate <= 1e-3
    assert solution.history["entropy"][-1] == pytest.approx(np.pi / 8, rel=1e-6)
    assert_structure(solution)


def test_two_bumps_approach_at_the_speed_of_each_others_mass():
    """Under W = r, whatever their shapes. Their masses are 2/3 and 1/5."""
    problem = porous(
        lambda x: spread(x, -1, 0.5, 0) + 0.5 * spread(x, 1.2, 0.3, 0), interaction=lambda r: r
    )
    solution = lg.solve(problem, [0.05], modes=6, basis="support", step_tolerance=1e-6)
    middles = [front.mean() for front in solution.front(0.05)]
    assert middles == pytest.approx([-1 + 0.05 / 5, 1.2 - 0.05 * 2 / 3], abs=1e-9)
    assert_structure(solution)


@pytest.mark.slow
def test_a_kernel_narrower_than_the_particles_spacing_is_not_overlooked():
    """It acts as −δ, which halves P = u². Coarse runs feel nothing of it, and agree."""
    width = 0.02
    problem = porous(
        lambda x: spread(x, 0, 1, 0),
        interaction=lambda r: -np.exp(-((r / width) ** 2)) / (width * np.sqrt(np.pi)),
    )
    solution = lg.solve(problem, [0.1], tolerance=2e-2)
    assert relative_error(solution.density(0.1, WIDE_X), spread(WIDE_X, 0, 1, 0.05)) <= 2e-2


def test_fixed_settings_warn_of_a_kernel_that_the_particles_miss():
    problem = porous(lambda x: spread(x, 0, 1, 0), interaction=lambda r: -9 * np.exp(-400 * r**2))
    with pytest.warns(lg.AccuracyWarning, match="`interaction` is too narrow"):
        lg.solve(problem, [0.01], modes=2, tau=0.01, basis="support")


def on_a_hill(offset):
    """The kernel holds the bump in its shape, and its centre slides off as offset · exp(t)."""
    return lg.Problem(
        pressure=lg.PowerLaw(2, 13 / 12),
        interaction=lambda r: 2 * r**2,
        potential=lambda x: -(x**2) / 2,
        initial=lambda x: spread(x, offset, 1, 0),
        domain=[(-4, 4)],
    )


@pytest.mark.slow
def test_a_bump_that_slides_off_a_hill_is_followed():
    end = np.log(1e4)
    solution = lg.solve(on_a_hill(1e-4), [end], tolerance=3e-2)
    error = relative_error(solution.density(end, WIDE_X), spread(WIDE_X, 1, 1, 0))
    assert error <= solution.error_estimate <= 3e-2


def test_an_instability_that_grows_from_round_off_is_refused():
    with pytest.raises(lg.ToleranceError, match="unstable"):
        on_support(on_a_hill(1e-13), [np.log(1e13)], 1e-2, 60)


@pytest.mark.slow
def test_cells_that_all_slide_off_the_hill_early_do_not_agree():
    with pytest.raises(lg.ToleranceError, match="another course"):
        on_cells(on_a_hill(1e-13), [np.log(1e13)], 1e-2, 60, counted=True)


def test_cells_follow_a_seed_that_is_below_their_step_tolerance():
    solution = on_cells(on_a_hill(1e-5), [np.log(1e5)], 2e-2, 60, counted=True)
    assert solution.observables["mean_x"] == pytest.approx([1], abs=2e-3)


def test_a_counted_budget_is_charged_for_the_kernel_alike_in_every_solve():
    """A kernel that is zero changes nothing but the cost."""
    plain = porous(lambda x: spread(x, 0, 1, 0))
    coupled = porous(lambda x: spread(x, 0, 1, 0), interaction=lambda r: 0 * r)
    clocks = [Clock(counted=True) for _ in range(3)]
    for problem, clock in zip((plain, coupled, coupled), clocks):
        reach(problem, [0.02], 1e-2, clock)
    assert clocks[0].spent < clocks[1].spent == clocks[2].spent
    with pytest.raises(lg.ToleranceError) as caught:
        reach(coupled, [0.02], 1e-2, Clock(budget=clocks[0].spent, counted=True))
    assert isinstance(caught.value.reason, ExhaustedError)
