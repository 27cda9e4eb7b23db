"""The cells of fixed mass against closed forms."""

import numpy as np
import pytest
from scipy.special import erf

import lagrangian as lg
from lagrangian.interface import on_cells

X = np.linspace(-4, 4, 80_001)


def no_pressure(u):
    return 0 * u


def problem_of(initial, pressure=None, **terms):
    return lg.Problem(
        pressure=pressure or lg.PowerLaw(2), initial=initial, domain=[(-4, 4)], **terms
    )


def solved(problem, times, tolerance=1e-3):
    return on_cells(problem, times, tolerance, 30, counted=True)


def error(solution, exact):
    gap = solution.density(solution.times[-1], X) - exact
    return np.linalg.norm(gap) / np.linalg.norm(exact)


def barenblatt(x, t, m=2):
    """Its radius is 1 at t = 0."""
    radius = (1 + 2 * m * (m + 1) / (m - 1) * t) ** (1 / (m + 1))
    return np.maximum(1 - (x / radius) ** 2, 0) ** (1 / (m - 1)) / radius


def cap(x):
    return barenblatt(x, 0)


def block(x):
    return 0.5 * (np.abs(x) < 1)


def semicircle(x, variance):
    return np.sqrt(np.maximum(4 * variance - x**2, 0)) / (2 * np.pi * variance)


# The problem, its end, and the density then.
KNOWN = {
    "a steep front": (
        problem_of(lambda x: barenblatt(x, 0, 4), lg.PowerLaw(4)),
        2,
        barenblatt(X, 2, 4),
    ),
    "at a wall": (problem_of(lambda x: cap(x + 4)), 1, barenblatt(X + 4, 1)),
    "heat from a block": (
        problem_of(block, lg.PowerLaw(1)),
        0.04,
        (erf((X + 1) / 0.4) - erf((X - 1) / 0.4)) / 4,
    ),
    "a wind that turns": (
        problem_of(cap, drift=lambda x, t: np.cos(t) + 0 * x),
        1,
        barenblatt(X - np.sin(1), 1),
    ),
    "bumps that merge and fill the box": (
        problem_of(lambda x: cap(x - 2) + 2 * cap(x + 1)),
        np.inf,
        0.5 + 0 * X,
    ),
    "a kink of V": (
        problem_of(block, potential=lambda x: np.abs(x - 0.3)),
        np.inf,
        np.maximum(np.sqrt(2) - np.abs(X - 0.3), 0) / 2,
    ),
    "the semicircle law": (
        problem_of(
            lambda x: semicircle(x, 0.25), no_pressure, interaction=lambda r: r**2 / 2 - np.log(r)
        ),
        np.inf,
        semicircle(X, 0.5),
    ),
    "a contraction": (
        problem_of(lambda x: 0.75 * cap(x), no_pressure, interaction=lambda r: r**2 / 2),
        3,
        0.75 * np.exp(3) * cap(X * np.exp(3)),
    ),
    "leaving the walls": (
        problem_of(np.ones_like, no_pressure, potential=lambda x: x**2 / 2),
        1,
        np.e * (np.abs(X) < 4 / np.e),
    ),
}


@pytest.mark.parametrize("name", KNOWN)
def test_the_estimate_covers_the_error(name):
    problem, end, exact = KNOWN[name]
    solution = solved(problem, [end])
    assert error(solution, exact) <= solution.error_estimate[-1] <= 1e-3
    assert not solution.notes


@pytest.mark.parametrize("tau", [1e-3, 0.1, 10])
def test_any_step_keeps_mass_and_sign_and_lowers_the_entropy(tau):
    problem = problem_of(
        lambda x: block(x - 2) + cap(x + 1),
        potential=np.cos,
        interaction=lambda r: -np.maximum(1 - r, 0),
    )
    solution = lg.solve(problem, [5 * tau], basis="linear", modes=30, tau=tau)
    u = solution.density(5 * tau, X)
    assert np.diff(solution.history["entropy"]).max() <= 1e-12
    assert solution.history["mass"] == pytest.approx(1 + 4 / 3, rel=1e-11)
    assert u.min() >= 0
    assert np.trapezoid(u, X) == pytest.approx(1 + 4 / 3, rel=1e-4)


