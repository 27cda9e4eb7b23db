"""Each guard of the estimate has a problem here, or in a file beside this one, that needs it.

Agreement by chance cannot be ordered from a real problem, so those guards get runs that are made
to agree. `test_mutants.py` takes each guard away, and sees its test fail.
"""

from types import SimpleNamespace

import numpy as np
import pytest
from scipy.integrate import cumulative_simpson

from fokkerlab.checking.theory import rates
from fokkerlab.checking.theory.line import lines_of
from reference_fem.control import fitted_ladder, high_order_ladder
from reference_fem.control.blow_up import BlowUpWatch
from reference_fem.control.result import Result
from reference_fem.errors import BlowUpError
from reference_fem.space.field import Field
from reference_fem.time.runaway import RunawayError

from ..solving import BOTH, assert_meets, assert_observable, case_of, solved

SMOOTH = SimpleNamespace(tolerance=1e-9, corners=SimpleNamespace(exponent=1))


class Scalar:
    """A run whose whole result is one number. The true one is 0."""

    scales = np.ones((1, 1))

    def __init__(self, error, degree=1, equation=SMOOTH):
        self.error = error
        self.equation = equation
        self.path = SimpleNamespace(system=SimpleNamespace(degree=degree))

    def changes(self, other):
        return np.array([[abs(self.error - other.error)]])


def at_two_degrees(errors, totals, detail=0.0, equation=SMOOTH):
    lower, higher = (
        high_order_ladder._Run(
            Scalar(error, degree, equation), SimpleNamespace(total=total, outputs=[detail])
        )
        for error, degree, total in zip(errors, (8, 10), totals)
    )
    return high_order_ladder._compared(higher, lower, higher.result.changes(lower.result)).item()


def test_an_error_that_falls_more_slowly_than_the_indicator_is_covered():
    assert at_two_degrees(errors=(1e-3, 7.4e-4), totals=(1e-3, 5e-4)) >= 7.4e-4


def test_two_degrees_that_agree_are_no_better_than_their_detail():
    assert at_two_degrees(errors=(1e-4, 1e-4), totals=(1e-2, 1e-4), detail=1e-4) >= 1e-4


def test_two_degrees_that_agree_on_a_mesh_that_misses_a_well_show_nothing():
    assert at_two_degrees(errors=(1, 1), totals=(0.3, 2)) >= 1


def test_an_error_at_a_corner_is_covered_although_the_indicator_falls_fast():
    cornered = SimpleNamespace(corners=SimpleNamespace(exponent=0.1))
    errors = 1e-2 * np.array([8 * 9, 10 * 11]) ** -0.2
    assert at_two_degrees(errors, (1, 1e-3), equation=cornered) >= errors[1]


def test_a_front_whose_last_change_is_small_by_chance_is_covered():
    _, seen = fitted_ladder._compared([Scalar(4e-2), Scalar(1e-2), Scalar(0.99e-2)], front=True)
    assert seen >= 0.99e-2


def test_a_front_that_converges_slowly_is_covered():
    _, seen = fitted_ladder._compared([Scalar(0.8**k) for k in range(3)], front=True)
    assert seen >= 0.64


def test_two_extrapolations_that_agree_are_no_better_than_the_square_of_the_change(monkeypatch):
    monkeypatch.setattr(fitted_ladder, "Result", lambda *_, coarse: Scalar(1e-4))
    _, seen = fitted_ladder._compared([Scalar(5e-2), Scalar(1.3e-2), Scalar(3e-3)], front=False)
    assert seen >= 0.99e-4


def test_an_observable_that_agrees_between_two_runs_is_no_better_than_the_density(monkeypatch):
    changes = Result.changes

    def of_the_density_alone(self, other):
        table = changes(self, other)
        table[1:] = 0
        return table

    monkeypatch.setattr(Result, "changes", of_the_density_alone)
    case = case_of(walls="absorbing", initial="sin(pi*x)")
    mass = 2 / np.pi * np.exp(-0.1 * np.pi**2)
    assert_observable(solved(case, 1e-2, "fitted"), "surviving_mass", mass, 1e-2)


def test_two_degrees_do_not_share_their_error_in_time():
    """The errors of hundreds of steps add up, and grow with the density."""
    case = case_of(source="u^1.001", times=[20], exact="(1 - t/1000)^-1000")
    assert_meets(case, 1e-3, "high-order")


def test_steps_that_two_runs_share_count_in_the_estimate():
    """The one output interval is so short that both runs cut it into the same steps."""
    assert_meets(case_of(source="cos(t)", times=[0.05], exact="1 + sin(t)"), 1e-2)


@BOTH
def test_a_source_between_the_nodes(elements):
    case = case_of(source="1e3*exp(-((x - 0.3712)/1e-4)^2)", times=[1])
    assert_observable(solved(case, 1e-3, elements), "produced_mass", 0.1 * np.sqrt(np.pi), 0.01)


