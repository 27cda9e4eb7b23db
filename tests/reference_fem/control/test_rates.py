"""The relaxation rates, where the modes live far from the mass or come in copies."""

import numpy as np
import pytest

from fokkerlab.checking.theory.line import lines_of
from fokkerlab.checking.theory.rates import relaxation_rates

from ..solving import BOTH, assert_observable, case_of, solved


@BOTH
def test_a_well_in_a_box_400_times_as_wide(elements):
    case = case_of(domain=[[-200, 200]], potential="x^2/2", initial="exp(-x^2)", times=[np.inf])
    assert_observable(solved(case, 1e-4, elements), "relaxation_rates", [1, 2, 3], 1e-3)


@BOTH
def test_a_wall_that_is_cut_just_short_of_where_the_diffusion_vanishes(elements):
    case = case_of(domain=[[1e-12, 40]], mobility="x", potential="x - 0.5*log(x)", times=[np.inf])
    assert_observable(solved(case, 1e-4, elements), "relaxation_rates", [1, 2, 3], 1e-3)


def test_a_double_rate_is_given_twice():
    case = case_of(domain='[[0, "pi"], [0, "pi"]]', times=[np.inf])
    assert_observable(solved(case, 1e-6), "relaxation_rates", [1, 1, 2], 1e-5)


def test_a_rate_over_20_kt_keeps_its_digits():
    """Kramers' formula is good to 3/(8 × 20) there."""
    case = case_of(domain=[[-2, 2]], potential="20*(x^2 - 1)^2", times=[np.inf])
    solution = solved(case, 1e-6)
    slowest = solution.observables["relaxation_rates"][0]
    kramers = np.sqrt(160 * 80) / np.pi * np.exp(-20)
    assert slowest == pytest.approx(kramers * (1 - 3 / 160), rel=2e-3)
    assert solution.observable_errors["relaxation_rates"][0] <= 1e-6 * slowest


def test_a_mode_that_a_coarse_mesh_makes_up_shifts_no_rate():
    case = case_of(
        domain=[[0, 1], [0, 1.2679264]],
        potential="359.85106*((x - 0.33905206)^2 + (y/1.2679264 - 0.39580364)^2)",
        times=[np.inf],
    )
    rates = 2 * 359.85106 * np.array([1, 1.2679264**2, 2]) / 1.2679264**2
    assert_observable(solved(case, 0.04), "relaxation_rates", rates, 1e-2 * rates)


def test_two_degrees_that_agree_on_a_rate_by_chance():
    z = "((x - 0.44598361)/0.0070006081)"
    case = case_of(potential=f"{z}^2/2 + 2.2436208*cos(3.1876534*{z})", times=[np.inf])
    rates, _ = relaxation_rates(lines_of(case))
    assert_observable(solved(case, 6e-3), "relaxation_rates", rates, 1e-2 * rates)
