"""The basis that moves with the support, and a V that moves."""

import jax.numpy as jnp
import numpy as np
import pytest

import lagrangian as lg
from lagrangian.solve import on_support
from studies.builtin.barenblatt_steps import barenblatt
from studies.inputs.arrays import centres, mesh
from studies.inputs.casefile import built_in_case

X = np.linspace(-2, 2, 801)


def caps(initial, **more):
    return lg.Problem(pressure=lg.PowerLaw(2), initial=initial, domain=[(-2, 2)], **more)


def spread(x, centre, radius, time):
    """The Barenblatt profile of height 1 and this radius at the time 0."""
    growth = (1 + 12 * time / radius**2) ** (1 / 3)
    return np.maximum(1 - ((x - centre) / radius / growth) ** 2, 0) / growth


@pytest.mark.parametrize(("d", "m", "tolerance"), [(1, 1.5, 1e-8), (2, 4, 1e-5), (3, 2, 1e-3)])
def test_barenblatt_profiles_and_their_fronts(d, m, tolerance):
    case = barenblatt(d, m, 2.0)
    solution, (end,) = lg.solve(case.problem, case.times, tolerance=tolerance), case.times
    points = mesh(centres(case.box, (500, 50, 14)[d - 1]))
    exact = case.exact(*points.T, end)
    assert np.linalg.norm(solution.density(end, points) - exact) <= tolerance * np.linalg.norm(
        exact
    )
    (first,), (last,) = solution.front(case.start), solution.front(end)
    assert last == pytest.approx(
        first * (end / case.start) ** (1 / (d * (m - 1) + 2)), abs=tolerance
    )
    assert np.diff(solution.history["entropy"]).max() < 0
    assert np.ptp(solution.history["mass"]) == 0


def test_separate_pieces_until_they_meet():
    problem = caps(lambda x: spread(x, -0.6, 0.3, 0) + spread(x, 0.5, 0.2, 0))
    solution = lg.solve(problem, [0.02], tolerance=1e-6)
    assert solution.density(0.02, X) == pytest.approx(
        spread(X, -0.6, 0.3, 0.02) + spread(X, 0.5, 0.2, 0.02), abs=1e-6
    )
    assert solution.inverse_map(0.02, solution.map(0.02, X[:250])) == pytest.approx(
        X[:250], abs=1e-8
    )
    with pytest.raises(lg.SolverError, match="two fronts meet"):
        lg.solve(problem, [0.1], modes=2, basis="support", tau=0.01)
    with pytest.raises(lg.SolverError, match="meets a wall"):
        lg.solve(caps(lambda x: spread(x, 1.5, 0.3, 0)), [1], modes=2, basis="support", tau=0.01)


@pytest.mark.parametrize("order", [1, 2, 4])
def test_the_order_in_time(order):
    problem, exact = caps(lambda x: spread(x, 0, 1, 0)), spread(X, 0, 1, 0.05)
    runs = [
        lg.solve(problem, [0.05], modes=2, basis="support", tau=0.05 / n, order=order)
        for n in (64, 128)
    ]
    coarse, fine = (np.abs(run.density(0.05, X) - exact).max() for run in runs)
    assert np.log2(coarse / fine) == pytest.approx(order, abs=0.35)


@pytest.mark.parametrize(
    ("initial", "cause"),
    [
        (lambda x: spread(x, 0, 1, 0) ** 2, "waits"),
        (lambda x: 1.0 * (abs(x) < 1), "jump"),
        (lambda x: spread(x, 2, 1, 0), "touches a wall"),
        (lambda x: 1 + 0 * x, "nowhere zero"),
    ],
)
def test_data_that_are_no_cap_are_refused(initial, cause):
    with pytest.raises(ValueError, match=cause):
        lg.solve(caps(initial), [0.01], modes=4, basis="support", tau=0.01)


def test_a_ring_has_a_hole():
    problem = lg.Problem(
        pressure=lg.PowerLaw(2),
        initial=lambda x, y: spread(np.hypot(x, y), 1, 0.4, 0),
        domain=[(-2, 2)] * 2,
    )
    with pytest.raises(ValueError, match="hole"):
        lg.solve(problem, [0.01], modes=4, basis="support", tau=0.01)


def test_a_bump_on_a_cap_is_not_carried_along_unsmoothed():
    problem = caps(lambda x: spread(x, 0, 1, 0) * (1 + 0.02 * np.exp(-(((x - 0.31) / 0.004) ** 2))))
    with pytest.raises(lg.ToleranceError):
        lg.solve(problem, [0.05], tolerance=2e-4, budget=1)


def test_a_moving_potential_carries_a_cap_and_a_long_step_is_warned_of():
    problem = caps(
        lambda x: spread(x, 0, 1, 0),
        potential=lambda x, t: -x * 200 * jnp.exp(-(((t - 0.04) / 5e-4) ** 2)),
    )
    exact = spread(X, 0.1 * np.sqrt(np.pi), 1, 0.05)
    assert lg.solve(problem, [0.05], tolerance=1e-4).density(0.05, X) == pytest.approx(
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
    assert solution.density(0.5, X) == pytest.approx(case.exact(X, 0.5), abs=0.01)


def test_a_cap_does_not_pass_a_thin_barrier_unseen():
    """The barrier is ten times as high as h'(u), and holds most of the mass back."""
    problem = lg.Problem(
        pressure=lambda u: 1e-3 * u**2,
        potential=lambda x: -x + 0.02 * jnp.exp(-(((x - 0.5) / 3e-4) ** 2)),
        initial=lambda x: np.maximum(1 - ((x - 0.2) / 0.1) ** 2, 0),
        domain=[(0, 1)],
    )
    with pytest.raises(lg.ToleranceError):
        on_support(problem, [0.6], 1e-2, 4)
