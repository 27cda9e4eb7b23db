"""Drifts, sources, mobilities and wall data, against solutions in closed form."""

import numpy as np
import pytest

import reference_fem as fem
from reference_fem.data.terms.mobility import power_on_wall
from studies.random.draws import random_case

from ...solving import BOTH, assert_meets, assert_observable, case_of, solved


@BOTH
def test_a_boundary_layer_between_given_values_keeps_its_rates(elements):
    case = case_of(
        walls="{ x = [{ value = 0 }, { value = 1 }] }",
        drift=[20],
        times=[np.inf],
        exact="expm1(20*x)/expm1(20)",
    )
    solution = assert_meets(case, 1e-6, elements)
    assert_observable(solution, "relaxation_rates", 100 + (np.pi * np.arange(1, 4)) ** 2, 0.01)
    assert_observable(solution, "exit_rate_x_low", 20 / np.expm1(20), 1e-4)


@BOTH
def test_a_rising_wall_fills_an_empty_box(elements):
    case = case_of(
        walls='{ x = [{ value = "t" }, "reflecting"] }',
        pressure="u^2/2",
        initial="0",
        times=[0.5],
        exact="max(t - x, 0)",
    )
    solution = assert_meets(case, 1e-2, elements)
    assert_observable(solution, "absorbed_x_low", -0.125, 5e-3)


def test_the_rate_through_a_moving_wall_has_the_error_of_the_last_steps():
    case, _, tolerance = random_case(30303, "manufactured")
    time = case.times[-1]
    x = case.box[0, 0] + np.array([-1e-5, 0, 1e-5])
    u = case.exact(x, time)
    slopes = [np.gradient(values, x)[1] for values in (case.pressure(u), case.potential(x))]
    rate = slopes[0] + u[1] * (slopes[1] - case.drift(x, time)[0, 1])
    solution = solved(case, tolerance)
    error = abs(solution.observables["exit_rate_x_low"][-1] - rate)
    assert error <= solution.observable_errors["exit_rate_x_low"][-1] <= 0.01 * abs(rate)


def test_a_reaction_grows_from_far_below_the_tolerance():
    case = case_of(
        source="u*(1 - u)", initial="1e-12", times=[28], exact="1/(1 + (1e12 - 1)*exp(-t))"
    )
    assert_meets(case, 1e-3)


def test_the_steady_state_is_the_one_that_the_flow_reaches():
    for start, end in ((0.29, 0), (0.31, 1)):
        case = case_of(source="u*(1 - u)*(u - 0.3)", initial=str(start), times=[np.inf])
        assert solved(case, 1e-4).density(np.inf, [0.5]) == pytest.approx(end, abs=1e-4)


@BOTH
def test_the_square_root_process_comes_to_a_gamma_density(elements):
    case = case_of(
        domain=[[0, 40]],
        mobility="x",
        drift='["1.5 - x"]',
        initial="exp(-x)",
        times=[np.inf],
        exact="x^1.5*exp(-x)/(0.75*sqrt(pi))",
    )
    solution = assert_meets(case, 1e-4, elements)
    assert_observable(solution, "relaxation_rates", [1, 2, 3], 0.03)


@pytest.mark.parametrize(
    ("source", "initial", "time", "exact"),
    [
        ("-100*max(u - 1, 0)*exp(-((t - 0.37)/0.005)^2)", "5", 1, "1 + 4*exp(-sqrt(pi)/2)"),
        ("1e18 - u", "0", 1, "-1e18*expm1(-1)"),
        ("u*(1 - u)", "1e7", np.inf, "1"),
        ("u*(1e-7 - u)", "1", np.inf, "1e-7"),
        ("u*(1 - u/1e25)", "1e24", 5, "1e25/(1 + 9*exp(-5))"),
        ("-0*u", "2*x", np.inf, "1"),
    ],
)
def test_a_source_is_read_at_the_densities_that_occur(source, initial, time, exact):
    assert_meets(case_of(source=source, initial=initial, times=[time], exact=exact), 1e-3)


@pytest.mark.parametrize("source", ["-u^2", "-sqrt(u)*u", "u*(5 - u)"])
def test_a_population_dies_out(source):
    walls = "absorbing" if "5" in source else "reflecting"  # which take it at the rate π²
    solution = solved(case_of(source=source, walls=walls, times=[np.inf]), 1e-3)
    assert solution.density(np.inf, [0.5]) == 0


@pytest.mark.parametrize(
    ("mobility", "power"), [("exp(40*x)", 0), ("x + 1e-9", 0), ("sqrt(x)", 0.5), ("sin(x)^2", 2)]
)
def test_how_a_mobility_vanishes_is_read_beside_the_wall(mobility, power):
    assert power_on_wall(case_of(mobility=mobility).reference_problem, 0, 0, 0) == power


def test_a_wall_absorbs_if_diffusion_can_reach_it():
    """The mean exit time is ∫ (1 − x)/M dx, from that wall to the start."""
    time = 2 * np.sqrt(0.5) - 2 / 3 * 0.5**1.5
    case = case_of(
        walls='{ x = ["absorbing", "reflecting"] }',
        mobility="sqrt(x)",
        initial="{ point = [0.5] }",
        times=[np.inf],
    )
    assert_observable(solved(case, 1e-3), "mean_exit_time", time, 1e-3 * time)


