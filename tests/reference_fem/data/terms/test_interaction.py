"""A kernel on both kinds of element, against theory."""

import numpy as np
import pytest
from scipy import optimize, special

import reference_fem as fem
from fokkerlab.case.casefile import built_in_case

from ...solving import BOTH, assert_meets, assert_observable, case_of, error, solved

RING = {"domain": '[[0, "2*pi"]]', "walls": "periodic", "mass": 1, "times": [np.inf]}


@BOTH
def test_a_quadratic_kernel_shrinks_a_gaussian_about_its_mean(elements):
    variance = "(0.5 + 1.5*exp(-4*t))"
    case = case_of(
        domain=[[-9, 11]],
        interaction="r^2",
        initial=None,
        times=[0.3],
        exact=f"exp(-(x - 1)^2/(2*{variance}))/sqrt(2*pi*{variance})",
    )
    solution = assert_meets(case, 1e-5, elements)
    assert np.diff(solution.history["entropy"]).max() < 0


@BOTH
def test_a_cusp_balances_the_pressure_in_a_squared_secant(elements):
    case = case_of(
        domain=[[-9, 9]], interaction="2*r", initial=None, times=[1], exact="0.5/cosh(x)^2"
    )
    assert_meets(case, 1e-5, elements)


@pytest.mark.slow
@BOTH
def test_oscillators_fall_into_step_although_any_phase_would_do(elements):
    c = optimize.brentq(lambda c: c - special.i1(4 * c) / special.i0(4 * c), 0.1, 1)
    exact = f"exp({4 * c}*cos(x - 1))/{2 * np.pi * special.i0(4 * c)}"
    case = case_of(**RING, interaction="-4*cos(x)", initial="1 + 1e-5*cos(x - 1)", exact=exact)
    solution = solved(case, 1e-2, elements)
    # The phase comes from a disturbance of 1e-5, which magnifies the noise of the solves as much.
    assert error(case, solution) <= max(solution.error_estimate[-1], 1e-6) <= 1e-2
    assert "relaxation_rates" not in solution.observables


def test_a_flow_that_stops_on_an_unstable_state_is_refused():
    with pytest.raises(fem.SolverError, match="unstable steady state"):
        solved(case_of(**RING, interaction="-4*cos(x)"), 1e-3)


def test_keller_and_segel_s_second_moment_follows_its_law():
    case = built_in_case("keller_segel", until=0.1)
    mass = case.initial_mass
    expected = 0.5 + 0.1 * 2 * (1 - mass / (8 * np.pi))
    assert_observable(solved(case, 1e-3), "variance_x", expected, 0.01)


@pytest.mark.slow
def test_a_blow_up_is_refused_before_the_second_moment_would_vanish():
    case = case_of(
        domain=[[-7, 7], [-7, 7]],
        interaction="log(r)/(2*pi)",
        initial="10*exp(-x^2 - y^2)",
        times=[2],
    )
    with pytest.raises(
        fem.ToleranceError, match=r"blows up near t = 0\.\d+, as `interaction`"
    ) as refusal:
        solved(case, 1e-3, budget=300)
    assert np.isfinite(refusal.value.solution.error_estimate).all()


@pytest.mark.parametrize(
    ("kernel", "cause"),
    [("x", "must be even"), ("1/r", "not integrable"), ("1/(r - 0.5)^2 + log(x)", "finite")],
)
def test_a_bad_kernel_is_named(kernel, cause):
    with pytest.raises(ValueError, match=cause):
        case_of(interaction=kernel)
