"""Problems in which all runs could make the same mistake. Each is right, warned of, or refused."""

import numpy as np
import pytest

import reference_fem as fem

from ..solving import assert_meets, case_of, solved


def mass(solution):
    return solution.observables["surviving_mass"][-1]


def test_a_faint_seed_in_vacuum_grows_and_is_named():
    """It is too narrow to spread, and fills its own place: a fifth of a unit of mass."""
    case = case_of(
        domain=[[0, 10]],
        pressure="1e-6*u^2",
        initial="max(1 - (x - 2)^2, 0)",
        source="u*(1 - u)*(x > 5) + 1e-20*(abs(x - 8) < 0.1)",
        times=[60],
    )
    solution = solved(case, 0.1)
    assert mass(solution) > 4 / 3 + 0.15
    assert "leaves a seed near x = 7.9" in solution.notes[0]


@pytest.mark.parametrize(("rate", "is_named"), [(30, True), (3, False)])
def test_a_faint_peak_is_named_if_it_can_grow_to_matter(rate, is_named):
    initial = "exp(-(x - 10)^2) + 1e-12*(abs(x - 80.1) < 0.33)"
    case = case_of(domain=[[0, 100]], initial=initial, source=f"{rate}*u*(x > 45)", times=[1])
    assert any("seed" in note for note in solved(case, 1e-3).notes) == is_named


@pytest.mark.parametrize(("threshold", "is_named"), [(2.9999, True), (3.3, False)])
def test_a_peak_that_grazes_a_switch_is_named(threshold, is_named):
    """Below the threshold, u = 2 − cos t."""
    case = case_of(initial="1", source=f"where(u < {threshold}, sin(t), 5 - u)", times=[5])
    assert any("jumps" in note for note in solved(case, 1e-3).notes) == is_named


@pytest.mark.slow
def test_a_root_that_attracts_from_one_side_is_not_passed_in_silence():
    case = case_of(initial="0.5", source="abs(u - 1)*(2 - u)", times="[inf]")
    try:
        assert mass(solved(case, 1e-4)) == pytest.approx(1, abs=1e-4)
    except fem.ToleranceError as error:
        assert "course" in str(error)  # noqa: PT017


def test_a_late_pulse_keeps_its_mass():
    case = case_of(initial="1", source="100*(abs(t - 1e9) < 0.001)", exact="1.2", times=[2e9])
    assert_meets(case, 1e-3)


def test_an_empty_box_may_be_fed_later_by_a_source_in_u():
    exact = str(np.exp(-1) - np.exp(-2))
    assert_meets(
        case_of(initial="0", source="(t > 50)*(t < 51) - u", exact=exact, times=[52]), 1e-3
    )


def test_an_empty_fertile_box_may_be_fed_later_through_a_wall():
    walls = '{ x = [{ value = "t > 1" }, "reflecting"] }'
    assert_meets(case_of(initial="0", source="u*(1 - u)", walls=walls, exact="1", times=[10]), 1e-2)


@pytest.mark.parametrize(
    ("source", "message"),
    [
        ("(2 - u)*exp(60*(1 - 1/u))", "not known whether it stays finite"),  # it stays below 2
        ("u*where(t < 1, -300, 300)", "multiplies it later"),  # it comes back to 1
    ],
)
def test_a_refusal_says_only_what_was_seen(source, message):
    with pytest.raises(fem.ToleranceError, match=message):
        solved(case_of(initial="1", source=source, times=[2]), 0.1)


@pytest.mark.parametrize("mobility", ["(x - 0.5)^2", "abs(x - 0.3)", "max(abs(x - 0.3) - 1e-5, 0)"])
def test_a_mobility_that_parts_the_box_is_refused(mobility):
    with pytest.raises(ValueError, match="vanishes inside the box"):
        solved(case_of(initial="1 + x", mobility=mobility, times="[inf]"), 1e-3)


def test_a_wall_that_diffusion_barely_reaches_takes_its_flow():
    walls = '{ x = ["absorbing", { value = 1 }] }'
    solution = solved(case_of(initial="1", mobility="x + 1e-14", walls=walls, times="[inf]"), 1e-3)
    assert solution.observables["exit_rate_x_low"][-1] == pytest.approx(1 / np.log(1e14), rel=1e-3)


def test_no_rate_of_a_continuous_spectrum_is_printed_too_sharply():
    """In log x, the diffusion has constant coefficients on a half-line, and rates from 1/4 on."""
    solution = solved(case_of(initial="1 + x", mobility="x^2", times="[inf]"), 1e-3)
    gaps = np.abs(solution.observables["relaxation_rates"] - 0.25)
    assert not (gaps > solution.observable_errors["relaxation_rates"]).any()


@pytest.mark.slow
def test_high_order_elements_do_not_hide_growth_from_their_ripples():
    """Explicit differences on 160² cells show that the front dies between the patches."""
    case = case_of(
        domain=[[0, 1], [0, 1]],
        pressure="0.6*u^1.5",
        initial="0.08*max(1 - 100*(x^2 + y^2), 0)",
        source="7700*u*(cos(9.9*x)*cos(9.9*y) - 0.13 - u)",
        times=[0.019],
    )
    try:
        solution = solved(case, 0.05, elements="high-order", budget=10)
    except fem.ToleranceError as miss:
        solution = miss.solution
    assert solution.density(0.019, [[0.63, 0.63]])[0] < 1e-3 or solution.error_estimate[-1] > 0.5


@pytest.mark.parametrize("elements", ["high-order", "fitted"])
def test_the_layer_at_the_edge_of_a_strong_sink_counts(elements):
    """The mean exit time of the free half is 1/24 + 1/(4√k), by its backward equation."""
    solution = solved(case_of(source="-1e10*u*(x < 0.5)", times="[inf]"), 1e-6, elements)
    assert solution.observables["mean_exit_time"] == pytest.approx(1 / 24 + 0.25e-5, rel=1e-6)


def test_a_pressure_may_vanish_at_the_start():
    walls = "{ x = [{ value = 1 }, { value = 2 }] }"
    assert_meets(case_of(pressure="log(u)", walls=walls, exact="2^x", times="[inf]"), 1e-4)


def test_a_mobility_that_is_taken_as_zero_is_named():
    case = case_of(mobility="x + 1e-20", walls='{ x = ["absorbing", "reflecting"] }')
    assert "1e-20 on the wall x_low" in solved(case, 1e-3).notes[0]


def test_the_round_off_of_a_datum_that_hardly_moves_is_no_pulse():
    walls = '{ x = [{ value = "1 - 1e-8*exp(-t)" }, "reflecting"] }'
    assert len(solved(case_of(walls=walls, times=[1]), 1e-4).history["time"]) < 60