def test_it_has_a_map_and_fronts():
    solution = solved(problem_of(lambda x: cap(x - 2) + cap(x + 2)), [0.1, 1], 1e-4)
    radius = 2.2 ** (1 / 3)
    left, right = solution.front(0.1)
    assert right.ravel() == pytest.approx([2 - radius, 2 + radius], abs=1e-3)
    assert left.ravel() == pytest.approx([-2 - radius, radius - 2], abs=1e-3)
    assert [piece.ravel().tolist() for piece in solution.front(1)] == [[-4, 4]]
    assert solution.map(0.1, [2.5]) == pytest.approx([2 + radius / 2], abs=1e-4)
    assert solution.inverse_map(0.1, [2 + radius / 2]) == pytest.approx([2.5], abs=1e-4)
    assert solution.trajectories([2.5]).shape == (len(solution.history["time"]), 1)


def test_separate_wells_keep_what_has_slid_into_them():
    """With no more than a trace of pressure, each side of the hill keeps its own mass."""
    problem = problem_of(
        lambda x: block(x - 0.5), lg.PowerLaw(2, 1e-3), potential=lambda x: (x**2 - 1) ** 2
    )
    u = solved(problem, [np.inf], 1e-2).density(np.inf, X)
    assert u[X > 0].sum() / u.sum() == pytest.approx(0.75, abs=2e-3)


def test_clusters_beyond_each_others_reach_are_known_only_for_a_time():
    problem = problem_of(
        lambda x: cap(2 * np.abs(x) - 4), interaction=lambda r: -5 * np.maximum(1 - r, 0) ** 2
    )
    with pytest.warns(lg.AccuracyWarning, match="known to last only up to"):
        lg.solve(problem, [np.inf], tolerance=1e-2)


@pytest.mark.parametrize(
    ("terms", "end", "words"),
    [
        ({"interaction": lambda r: r}, 2, "blows up.*x = 0, and by t = 0.5 "),  # at 1/(2 u(0))
        (
            {"interaction": lambda r: r**2},
            np.inf,
            "^the density gathers near x = 0,",
        ),  # only exponentially
        ({"potential": lambda x: x}, 5, "blows up.*x = -4, and by t = 3"),
    ],
)
def test_a_collapse_is_named_and_a_state_before_it_is_kept(terms, end, words):
    with pytest.raises(lg.ToleranceError, match=words) as caught:
        solved(problem_of(cap, no_pressure, **terms), [0.1, end], 1e-2)
    assert caught.value.solution.times[0] == 0.1


@pytest.mark.parametrize(
    ("drift", "shift", "tolerance"),
    [
        (lambda x, t: 0 * x + 0.5 * (t > 0.37), 0.5 * 2.63, 1e-6),
        (lambda x, t: 0 * x + np.sign(np.sin(2 * np.pi * t + 1)), 0, 1e-4),
    ],
)
def test_runs_that_share_their_steps_over_a_switch_do_not_vouch_for_each_other(
    drift, shift, tolerance
):
    solution = solved(problem_of(cap, no_pressure, drift=drift), [3], tolerance)
    assert error(solution, cap(X - shift)) <= solution.error_estimate[-1]


def test_with_no_pressure_the_density_stays_on_a_wall_that_it_rests_on():
    problem = problem_of(lambda x: cap(x + 4), no_pressure, potential=lambda x: (x + 4) ** 2 / 2)
    assert solved(problem, [1]).density(1, [-4]) == pytest.approx(np.e, rel=1e-3)


@pytest.mark.parametrize("end", [1e9, np.inf])
def test_cells_that_hold_back_the_mass_at_a_barrier_do_not_pass(end):
    """The barrier of 16 kT is crossed in a time of about 1e6."""
    problem = problem_of(
        lambda x: np.exp(-30 * (x + 1) ** 2),
        lg.PowerLaw(1),
        potential=lambda x: 16 * np.minimum(x**2 - 1, 2) ** 2,
    )
    with pytest.raises(lg.ToleranceError):
        on_cells(problem, [end], 1e-2, 1, counted=True)


def test_a_hopeless_tolerance_ends_early_and_names_one_that_is_met():
    problem = problem_of(block)
    with pytest.raises(lg.ToleranceError, match="would be met") as caught:
        on_cells(problem, [1], 1e-12, 3, counted=True)
    assert caught.value.solution.settings["modes"] < 3000
    assert not on_cells(problem, [1], caught.value.reason.reachable, 3, counted=True).missed


@pytest.mark.parametrize(
    ("terms", "settings", "message"),
    [
        ({"drift": np.sin}, {}, 'a `drift` only with `basis = "linear"`'),
        ({"pressure": no_pressure}, {}, 'P = 0 only with `basis = "linear"`'),
        ({}, {"basis": "linear", "remap": True}, "leave out `remap`"),
    ],
)
def test_settings_that_do_not_suit_are_refused(terms, settings, message):
    with pytest.raises(ValueError, match=message):
        lg.solve(problem_of(cap, **terms), [1], modes=8, tau=0.1, **settings)
