"""Drifts, sources, mobilities and wall data, against solutions in closed form."""

import numpy as np
import pytest

import reference_fem as fem

from ...solving import BOTH, assert_figure, assert_meets, case_of, solved


@BOTH
def test_a_boundary_layer_between_given_values_keeps_its_rates(elements):
    case = case_of(
        walls="{ x = [{ value = 0 }, { value = 1 }] }",
        drift=[20],
        times=[np.inf],
        exact="expm1(20*x)/expm1(20)",
    )
    solution = assert_meets(case, 1e-6, elements)
    assert_figure(solution, "relaxation_rates", 100 + (np.pi * np.arange(1, 4)) ** 2, 0.01)
    assert_figure(solution, "exit_rate_x_low", 20 / np.expm1(20), 1e-4)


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
    assert_figure(solution, "absorbed_x_low", -0.125, 5e-3)


@BOTH
def test_a_reaction_grows_from_far_below_the_tolerance(elements):
    case = case_of(
        source="u*(1 - u)", initial="1e-12", times=[28], exact="1/(1 + (1e12 - 1)*exp(-t))"
    )
    assert_meets(case, 1e-3, elements)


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
    assert_figure(solution, "relaxation_rates", [1, 2, 3], 0.03)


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
    assert_figure(solved(case, 1e-6), "exit_share_x_high", 0.3, 1e-6)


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


def test_steps_that_two_runs_share_count_in_the_estimate():
    """The one output interval is so short that both runs cut it into the same steps."""
    case = case_of(
        walls="exact", source="manufactured", initial=None, times=[0.02], exact="2 + sin(x + 9*t)"
    )
    assert_meets(case, 1e-2)


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        ({"source": "-20"}, "`source` drives the density below zero"),
        ({"walls": '{ x = [{ inflow = -20 }, "reflecting"] }'}, "`inflow` of x_low drives"),
        ({"source": "u^2", "times": [2]}, r"blows up near t = (1|0\.99\d*), as `source`"),
        ({"source": "1", "times": [np.inf]}, "changes by 1 per time for ever"),
        ({"source": "u", "times": [np.inf]}, "no steady state"),
        ({"source": "u*(u - 1)", "times": [np.inf]}, "unstable steady state"),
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
        ({"mobility": "x - 0.5"}, "not negative"),
        ({"drift": [1, 2]}, "drift"),
        ({"source": "t", "times": [np.inf]}, "depends on t has no steady state"),
        ({"walls": '{ x = [{ value = -1 }, "reflecting"] }'}, "must not be negative"),
        ({"source": "manufactured"}, "needs `exact`"),
        ({"initial": "0"}, "mass"),
    ],
)
def test_bad_input_is_named(keys, cause):
    with pytest.raises(ValueError, match=cause):
        solved(case_of(**keys), 1e-3)