def test_a_wall_absorbs_once_the_diffusion_sets_in():
    case = case_of(
        walls="absorbing",
        mobility="max(t - 0.5, 0)",
        initial="sin(pi*x)",
        times=[1],
        exact="sin(pi*x)*exp(-pi^2/8)",
    )
    assert_meets(case, 1e-4)


@pytest.mark.parametrize("wall", ['"absorbing"', "{ value = 2 }"])
def test_a_wall_out_of_reach_of_diffusion_does_nothing(wall):
    case = case_of(walls=f'{{ x = [{wall}, "reflecting"] }}', mobility="x", exact="1")
    assert_meets(case, 1e-6)


@BOTH
def test_a_drift_brings_the_value_of_a_wall_that_has_no_diffusion(elements):
    case = case_of(
        domain='[[0, 2], [0, "pi"]]',
        walls='{ x = "exact", y = "reflecting" }',
        mobility=[0, 1],
        drift=[1, 0],
        initial=None,
        times=[1],
        exact="2 + sin(x - t)*cos(y)*exp(-t)",
    )
    assert_meets(case, 1e-2, elements)


def test_a_mobility_may_miss_zero_on_a_wall_by_round_off():
    share = "((x - 0.1)/0.7)"
    case = case_of(
        domain=[[0.1, 0.8]],
        walls="absorbing",
        mobility=f"0.49*{share}*(1 - {share})",
        drift=f'["0.7*(2*{share} - 1)"]',
        initial="{ point = [0.31] }",
        times=[np.inf],
    )
    assert_observable(solved(case, 1e-6), "exit_share_x_high", 0.3, 1e-6)


@BOTH
def test_an_axis_without_diffusion_is_only_carried(elements):
    case = case_of(
        domain='[[0, "2*pi"], [0, "pi"]]',
        walls='{ x = "periodic", y = "reflecting" }',
        mobility=[0, 1],
        drift=[1, 0],
        initial=None,
        times=[1],
        exact="2 + sin(x - t)*cos(y)*exp(-t)",
    )
    assert_meets(case, 1e-3, elements)


@BOTH
def test_a_manufactured_solution_with_every_term(elements):
    case = case_of(
        walls="exact",
        pressure="u^2",
        potential="sin(3*x + t)",
        mobility="1 + x*t",
        drift='["cos(x)"]',
        interaction="-exp(-4*r^2)",
        source="manufactured",
        initial=None,
        start=1,
        times=[1.2],
        exact="2 + sin(3*x - 2*t)",
    )
    assert_meets(case, 1e-5, elements)


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        ({"source": "-20"}, "`source` drives the density below zero"),
        ({"walls": '{ x = [{ inflow = -20 }, "reflecting"] }'}, "`inflow` of x_low drives"),
        ({"source": "u^2", "times": [2]}, r"blows up near t = (1|0\.99\d*), as `source`"),
        ({"source": "1", "times": [np.inf]}, "changes by 1 per time for ever"),
        ({"source": "u", "times": [np.inf]}, "no steady state"),
        ({"domain": [[0, 1], [0, 1]], "mobility": [0, 1], "times": [np.inf]}, "0 along x"),
        (
            {
                "pressure": "1e4*u",
                "source": "1e-9*u*(2 - u)",
                "initial": "1 + x/9",
                "times": [np.inf],
            },
            "round-off",
        ),
        ({"mobility": "x", "drift": [-0.7]}, "to the power -0.7, and has no L2 norm"),
    ],
)
def test_what_has_no_answer_is_refused_with_its_cause(keys, cause):
    with pytest.raises(fem.SolverError, match=cause):
        solved(case_of(**keys), 1e-3)


def test_a_blow_up_keeps_the_last_good_state():
    with pytest.raises(fem.ToleranceError) as refusal:
        solved(case_of(source="u^2", times=[0.5, 2]), 1e-4)
    kept = refusal.value.solution
    assert kept.times == pytest.approx([0.5, 0.8], abs=0.01)
    assert kept.density(0.5, [0.5]) == pytest.approx(2, rel=1e-4)


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        ({"mobility": "x - 0.5"}, "must be finite and positive"),
        ({"mobility": "x*(1 - x)", "walls": "periodic"}, "vanishes on the periodic wall"),
        ({"mobility": "x + max(t - 0.01, 0)", "walls": "absorbing"}, "only at some times"),
        ({"drift": [1, 2]}, "drift"),
        ({"source": "t", "times": [np.inf]}, "no steady state is sought under a `source`"),
        ({"walls": '{ x = [{ value = -1 }, "reflecting"] }'}, "must not be negative"),
        ({"source": "manufactured"}, "needs `exact`"),
        ({"initial": "0"}, "mass"),
    ],
)
def test_bad_input_is_named(keys, cause):
    with pytest.raises(ValueError, match=cause):
        solved(case_of(**keys), 1e-3)