def test_a_well_between_the_nodes_fills():
    case = case_of(potential="-12*exp(-((x - 0.8712)/2e-4)^2)", times=[100, np.inf])
    late, at_rest = solved(case, 1e-2).observables["mean_x"]
    assert late == pytest.approx(at_rest, abs=0.01)
    assert at_rest > 0.8


def test_a_well_between_the_nodes_draws_in_mass_from_afar():
    """Next to no mass lies near the well in a run that misses it."""
    well = "23*exp(-((x - 0.8312)^2 + (y - 0.3112)^2)/0.003^2)"
    case = case_of(
        domain=[[0, 1], [0, 1]], potential=f"12*x - {well}", initial="exp(-12*x)", times=[1e7]
    )
    assert solved(case, 3e-2).observables["mean_x"] > 0.5


@pytest.mark.parametrize("place", [0.37, 0.4413, 0.5287])
def test_a_layer_of_low_mobility_that_forms_after_the_start(place):
    """Its resistance is 350, so a few thousandths of the mass pass it."""
    layer = f"1e6*(t > 1e-6)*exp(-((x - {place})/2e-4)^2)"
    case = case_of(mobility=f"1/(1 + {layer})", initial="x < 0.3", times=[1])
    assert solved(case, 1e-2).observables["mean_x"] == pytest.approx(place / 2, abs=0.01)


def test_an_empty_barrier_is_refined_by_itself_and_not_with_the_whole_mesh():
    case = case_of(
        domain=[[0, 1], [0, 1]],
        walls='{ x = ["reflecting", "absorbing"] }',
        potential="16*exp(-((x - 0.6)/0.02)^2)",
        initial="exp(-(x/0.1)^2)",
        mass=1,
        times=[1e5],
    )
    x = np.linspace(0, 1, 200_001)
    v = case.potential(x, 0 * x)
    time = np.exp(v) @ cumulative_simpson(np.exp(-v), x=x, initial=0) * x[1]
    solution = solved(case, 1e-3, "fitted")
    assert solution.settings["cells"] == 16  # the fewest that give an estimate
    assert solution.observables["surviving_mass"] == pytest.approx(np.exp(-1e5 / time), rel=1e-3)


def test_a_mesh_that_is_unstable_on_a_barrier_is_no_blow_up():
    case = case_of(
        walls='{ x = ["reflecting", "absorbing"] }',
        potential="20*exp(-((x - 0.52)/0.02)^2)",
        initial="{ point = [0.1] }",
        times=[1e6],
    )
    assert 0.5 < solved(case, 1e-2, "high-order").observables["surviving_mass"] < 0.7


def test_the_rate_of_a_well_that_holds_no_node():
    """It empties at the rate 1/(its capacity × the mean resistance on the way to it)."""
    case = case_of(walls="absorbing", potential="-20*exp(-((x - 0.5112)/2e-4)^2)", times=[np.inf])
    x = np.linspace(0.51, 0.5124, 20_001)
    capacity = np.trapezoid(np.exp(-case.potential(x)), x)
    rate = (1 / 0.5112 + 1 / 0.4888) / capacity
    assert solved(case, 1e-3).observables["relaxation_rates"][0] == pytest.approx(rate, rel=0.01)


def test_rates_count_a_dip_that_is_too_faint_to_be_a_suspect():
    case = case_of(potential="-0.05*exp(-((x - 0.0512)/2e-4)^2)", times=[np.inf])
    true_rates, _ = rates.relaxation_rates(lines_of(case))
    assert_observable(solved(case, 1e-6), "relaxation_rates", true_rates, 1e-3)


def test_what_is_cut_off_below_zero_counts_in_the_estimate(monkeypatch):
    positive = Field.positive
    monkeypatch.setattr(Field, "positive", lambda *given: (positive(*given)[0], 4e-4))
    assert solved(case_of(initial="1 + x"), 1e-3).error_estimate >= 4e-4


def test_data_that_cannot_be_integrated_count_in_the_estimate():
    disc = "x^2 + y^2 < 0.3"
    case = case_of(domain=[[-1, 1], [-1, 1]], initial=disc, times=[20], exact="0.3*pi/4")
    assert_meets(case, 1e-2)


def test_a_peak_that_is_only_compressed_is_no_blow_up():
    equation = SimpleNamespace(
        dimension=2, times=[100], problem=SimpleNamespace(start=0, source=None)
    )

    def record(*doublings):
        watch = BlowUpWatch(equation)
        for growth, doubling in zip((200, 2000), doublings):
            watch.record(RunawayError(5, growth, doubling, [], is_instant=False))

    record(0.3, 0.3)
    with pytest.raises(BlowUpError):
        record(0.3, 0.03)
