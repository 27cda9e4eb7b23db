"""The relaxation rates, where the modes live far from the mass or come in copies."""

import numpy as np
import pytest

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
