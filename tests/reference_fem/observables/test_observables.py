"""Each observable's estimate covers its error against theory."""

import numpy as np
import pytest
from scipy import special

import reference_fem as fem

from ..solving import BOTH, assert_observable, case_of, solved


def washboard_current(amplitude, tilt):
    """Stratonovich's, for V = amplitude cos x − tilt x and the mass 1, by a Gauss rule."""
    nodes, weights = np.polynomial.legendre.leggauss(200)
    shifts = np.pi * (1 + nodes)
    integrand = special.i0(2 * amplitude * np.sin(shifts / 2)) * np.exp(-tilt * shifts)
    return -np.expm1(-2 * np.pi * tilt) / (2 * np.pi**2 * weights @ integrand)


def washboard(amplitude, wells=1):
    return case_of(
        domain='[[0, "2*pi"]]',
        walls="periodic",
        potential=f"{amplitude}*cos({wells}*x) - 0.1*x",
        mass=1,
        times=[np.inf],
    )


@BOTH
def test_the_moments_of_a_sheared_gaussian(elements):
    case = case_of(
        domain=[[-8, 10], [-9, 9]], initial="exp(-(x - 1)^2 - (y - (x - 1))^2)", times=[0.25]
    )
    solution = solved(case, 1e-3, elements)
    expected = {"mean_x": 1, "mean_y": 0, "variance_x": 1, "variance_y": 1.5, "covariance_xy": 0.5}
    for name, value in expected.items():
        assert_observable(solution, name, value, 0.02)


@BOTH
def test_the_exit_rate_is_levy_s_density(elements):
    times = np.array([0.1, 0.5])
    case = case_of(
        domain=[[0, 12]],
        walls='{ x = ["absorbing", "reflecting"] }',
        initial="{ point = [1] }",
        times=times.tolist(),
    )
    solution = solved(case, 1e-5, elements)
    levy = np.exp(-1 / (4 * times)) / np.sqrt(4 * np.pi * times**3)
    assert_observable(solution, "exit_rate_x_low", levy, 1e-4)
    assert_observable(solution, "absorbed_x_low", special.erfc(1 / np.sqrt(4 * times)), 1e-5)


@BOTH
def test_a_current_over_22_kt(elements):
    current = washboard_current(11, 0.1)
    assert_observable(solved(washboard(11), 1e-4, elements), "current_x", current, 1e-4 * current)


def test_a_current_that_round_off_hides_is_refused_by_name():
    with pytest.raises(fem.SolverError, match="round-off"):
        solved(washboard(25, wells=2), 1e-4)


def test_a_faint_current_is_judged_by_itself_and_a_zero_one_is_no_cause_to_refuse():
    plane = {"domain": '[[0, "2*pi"], [0, "2*pi"]]', "walls": "periodic", "times": [np.inf]}
    faint = washboard_current(5, 0.1)
    both = solved(case_of(**plane, potential="-3*x + 5*cos(y) - 0.1*y", mass=1), 1e-5)
    assert_observable(both, "current_y", faint, 1e-5 * faint)
    one = solved(case_of(**plane, potential="-3*x + cos(y)", mass=1), 1e-5)
    assert_observable(one, "current_y", 0, 1e-6)


@BOTH
def test_the_mean_exit_time_past_a_wall_where_the_mobility_nearly_vanishes(elements):
    """It is ∫ (1 − x)/M dx from the absorbing wall to the start, and each decade adds alike."""
    floor = 1e-8
    case = case_of(
        walls='{ x = ["absorbing", "reflecting"] }',
        mobility=f"x + {floor}",
        initial="{ point = [0.5] }",
        times=[np.inf],
    )
    expected = (1 + floor) * np.log1p(0.5 / floor) - 0.5
    assert_observable(solved(case, 1e-3, elements), "mean_exit_time", expected, 1e-3 * expected)


def test_the_accounts_of_a_flow_that_changes_faster_than_the_density():
    """The drift carries u = 1 through the box, so the density shows no change at all."""
    case = case_of(
        drift='["cos(5*t)"]', walls='{ x = [{ value = "1" }, { value = "1" }] }', times=[1]
    )
    assert_observable(solved(case, 1e-8), "absorbed_x_high", np.sin(5) / 5, 1e-7)


def test_the_variance_at_rest_in_a_box_that_is_far_too_wide():
    case = case_of(domain=[[-3000, 1000]], potential="x^2/2", initial="exp(-x^2)", times=[np.inf])
    assert_observable(solved(case, 1e-6), "variance_x", [1], 1e-6)
