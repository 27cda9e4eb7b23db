"""Flows through walls that are steep, or infinite; and rates that turn fast."""

import numpy as np

from ..solving import BOTH, assert_observable, case_of, solved

SQUARE = [[0, 1], [0, 1]]


def test_the_printed_error_of_an_early_flow_covers_its_true_one():
    times = np.array([1e-10, 1e-6, 1e-3])
    case = case_of(walls='{ x = [{ value = 1 }, "reflecting"] }', initial="0", times=times.tolist())
    rates = -1 / np.sqrt(np.pi * times)
    assert_observable(solved(case, 1e-4), "exit_rate_x_low", rates, -1e-3 * rates)


def test_walls_whose_values_clash_have_no_flow():
    walls = '{ x = "absorbing", y = ["absorbing", { value = 1 }] }'
    solution = solved(case_of(domain=SQUARE, walls=walls, initial="0", times="[inf]"), 1e-2)
    for wall in ("x_low", "x_high", "y_high"):
        assert np.isnan(solution.observables[f"exit_rate_{wall}"])
        assert np.isnan(solution.history[f"exit_rate_{wall}"]).all()
        assert any(f"wall {wall} is infinite" in note for note in solution.notes)
    odd = np.pi * np.arange(1, 20, 2)
    assert_observable(solution, "exit_rate_y_low", np.sum(8 / odd / np.sinh(odd)), 1e-2)


def test_walls_whose_values_meet_have_theirs():
    walls = '{ x = "absorbing", y = ["absorbing", { value = "sin(pi*x)" }] }'
    solution = solved(case_of(domain=SQUARE, walls=walls, initial="0", times="[inf]"), 1e-4)
    assert_observable(solution, "exit_rate_y_high", -2 / np.tanh(np.pi), 1e-3)


def test_a_conveyor_has_the_rates_of_its_slow_axis():
    case = case_of(
        domain=SQUARE,
        walls='{ x = "periodic" }',
        mobility=[0.01, 1],
        drift=[10, 0],
        initial="1 + cos(2*pi*x)*cos(pi*y)/2",
        times="[inf]",
    )
    rates = 0.04 * np.pi**2 * np.array([1, 1, 4])
    assert_observable(solved(case, 1e-3), "relaxation_rates", rates, 1e-3)


def test_the_printed_error_of_a_steep_sink_covers_what_ripples_cost():
    """The fitted elements have no ripples, and are thirty times nearer."""
    walls = '{ x = [{ value = 1 }, "reflecting"] }'
    case = case_of(
        domain=[[0, 320]], walls=walls, initial="0", source="-sqrt(u)", times=[0.156, 8.6]
    )
    expected = solved(case, 1e-4, "fitted").observables["produced_mass"]
    assert_observable(solved(case, 1e-3, "high-order"), "produced_mass", expected, -expected / 10)


@BOTH
def test_no_sliver_of_an_element_is_left_out_where_the_mobility_is_steep(elements):
    """The share of the high wall is the mean of R(1, x)/R(1, 2), where R is the integral of 1/M."""
    least = 2.0**-28
    case = case_of(domain=[[1, 2]], walls="absorbing", mobility=f"x - 1 + {least}", times="[inf]")
    share = 1 + least - 1 / np.log1p(1 / least)
    found = solved(case, 1e-9, elements).observables["exit_share_x_high"]
    assert abs(found - share) < 3e-10  # a sliver of 20 ulps would make it 7e-10


def test_a_faint_flow_is_not_lost_in_the_solves_that_smooth_a_point_mass():
    """The high-order elements are few enough to be factored, so their solves are exact."""
    case = case_of(
        domain=SQUARE,
        walls='{ y = "absorbing" }',
        potential="0.45*cos(2*pi*x)*cos(2*pi*y) - 4.3*x",
        initial="{ point = [0.61, 0.15] }",
        times=[0.024, 0.22],
    )
    expected = solved(case, 1e-5, "high-order").observables["exit_rate_y_high"]
    assert_observable(solved(case, 6e-3, "fitted"), "exit_rate_y_high", expected, expected / 100)
