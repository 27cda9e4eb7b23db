"""Data that no scan would meet. Each puts a known mass or resistance into the box."""

import numpy as np
import pytest

import fokkerlab
from reference_fem import SolverError

from ..solving import BOTH, assert_observable, case_of, solved

NEEDLE = "exp(-((x - 0.4142)/2e-7)^2)/(2e-7*sqrt(pi))"


@pytest.mark.parametrize(
    ("inflow", "mass"),
    [
        ("(t > 3600)*(t < 3601)", 2),
        ("exp(-((t - 70000)/0.1)^2)", 1 + 0.1 * np.sqrt(np.pi)),
        ("abs(t/30000 - floor(t/30000) - 0.5) < 1e-5", 2.8),
    ],
)
def test_a_second_of_inflow_in_a_day_counts(inflow, mass):
    walls = f'{{ x = [{{ inflow = "{inflow}" }}, "reflecting"] }}'
    case = case_of(pressure="1e-3*u", walls=walls, times=[86400])
    assert_observable(solved(case, 1e-2), "surviving_mass", mass, 1e-2)


@BOTH
@pytest.mark.parametrize("source", [NEEDLE, "(abs(x - 0.3) < 1e-7)*5e6"])
def test_a_needle_of_a_source_fills_an_empty_box(source, elements):
    case = case_of(initial="0", source=source, times=[1])
    assert_observable(solved(case, 1e-4, elements), "surviving_mass", 1, 1e-4)


def test_a_needle_on_a_wall_counts():
    walls = '{ x = [{ inflow = "(abs(y - 0.3) < 5e-6)*1e5" }, "reflecting"] }'
    case = case_of(domain=[[0, 1], [0, 1]], initial="0", walls=walls, times=[1])
    assert_observable(solved(case, 1e-2), "surviving_mass", 1, 1e-2)


def test_a_layer_of_a_millionth_doubles_the_resistance():
    mobility = "where(abs(x - 0.3) < 5e-7, 1e-6, 1)"
    case = case_of(mobility=mobility, walls='{ x = [{ value = 1 }, "absorbing"] }', times="[inf]")
    assert_observable(solved(case, 1e-5), "exit_rate_x_high", 1 / (2 - 1e-6), 1e-5)


def test_the_scheme_leaves_a_needle_to_the_elements():
    case = case_of(initial=f"1 + {NEEDLE}", times=[5])
    assert fokkerlab.solve(case, tolerance=1e-4).density(5, [0.9]) == pytest.approx(2, rel=1e-4)
    with pytest.raises(fokkerlab.ToleranceError, match=r"near x = 0\.4142"):
        fokkerlab.solve(case, tolerance=1e-4, method="lagrangian")


def test_a_python_function_is_searched_if_it_can_be_traced():
    def source(s):
        return np.exp(-(((s - 0.4142) / 2e-7) ** 2)) / (2e-7 * np.sqrt(np.pi))

    case = fokkerlab.Case([(0, 1)], [1], pressure=lambda u: u, initial=np.ones_like, source=source)
    assert_observable(solved(case, 1e-4), "surviving_mass", 2, 1e-3)


def test_a_narrow_sink_in_u_stops_the_density():
    case = case_of(source="1 - 2*exp(-((u - 7)/0.01)^2)", times=[100])
    assert_observable(solved(case, 1e-4), "surviving_mass", 7 - 0.01 * np.sqrt(np.log(2)), 1e-3)


@pytest.mark.slow
def test_a_narrow_source_in_u_bends_a_steady_profile():
    """u'' = −f(u), so the square of the slope changes by 2 ∫ f du across the spike."""
    walls = '{ x = ["absorbing", { value = 1 }] }'
    case = case_of(source="exp(-((u - 0.5)/1e-3)^2)/(1e-3*sqrt(pi))", walls=walls, times="[inf]")
    rates = solved(case, 1e-3, budget=300).observables
    assert rates["exit_rate_x_low"] ** 2 - rates["exit_rate_x_high"] ** 2 == pytest.approx(2, 1e-2)


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"source": "exp(-((x - t)/1e-6)^2)"}, "moves, curves or repeats"),
        ({"source": "abs(x - 0.3) < 1e-11"}, "too fine for a mesh"),
        ({"source": "sin(1e6*t) > 0.99999"}, "more than 2000"),
        ({"interaction": "exp(-((r - 0.3)/1e-6)^2)"}, "too fine to convolve"),
        ({"interaction": "exp(-(r/1e-7)^2)"}, "too fine to convolve"),
    ],
)
def test_a_spike_that_cannot_be_followed_is_refused(keys, words):
    with pytest.raises(SolverError, match=words):
        solved(case_of(**keys), 1e-3)


def test_an_output_on_a_switch_shows_the_state_before():
    walls = '{ x = [{ value = "t < 1" }, "reflecting"] }'
    case = case_of(domain=[[0, 20]], initial="0", walls=walls, times=[0.5, 1, 2])
    masses = 2 * (np.sqrt([0.5, 1, 2]) - [0, 0, 1]) / np.sqrt(np.pi)
    solution = solved(case, 1e-4)
    assert_observable(solution, "surviving_mass", masses, 1e-4)
    assert solution.density(1, [0]) == pytest.approx(1)
